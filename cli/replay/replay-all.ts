import { editHeaders, type HeaderEdits } from "../../shared/http/headers.js";
import { skipped } from "../../shared/replay/verdict.js";
import type { Run } from "../../shared/run/run.js";
import type { Recorded } from "../recordings/entry.js";
import type { RouteFilter } from "./filter.js";
import { pacer } from "./pace.js";

export interface ReplayPlan {
  /** Whether legacy is asked. If not, the recorded responses stand in for it. */
  readonly asksLegacy: boolean;
  readonly concurrency: number;
  /** Requests a second. */
  readonly rate: number | undefined;
  readonly headers: HeaderEdits;
  readonly isWanted: RouteFilter;
}

export interface ReplayListener {
  readonly signal: AbortSignal;
  readonly onFiltered: () => void;
  readonly onCounted: () => void;
}

const NO_RESPONSE = "no response was recorded, and legacy is not named";

function whyNoResponse({ response = NO_RESPONSE }: Recorded): string | undefined {
  return typeof response === "string" ? response : undefined;
}

/** Replays a stream of requests. It reads on only as requests end, so the stream may be of any length. */
export async function replayAll(
  requests: AsyncIterator<Recorded>,
  run: Run,
  { asksLegacy, concurrency, rate, headers, isWanted }: ReplayPlan,
  { signal, onFiltered, onCounted }: ReplayListener,
): Promise<void> {
  const awaitTurn = rate === undefined ? undefined : pacer(rate);
  let readFault: unknown;

  async function replayOne(recorded: Recorded): Promise<void> {
    const { request: original, response } = recorded;
    const request = { ...original, headers: editHeaders(original.headers, headers) };
    const route = run.routes.match(request);
    if (!isWanted(request, route.name)) return onFiltered();
    const reason = route.skipReason ?? recorded.skipReason ?? (asksLegacy ? undefined : whyNoResponse(recorded));
    if (awaitTurn && !reason) await awaitTurn();
    const answer = typeof response === "string" ? undefined : response;
    const verdict = reason ? skipped(reason) : await run.replay(route, request, answer);
    // A request that the stop cut off says nothing about the services.
    if (signal.aborted) return;
    await run.count(route, request, verdict);
    onCounted();
  }

  // A file that cannot be read stops the run only once the requests before it have ended.
  function keepFault(error: unknown): IteratorReturnResult<undefined> {
    readFault = error;
    return { done: true, value: undefined };
  }

  async function work(): Promise<void> {
    while (!signal.aborted) {
      const next = await requests.next().catch(keepFault);
      if (next.done) return;
      await replayOne(next.value);
    }
  }

  await Promise.all(Array.from({ length: concurrency }, work));
  if (readFault) throw readFault;
}
