import { compareOpened, openResponse } from "../../../shared/compare/responses.js";
import { NoiseFilter } from "../../../shared/noise/filter.js";
import { chance } from "./chance.js";

/** An answer with more to it than a JSON body. */
export class Reply {
  constructor(body, { type = "application/json", status = 200, headers = {} } = {}) {
    const text = typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body);
    Object.assign(this, { status, body: text, headers: { "content-type": type, ...headers } });
  }
}

export function open(answer) {
  const { status, headers, body } = answer instanceof Reply ? answer : new Reply(answer);
  return openResponse({ status, body, headers: { date: new Date().toUTCString(), ...headers } });
}

/**
 * A noise filter in front of a service. `serve(random, id, turn)` gives an answer; `turn` is 0 at the capture, and
 * counts up from 1 for the candidate and each time that legacy is asked again.
 */
export function sifter(serve, { seed = Number(process.env.NOISE_SEED ?? 1), rules = {}, ...options } = {}) {
  const random = chance(seed);
  const filter = new NoiseFilter(options);
  let samples = 0;

  /** One sample: `{ paths, noise, asked }`. `bug` edits the candidate's answer, and `delay` runs after the capture. */
  async function sample({ bug = undefined, legacy = serve, candidate = legacy, delay = undefined } = {}) {
    const id = samples++;
    const captured = await open(legacy(random, id, 0));
    delay?.();
    const answer = candidate(random, id, 1);
    bug?.(answer);
    let asked = 0;
    const askAgain = async () => {
      const again = legacy(random, id, 2 + asked++);
      return again && open(again);
    };
    const sides = { legacy: captured, candidate: await open(answer) };
    const found = (await compareOpened(sides.legacy, sides.candidate, rules)).differences;
    const { differences, noise } = await filter.sift({
      route: "GET /a",
      ...sides,
      differences: found,
      rules,
      options: {},
      askAgain,
    });
    const describe = (list) => list.map(({ kind, path }) => `${kind} ${path}`);
    return { paths: describe(differences), noise: describe(noise), asked };
  }

  /** Many samples, `width` at a time: how many were flagged, and how often legacy was asked again. */
  async function run(count, { width = 1, ...how } = {}) {
    const results = [];
    while (results.length < count)
      results.push(...(await Promise.all(Array.from({ length: width }, () => sample(how)))));
    return {
      flagged: results.filter(({ paths }) => paths.length > 0).length,
      asked: results.reduce((sum, { asked }) => sum + asked, 0),
    };
  }
  return { sample, run };
}
