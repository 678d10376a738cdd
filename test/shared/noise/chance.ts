/** Seeded sources of the things that services vary. */
export function chance(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (bound) => Math.floor(next() * bound);
  const bytes = (count) => Buffer.from(Array.from({ length: count }, () => below(256)));
  const hex = (length) => bytes(length).toString("hex").slice(0, length);
  return {
    next,
    below,
    bytes,
    hex,
    uuid: () => [8, 4, 4, 4, 12].map(hex).join("-"),
    pick: (values) => values[below(values.length)],
    shuffle: (values) =>
      values
        .map((value) => [next(), value])
        .sort((a, b) => a[0] - b[0])
        .map(([, value]) => value),
  };
}
