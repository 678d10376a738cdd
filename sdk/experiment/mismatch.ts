import { noColors } from "../../shared/format/colors.js";
import { failFlush } from "./background.js";
import type { Call } from "./call.js";
import { formatResult } from "./format.js";
import type { Plan } from "./plan.js";
import type { Result } from "./result.js";

type ToError = (result: Result) => Error;

/** What `throwOnMismatch` throws. Its message lists the differences. */
export class MismatchError extends Error {
  override name = "MismatchError";

  constructor(readonly result: Result) {
    super(formatResult(result, noColors), result.control.threw ? { cause: result.control.error } : {});
  }
}

let throwsByDefault = false;

/** For a test suite's set-up file: sets `throwOnMismatch` for all experiments that do not set it, old and new. */
export function throwOnMismatch(throws = true): void {
  throwsByDefault = throws;
}

const toMismatchError: ToError = (result) => new MismatchError(result);

/** What makes the error for a mismatch, if one is to be thrown. */
export function mismatchThrower({ throwOnMismatch = throwsByDefault }: Plan): ToError | undefined {
  return throwOnMismatch === true ? toMismatchError : throwOnMismatch || undefined;
}

/** Starts a call, and gives the caller an error in place of the control's answer if a candidate fails. */
export function callStrictly(call: Call, toError: ToError): unknown {
  const insist = (result: Result | undefined): void => {
    if (result?.outcome === "mismatch" || result?.outcome === "error") throw toError(result);
  };
  let answer: unknown;
  try {
    answer = call.start();
  } finally {
    if (call.isOver) insist(call.result);
    // A synchronous caller cannot wait for an async candidate.
    else if (!call.control.isAsync) call.whenOver().then(insist).catch(failFlush);
  }
  return call.control.isAsync ? Promise.resolve(answer).finally(() => call.whenOver().then(insist)) : answer;
}
