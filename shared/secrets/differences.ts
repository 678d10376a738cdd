import type { Difference } from "../compare/types.js";
import type { SearchedBody } from "./body.js";
import type { Echoes } from "./echoes.js";
import type { Finder } from "./finder.js";
import { hideInHeaderDifference } from "./headers.js";
import { HIDDEN } from "./hidden.js";
import { hideInDifferences, mapValues } from "./redact.js";
import { editText } from "./strings.js";

type Bodies = Readonly<Record<"legacy" | "candidate", SearchedBody | undefined>>;

/** The differences between two bodies, with the same hidden in their values as in the bodies themselves. */
export function hideByPlace(differences: readonly Difference[], bodies: Bodies, finder: Finder): Difference[] {
  const { legacy, candidate } = bodies;
  const paths = differences.map(({ path }) => path);
  const opaque = { legacy: legacy?.isOpaqueBeside(candidate), candidate: candidate?.isOpaqueBeside(legacy) };
  const markup = { legacy: legacy?.markupHider(paths), candidate: candidate?.markupHider(paths) };
  const hasDoubtfulColumns = legacy?.hasDoubtfulColumns || candidate?.hasDoubtfulColumns;
  const hide = (text: string): string => finder.hideInText(text);

  const hidden = differences.map((difference) => {
    if (difference.part !== "body") {
      return difference.part === "header" ? hideInHeaderDifference(difference, finder) : difference;
    }
    const path = hasDoubtfulColumns ? difference.path.replace(/^(\$\[[\d*]+\]).*/s, "$1") : difference.path;
    return mapValues({ ...difference, path }, (value, side) => {
      if (opaque[side] || path !== difference.path) return HIDDEN;
      const inMarkup = /^[$/]/.test(difference.path) ? markup[side] : undefined;
      return inMarkup ? inMarkup(difference.path, value) : editText(value, { value: hide, key: hide });
    });
  });
  return hideInDifferences(hidden, [...new Set([finder, legacy, candidate].flatMap((one) => one?.redact ?? []))]);
}

/** A difference with the echoes of secrets hidden. Its path stays a path. */
export function hideEchoes(difference: Difference, echoes: Echoes): Difference {
  if (difference.part === "status") return difference;
  const key = (name: string): string => echoes.hideInName(name);
  const value = (text: string): string => {
    // A few bytes are shown in hexadecimal.
    const bytes = /^0x[0-9a-f]{2,64}$/.test(text) ? Buffer.from(text.slice(2), "hex").toString("latin1") : "";
    return echoes.hide(bytes) === bytes ? echoes.hide(text) : HIDDEN;
  };
  const path = key(difference.path);
  return {
    ...mapValues(difference, (json) => editText(json, { value, key })),
    path: path === difference.path ? path : path.replaceAll(HIDDEN, "hidden"),
  };
}
