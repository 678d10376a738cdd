import { describe, expect, it } from "vitest";
import { upperBound } from "../../../shared/results/binomial.js";
import { addDuration, percentile } from "../../../shared/results/histogram.js";
import { readinessOf } from "../../../shared/results/readiness.js";
import { emptyTotals } from "../../../shared/results/totals.js";

const readiness = (counts, limit = 0.01) => readinessOf({ ...emptyTotals(), ...counts }, limit);

describe("the upper bound", () => {
  it.each([1, 3, 299, 1e6])("of no failure in %i samples is the closed form's", (samples) => {
    expect(upperBound(0, samples)).toBeCloseTo(1 - 0.05 ** (1 / samples), 9);
  });

  it.each([
    [1, 10],
    [5, 100],
    [40, 1000],
  ])("of %i in %i leaves a 5%% chance of so few, summed term by term", (failed, samples) => {
    const rate = upperBound(failed, samples);
    let [chance, choices] = [0, 1];
    for (let k = 0; k <= failed; choices *= (samples - k) / ++k)
      chance += choices * rate ** k * (1 - rate) ** (samples - k);
    expect(chance).toBeCloseTo(0.05, 7);
  });
});

describe("a route", () => {
  it("is not ready on three matches, and says how many more it needs", () => {
    expect(readiness({ match: 3 })).toMatchObject({
      ready: false,
      samplesNeeded: 296,
      reason: expect.stringContaining("too few samples"),
    });
  });

  it.each([
    [0, 299],
    [1, 473],
    [2, 628],
  ])("with %i failures is ready from %i samples", (error, samples) => {
    expect(readiness({ error, match: samples - error - 1 })).toMatchObject({ ready: false, samplesNeeded: 1 });
    expect(readiness({ error, match: samples - error })).toMatchObject({ ready: true, samplesNeeded: 0 });
  });

  it("is not ready with a rate above the limit, however many samples it has", () => {
    expect(readiness({ match: 9_800_000, mismatch: 200_000 })).toMatchObject({
      ready: false,
      reason: "mismatch rate 2% is not under 1%",
    });
  });

  it("is not ready when nearly all of its matches are failures on both sides", () => {
    expect(readiness({ match: 1000, bothFailed: 980 })).toMatchObject({
      ready: false,
      samplesNeeded: 279,
      reason: expect.stringContaining("4xx or 5xx"),
    });
    expect(readiness({ match: 1000, bothFailed: 300 }).ready).toBe(true);
  });

  it("gains nothing from skipped samples", () => {
    expect(readiness({ skipped: 5000 })).toMatchObject({ ready: false, reason: "every sample was skipped" });
  });
});

it("percentiles are right to within 3%", () => {
  const histogram = {};
  for (let ms = 1; ms <= 1000; ms++) addDuration(histogram, ms);
  expect(Math.abs(percentile(histogram, 0.5) / 500 - 1)).toBeLessThan(0.03);
  expect(Math.abs(percentile(histogram, 0.95) / 950 - 1)).toBeLessThan(0.03);
  expect(percentile({}, 0.5)).toBeUndefined();
});
