import { createHash } from "node:crypto";
import { isDataKey } from "../../../../shared/base/ids.js";
import { chance } from "../chance.js";
import { advance, startClock } from "../clock.js";
import { Reply, routeJudge, toAnswer } from "../support.js";

export const iso = (ms) => new Date(ms).toISOString();
export const seconds = (ms) => Math.floor(ms / 1000);
export const sha = (text) => createHash("sha256").update(String(text)).digest("hex");
export const cents = (amount) => Math.round(amount * 100) / 100;
export const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
export const headed = (headers, body = { ok: true }) => new Reply(body, { headers });
export const typed = (type, body) => new Reply(body, { type });
export const jwt = (claims) =>
  [{ alg: "HS256", typ: "JWT" }, claims, sha(JSON.stringify(claims)).slice(0, 30)]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");

const SAMPLES = 100;
/** Where a regression that starts later does so. */
const LATER = 40;

/** The ways in which each case is tried: one sample at a time or ten at once after a queue, with its bug early or late. */
export const MANNERS = [
  { width: 1, queueMs: 5, isLate: false },
  { width: 10, queueMs: 1200, isLate: true },
  { width: 1, queueMs: 300, isLate: true },
  { width: 10, queueMs: 50, isLate: false },
];

/**
 * Puts 100 samples of a service through a judge with no rules. The service is a function of:
 * - `r`, a source of chance; `id`, the resource asked for; `now`; and `start`, the time of the first sample
 * - `own`, the process that answers: when it `started`, its `host`, and how many requests it has `served`
 * - `shared`, what both sides see: the `hits` on either
 * - `bug`, true for a candidate that is to show its regression
 *
 * A pair reaches legacy first. With `takesTurns` it reaches the services in the order in which a replay sends it.
 *
 * A harmless case is right if at most one sample is flagged. A regression is right if three quarters of the wrong
 * answers are flagged or unsure, and at most two of the others. `wrong` says which answers the bug changes, and `from` when it starts.
 */
export async function tryCase(
  given,
  isRegression,
  seed,
  { width, queueMs, isLate, isRenamed = false, takesTurns = false, samples = SAMPLES },
) {
  const {
    serve,
    wrong = () => true,
    from = isLate ? LATER : 0,
    pauseMs = 60,
  } = typeof given === "function" ? { serve: given } : given;
  const r = chance(seed);
  const stopClock = startClock(Date.parse("2026-03-01T09:00:00Z") + r.below(3_600_000));
  const start = Date.now();
  const shared = { hits: 0 };
  const legacy = { started: start - 283_456_789, served: 1_284_000, host: "legacy.test:8001" };
  const candidate = { started: start - 7_654_321, served: 40, host: "next.test:8002" };
  const { judge } = routeJudge();
  const names = new Map();
  const verdicts = [];
  let asked = 0;

  const answer = (own, id, bug = false) => {
    advance(1 + r.below(5));
    own.served++;
    shared.hits++;
    const given = toAnswer(serve({ r, id, now: Date.now(), start, own, shared, bug }));
    return isRenamed ? renamed(given, names) : given;
  };
  async function compare({ n, id, captured }) {
    const bug = isRegression && n >= from;
    let turn = takesTurns ? r.below(2) : 0;
    const askAgain = async () => {
      asked++;
      const early = takesTurns && turn++ % 2 === 0 ? answer(candidate, id, bug) : undefined;
      return { legacy: answer(legacy, id), candidate: early ?? answer(candidate, id, bug) };
    };
    const { differences, unsure = [] } = await judge(`/a/${id}`, captured, answer(candidate, id, bug), askAgain);
    verdicts.push({ n, isWrong: bug && wrong(id), differences, unsure });
  }
  try {
    for (let first = 0; first < samples; first += width) {
      const ids = times(width, () => 1 + r.below(40));
      const batch = ids.map((id, at) => ({ n: first + at, id, captured: answer(legacy, id) }));
      advance(queueMs);
      await Promise.all(batch.map(compare));
      advance(pauseMs * width);
    }
  } finally {
    stopClock();
  }
  return { ...tally(verdicts, isRegression), asked };
}

function tally(verdicts, isRegression) {
  // As in the results, a cause that turns out to be unsure was so from its first sample.
  const unsure = new Set(verdicts.flatMap((one) => one.unsure.map(({ path }) => path)));
  const isMismatch = ({ differences }) => differences.some(({ path }) => !unsure.has(path));
  const wrong = verdicts.filter(({ isWrong }) => isWrong);
  const found = wrong.filter((one) => one.differences.length + one.unsure.length > 0).length;
  const shown = verdicts
    .filter((one) => !one.isWrong && isMismatch(one))
    .map(({ n, differences }) => ({ n, ...differences[0] }));
  return {
    wrong: wrong.length,
    found,
    falseAlarms: shown.length,
    shown,
    isUnsure: isRegression ? found > 0 && !wrong.some(isMismatch) : unsure.size > 0,
    isRight: shown.length <= (isRegression ? 2 : 1) && found >= 0.75 * wrong.length,
  };
}

/** A JSON answer with its fields named f1, f2 and so on. A key that is data stays. */
function renamed(answer, names) {
  if (!answer.headers.some(([, value]) => value === "application/json")) return answer;
  const nameOf = (key) => (isDataKey(key) ? key : names.set(key, names.get(key) ?? `f${names.size + 1}`).get(key));
  const rename = (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).map(([key, one]) => [nameOf(key), one]))
      : value;
  return { ...answer, body: Buffer.from(JSON.stringify(JSON.parse(answer.body, rename))) };
}
