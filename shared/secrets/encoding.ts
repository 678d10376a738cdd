import { unescape as decodeLeniently } from "node:querystring";
import { keepHiddenReadable } from "./hidden.js";

/** A link to a sign-in page that holds a link back is encoded twice; more is rare. */
const MAX_LAYERS = 3;

/** Percent-decodes what can be, and leaves the rest. */
export function percentDecode(text: string): string {
  return text.includes("%") ? decodeLeniently(text) : text;
}

/** Applies `hide` to text, and to what each percent-encoded word in it stands for, whichever characters were encoded. */
export function throughEncoding(text: string, hide: (text: string) => string, layers = MAX_LAYERS): string {
  const hidden = hide(text);
  if (layers === 0 || !hidden.includes("%")) return hidden;
  return hidden.replace(/[^\s"<>&=?;]+/g, (word) => {
    const decoded = percentDecode(word);
    if (decoded === word) return word;
    const inner = throughEncoding(decoded, hide, layers - 1);
    return inner === decoded ? word : keepHiddenReadable(encodeURIComponent(Buffer.from(inner).toString()));
  });
}
