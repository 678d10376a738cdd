import { createHash, randomInt } from "node:crypto";

/** Like `Math.random`, but the run's seed decides what it gives. */
export type Random = () => number;

export function newSeed(): number {
  return randomInt(2 ** 31);
}

/** A generator that depends on its key alone, so neither timing nor the use of any other generator can change it. */
export function randomFor(...key: ReadonlyArray<string | number>): Random {
  const start = JSON.stringify(key);
  let calls = 0;
  return () => createHash("sha256").update(`${start}${calls++}`).digest().readUIntBE(0, 6) / 2 ** 48;
}

/** A whole number from `min` to `max`, both included, however far apart they are. */
export function bigintBetween(random: Random, min: bigint, max: bigint): bigint {
  const count = max - min + 1n;
  let bits = 0n;
  // With 32 bits to spare, the remainder favours no value noticeably.
  for (let span = 1n; span < count << 32n; span <<= 32n) bits = (bits << 32n) | BigInt(Math.floor(random() * 2 ** 32));
  return min + (bits % count);
}

/** `count` different places in a list of `length` items, or all of them if it is no longer, in ascending order. */
export function distinctPlaces(random: Random, length: number, count: number): number[] {
  // Floyd's algorithm.
  const places = new Set<number>();
  for (let last = Math.max(0, length - count); last < length; last++) {
    const place = Math.floor(random() * (last + 1));
    places.add(places.has(place) ? last : place);
  }
  return [...places].sort((a, b) => a - b);
}
