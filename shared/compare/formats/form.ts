import { decodeExactly } from "../../text/decode.js";
import { checkValues } from "../limits.js";
import { bytesToTree } from "../tree/atoms.js";
import { groupFields, type Tree } from "../tree/tree.js";
import type { Document } from "./document.js";

/** Reads a urlencoded form as an object, or throws if the text has several lines, which no form does. */
export function readForm(text: string, charset?: string): Document {
  const form = text.replace(/\r?\n$/, "");
  if (/[\r\n]/.test(form)) throw new SyntaxError("not a form");
  checkValues(form, /&/);
  const fields = form.split("&").flatMap((field): Array<[string, Tree]> => {
    const [name = "", ...value] = field.split("=");
    const key = decodeField(name, charset);
    return field === "" ? [] : [[typeof key === "string" ? key : name, decodeField(value.join("="), charset)]];
  });
  return { format: "form", tree: groupFields(fields) };
}

// `URLSearchParams` knows no charset, and turns every byte that is not UTF-8 into the same character.
function decodeField(field: string, charset: string | undefined): Tree {
  const spaced = field.replaceAll("+", " ");
  if (!spaced.includes("%")) return spaced;
  const parts = spaced.split(/%([0-9a-f]{2})/i).map((part, index) => Buffer.from(part, index % 2 ? "hex" : "utf8"));
  const bytes = Buffer.concat(parts);
  return decodeExactly(bytes, charset) ?? bytesToTree(bytes);
}
