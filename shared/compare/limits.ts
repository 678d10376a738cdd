/** What the engine will take. Past one of these, a comparison says so and is never a match. */
export const LIMITS = {
  /** The bytes of one body, once decompressed. */
  decodedBytes: 64 * 2 ** 20,
  /** Levels of nesting in JSON or a JavaScript value. */
  depth: 1000,
  /** Levels of nesting in XML or HTML. */
  markupDepth: 500,
  /** Differences kept from one comparison. */
  differences: 10_000,
  /** The characters that the entities of one XML document may expand to. */
  entityCharacters: 1_000_000,
  /** The pages of one PDF. */
  pdfPages: 5000,
} as const;

/** Thrown inside the engine when a limit is passed; the message says which. */
export class LimitError extends Error {
  override name = "LimitError";
}

export const tooLarge = (): LimitError =>
  new LimitError(`larger than the limit of ${LIMITS.decodedBytes / 2 ** 20} MiB once decoded`);

export const tooDeep = (levels: number = LIMITS.depth): LimitError =>
  new LimitError(`nested deeper than the limit of ${levels.toLocaleString("en-US")} levels`);
