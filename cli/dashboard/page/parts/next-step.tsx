import type { JSX } from "preact";
import { percent, plural, printable } from "../../../../shared/format/text.js";
import type { RouteStatus } from "../../../../shared/results/status.js";
import { comparedIn } from "../../../../shared/results/totals.js";
import { DEFAULT_PERIOD } from "../../data.js";
import { currentAddress } from "../address.js";
import { capital } from "../format.js";
import { stageOf } from "../stage.js";
import { Command } from "./basics.js";

interface Advice {
  readonly headline: string;
  readonly text: string;
  readonly commands: ReadonlyArray<readonly [purpose: string, words: readonly string[]]>;
}

/** Where a route stands, why, and the commands that would take it on. */
export function NextStep({ route, limit }: { route: RouteStatus; limit: number }): JSX.Element {
  const { headline, text, commands } = adviceFor(route, limit);
  return (
    <section class={`card next ${stageOf(route).replace(" ", "-")}`} aria-label="Readiness">
      <div>
        <h2>{headline}</h2>
        <p>{printable(text)}</p>
      </div>
      <dl>
        {commands.map(([purpose, words]) => (
          <div key={purpose}>
            <dt>{purpose}</dt>
            <dd>
              <Command words={words} />
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

function adviceFor(route: RouteStatus, limit: number): Advice {
  // So that `release` judges by the same samples as the page.
  const { since = DEFAULT_PERIOD } = currentAddress();
  const release = ["release", route.route, ...(since === DEFAULT_PERIOD ? [] : ["--since", since])];
  const rollback = ["Roll back", ["rollback", route.route]] as const;
  const evidence = route.ready
    ? `With 95% confidence the mismatch rate is at most ${percent(route.upperBound)}, under the limit of ${percent(limit)}.`
    : `${capital(route.reason ?? "")}.`;
  switch (stageOf(route)) {
    case "released":
      return { headline: "Released", text: "The candidate alone answers. Legacy is not called.", commands: [rollback] };
    case "canary":
      return {
        headline: `Canary for ${route.percent}% of clients`,
        text: `The other clients are still compared. ${evidence}`,
        commands: route.ready ? [["Release to all", release], rollback] : [rollback],
      };
    case "ready":
      return {
        headline: "Ready to release",
        text: evidence,
        commands: [
          ["Start a canary", [...release, "--percent", "10"]],
          ["Release to all", release],
        ],
      };
    case "off":
      return { headline: "Off", text: "Legacy answers, and nothing is sampled.", commands: [] };
    case "not ready":
      return { headline: "Not ready", ...remedyFor(route, limit, evidence) };
  }
}

function remedyFor(route: RouteStatus, limit: number, evidence: string): Omit<Advice, "headline"> {
  if (comparedIn(route) === 0 && route.skipped > 0) {
    return {
      text: `${evidence} A route that is not replayed gathers no evidence, so test it another way before it moves.`,
      commands: [["Release without evidence", ["release", route.route, "--force"]]],
    };
  }
  if (route.mismatchRate >= limit) {
    return {
      text: `${evidence} Fix the causes in the candidate, or ignore those that do not matter.`,
      commands: [
        ["After a fix, try the records again", ["recheck", "--route", route.route]],
        ["Then start the evidence afresh", ["reset", route.route]],
      ],
    };
  }
  if (route.samplesNeeded === 0) return { text: evidence, commands: [] };
  return {
    text: `${evidence} It needs about ${plural(route.samplesNeeded, "more matching sample")}.`,
    commands:
      route.samplingRate < 1 ? [["Sample every request", ["set", "sampling-rate", "1", "--route", route.route]]] : [],
  };
}
