import type { DiffOptions, Progress } from "../../sdk/database/index.js";
import { plural } from "../../shared/format/text.js";
import { hearInterrupt } from "../interrupt.js";
import { startProgress } from "../progress.js";

/** Does a job while showing its progress. Ctrl-C aborts it, and then waits for it to end programs and remove copies. */
export async function watch<T>(job: (hooks: Pick<DiffOptions, "onProgress" | "signal">) => Promise<T>): Promise<T> {
  const signal = hearInterrupt({ mustTidy: true });
  let shown: { readonly step: string; readonly line: ReturnType<typeof startProgress> } | undefined;
  const onProgress = ({ step, rows, totalRows }: Progress): void => {
    if (shown?.step !== step) {
      shown?.line.stop();
      shown = { step, line: startProgress(step, totalRows) };
    }
    shown.line.update(rows ?? 0, rows === undefined ? "…" : plural(rows, "row"));
  };
  const showTidying = (): void => onProgress({ step: "Tidying up" });
  signal.addEventListener("abort", showTidying);
  try {
    return await job({ onProgress, signal });
  } finally {
    signal.removeEventListener("abort", showTidying);
    shown?.line.stop();
  }
}
