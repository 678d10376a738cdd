import { expect, it } from "vitest";
import { parse } from "yaml";
import { formatSuggestions } from "../../../cli/views/suggestions.js";
import { compareOpened } from "../../../shared/compare/responses.js";
import { parseConfig } from "../../../shared/config/parse.js";
import { mergeLessons } from "../../../shared/noise/lessons.js";
import { suggestRules } from "../../../shared/noise/suggestions.js";
import { chance } from "../../shared/noise/chance.js";
import { open, Reply, sifter } from "../../shared/noise/support.js";

/** What `suggest` prints for a service, and the rules that the config reader makes of it. */
async function suggestFor(service) {
  let lessons = [];
  const noiseStore = { load: async () => [], save: async (_, more) => (lessons = mergeLessons([...lessons, ...more])) };
  await sifter(service, { noiseStore }).run(20);
  const text = formatSuggestions([{ route: "GET /a/{id}", suggestions: suggestRules(lessons) }]);
  return { text, rules: parseConfig(parse(text)).routes[0].compare };
}

it("suggests rules under which the noise matches and a real change still shows", async () => {
  const service = (r) =>
    new Reply(
      {
        id: r.uuid(),
        "it's\n\u001b": r.below(1000),
        at: new Date(r.below(1e12)).toISOString(),
        cached: r.next() < 0.5,
        host: r.pick(["alpha", "bravo", "charlie"]),
        note: `price 5, trace ${r.hex(16)}`,
        items: r.shuffle([1, 2, 3]).map((n) => ({ n, ref: r.bytes(12).toString("base64url") })),
      },
      { headers: { "x-node": `web-${r.below(3)}`, nonce: r.hex(16), "set-cookie": `s=${r.hex(16)}; Secure` } },
    );
  const { text, rules } = await suggestFor(service);
  const random = chance(2);
  const differences = async (from = "", to = "") => {
    const candidate = service(random);
    candidate.body = candidate.body.replace(from, to);
    return (await compareOpened(await open(service(random)), await open(candidate), rules)).differences.map(
      ({ path }) => path,
    );
  };

  for (let count = 0; count < 20; count++) expect(await differences()).toEqual([]);
  expect(await differences("price 5", "price 6")).toEqual(["$.note"]);
  expect(await differences(/"id":"[^"]*",/, "")).toEqual(["$.id"]);
  expect(text).toMatch(/# a fresh UUID: legacy varied it in \d+ samples, last at \S+\n +- path: '\$\.id'/);
  expect(text).not.toContain("\u001b");
});

it("warns where a rule is wider than the noise", async () => {
  const { text, rules } = await suggestFor((r) => ({ note: `served by ${r.pick(["alpha", "bravo"])} today` }));
  expect(rules).toEqual({ ignore: ["$.note"] });
  expect(text).toContain("# caution: this rule hides the rest of the text too");
});

it("prints only a comment when there is no noise", () => {
  expect(formatSuggestions([])).toMatch(/^# No noise[^\n]*$/);
});
