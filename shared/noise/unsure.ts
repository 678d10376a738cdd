import { namePattern } from "../base/text.js";
import { WHOLE } from "../compare/deviations/spans.js";
import type { Value } from "../compare/deviations/values.js";
import { given, type Series } from "./series.js";

/** Words for what may describe the process that answered, and not the data. */
const PROCESS_WORD = namePattern(
  "up uptime pid process host(?:name)? node instance server worker pod served handled requests remaining",
  "cpu load(?:avg)? mem(?:ory)? heap rss gc disk threads goroutines connections pool cached?",
  "took elapsed latency duration runtime timings? q?time [mnu]s millis(?:econds)? rendered generated",
);

export function isNamedAsProcess({ subject, before }: Series): boolean {
  const steps = subject.path.replace(/\[\*\]|\/text\(\)/g, "").split(/[./]/);
  return `${steps.slice(-2)} ${before}`.split(/(?<=[a-z])(?=[A-Z])|[^A-Za-z]+/).some((word) => PROCESS_WORD.test(word));
}

/**
 * Two processes' uptimes look just like one that is read for the wrong machine. So where a value varies, its name may
 * leave the question to a person. `hasVaried` says that legacy has varied it in any sample, or from one to another.
 */
export function isUnsure(series: Series, hasVaried: boolean): boolean {
  const { subject, legacy, candidate } = series;
  const [own, other] = [legacy.find(Boolean), candidate[0]];
  const isFigure = /^(?:string|number|boolean)$/.test(subject.type) && !own?.time;
  const isAlike = (own?.amount === undefined) === (other?.amount === undefined);
  const hasCaughtUp = candidate.length > 1 && candidate[1]?.text === legacy[1]?.text;
  return isFigure && isAlike && (hasVaried || hasCaughtUp) && isNamedAsProcess(series);
}

/**
 * In how many pairs each service has counted an id up, as a process does with those that it issues. It is minus infinity
 * if one has not. A number that stands alone is an amount, so how far it has come matters.
 */
export function countUps({ subject, legacy, candidate }: Series): number {
  const sides = [given(legacy), given(candidate)];
  const rises = ({ text, time, amount }: Value, at: number, all: readonly Value[]): boolean => {
    const before = all[at - 1]?.text ?? "";
    const isId = subject.type === "string" && !time && (amount === undefined || subject.spot !== WHOLE);
    return isId && (text.length === before.length ? text > before : text.length > before.length);
  };
  const pairs = Math.max(0, Math.min(...sides.map(({ length }) => length - 1)));
  return sides.every((values) => values.every(rises)) ? pairs : Number.NEGATIVE_INFINITY;
}
