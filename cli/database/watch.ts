import type { DiffOptions, Progress } from "../../sdk/database/index.js";
import { UserError } from "../../shared/errors.js";
import { plural } from "../../shared/format/text.js";
import { startProgress } from "../progress.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Does a job while showing its progress. Ctrl-C aborts it and then waits, however often it comes, because the job has
 * programs to end and copies to remove, and `npx` passes on a signal that the terminal has sent already.
 */
export async function watch<T>(job: (hooks: Pick<DiffOptions, "onProgress" | "signal">) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let shown: { readonly step: string; readonly line: ReturnType<typeof startProgress> } | undefined;
  const onProgress = ({ step, rows, totalRows }: Progress): void => {
    if (shown?.step !== step) {
      shown?.line.stop();
      shown = { step, line: startProgress(step, totalRows) };
    }
    shown.line.update(rows ?? 0, rows === undefined ? "…" : plural(rows, "row"));
  };
  const interrupt = (): void => {
    controller.abort(new UserError("interrupted"));
    onProgress({ step: "Tidying up" });
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await job({ onProgress, signal: controller.signal });
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
    shown?.line.stop();
  }
}
