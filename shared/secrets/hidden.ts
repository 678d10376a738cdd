/** Stands where a secret was. It is written as it is in every format, so a search for it finds all that is hidden. */
export const HIDDEN = "[hidden]";

/** Stands for a whole body in which the secrets could not be told from the rest. */
export function withheld(reason: string): string {
  return `${HIDDEN} This body is withheld: ${reason}.`;
}

/** Undoes the percent-encoding of `HIDDEN` alone. */
export function keepHiddenReadable(encoded: string): string {
  return encoded.replaceAll(encodeURIComponent(HIDDEN), HIDDEN);
}
