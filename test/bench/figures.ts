const round = (value) => Number(value.toPrecision(3)).toLocaleString("en-US", { maximumFractionDigits: 6 });

/** Prints a figure, beside its target if it has one. A missed target makes the benchmark exit with status 1. */
export function figure(name, value, { unit = "", atMost = undefined, atLeast = undefined } = {}) {
  const bound = atMost ?? atLeast;
  const met = atMost === undefined ? value >= atLeast : value <= atMost;
  const target = `target ${atMost === undefined ? "at least" : "at most"} ${bound}${unit}: ${met ? "met" : "MISSED"}`;
  console.log(
    `  ${name.padEnd(72)} ${`${round(value)}${unit}`.padStart(12)}${bound === undefined ? "" : `   ${target}`}`,
  );
  if (bound !== undefined && !met) process.exitCode = 1;
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** The median milliseconds of each job. The jobs take turns, so that a busy moment slows them all alike. */
export async function timeInTurns(jobs, { rounds, warmUp = Math.ceil(rounds / 5) }) {
  const times = Object.fromEntries(Object.keys(jobs).map((name) => [name, []]));
  for (let round = -warmUp; round < rounds; round++) {
    for (const [name, job] of Object.entries(jobs)) {
      const start = performance.now();
      await job();
      if (round >= 0) times[name].push(performance.now() - start);
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, values]) => [name, median(values)]));
}
