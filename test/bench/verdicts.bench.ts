// Puts the model-labelled cases of test/shared/noise/cases through the real judge with no rules, on a simulated clock.
// Each case is tried under four seeds with 100 samples: one at a time or ten at once, and with its regression there
// from the first sample or from the 41st. trial.ts says when a trial is right. The unseen cases were written without
// sight of the source.
import * as examples from "../shared/noise/cases/examples.js";
import * as frameworks from "../shared/noise/cases/frameworks.js";
import * as liveSites from "../shared/noise/cases/live-sites.js";
import * as liveValues from "../shared/noise/cases/live-values.js";
import * as mixed from "../shared/noise/cases/mixed-services.js";
import * as moreFrameworks from "../shared/noise/cases/more-frameworks.js";
import * as more from "../shared/noise/cases/more-services.js";
import * as publicApis from "../shared/noise/cases/public-apis.js";
import * as services from "../shared/noise/cases/services.js";
import { MANNERS, tryCase } from "../shared/noise/cases/trial.js";
import * as unseen from "../shared/noise/cases/unseen.js";
import { figure } from "./figures.js";

const SEEDS = [1, 2, 3, 4];

async function tryAll(cases, isRegression, isRenamed = false) {
  const trials = [];
  for (const [name, given] of Object.entries(cases)) {
    const own = [];
    for (const seed of SEEDS)
      own.push(
        await tryCase(given, isRegression, seed, { ...MANNERS[seed % MANNERS.length], isRenamed, takesTurns: true }),
      );
    const wrong = own.filter(({ isRight }) => !isRight).length;
    if (wrong > 0 && !isRenamed) console.log(`  wrong in ${wrong} of ${SEEDS.length}: ${name}`);
    trials.push(...own);
  }
  return trials;
}

const share = (trials, holds) => (100 * trials.filter(holds).length) / trials.length;
const caught = (part) => (trial) => trial.found > 0 && trial.found >= part * trial.wrong;
const isUnsure = (trial) => trial.isUnsure;

const regressions = await tryAll(unseen.regressions, true);
const harmless = await tryAll(unseen.harmless, false);
const same = await tryAll(unseen.same, false);
const renamed = await tryAll(unseen.regressions, true, true);
figure("unseen regressions found in half of their samples", share(regressions, caught(0.5)), {
  unit: "%",
  atLeast: 95,
});
figure("the same with every field renamed", share(renamed, caught(0.5)), { unit: "%", atLeast: 95 });
figure("found in three quarters of their samples", share(regressions, caught(0.75)), { unit: "%" });
figure("found in any sample", share(regressions, caught(0)), { unit: "%" });
figure("unseen regressions that are only unsure", share(regressions, isUnsure), { unit: "%", atMost: 25 });
figure(
  "unseen harmless cases with no mismatch",
  share(harmless, (trial) => trial.falseAlarms === 0),
  { unit: "%", atLeast: 90 },
);
figure("unseen harmless cases that are unsure", share(harmless, isUnsure), { unit: "%", atMost: 25 });
figure(
  "the same code and data, with no cause",
  share(same, (trial) => trial.falseAlarms === 0 && !trial.isUnsure),
  { unit: "%", atLeast: 100 },
);

const known = [];
for (const { regressions, harmless, pairs, same } of [
  examples,
  services,
  more,
  frameworks,
  moreFrameworks,
  liveValues,
  mixed,
  liveSites,
  publicApis,
]) {
  known.push(
    ...(await tryAll({ ...regressions, ...pairs }, true)),
    ...(await tryAll({ ...harmless, ...pairs, ...same }, false)),
  );
}
figure(
  `right verdicts on the ${known.length / SEEDS.length} cases that were tuned on`,
  share(known, (trial) => trial.isRight),
  { unit: "%", atLeast: 90 },
);
