import type { Address } from "../drivers/address.js";

/** One engine's way to make and remove databases beside the baseline. */
export interface Server {
  /** Where a database of this name would be. */
  addressOf(name: string): Address;
  /**
   * Makes a new database: a copy of `source`, or else an empty one. It calls `created` as soon as the database exists,
   * so that the caller knows what is its to drop, whatever fails later.
   */
  create(target: Address, source: Address | undefined, created: () => void, signal?: AbortSignal): Promise<void>;
  /** Removes a database, even if something is still connected to it. */
  drop(target: Address): Promise<void>;
}

/** The start of the name of every database that a run makes. */
export const COPY_PREFIX = "shadow_compare_";
