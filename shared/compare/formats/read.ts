import { decodeText } from "../../text/decode.js";
import { LimitError } from "../limits.js";
import { bytesToTree, Unread } from "../tree/atoms.js";
import type { Document } from "./document.js";
import { parseJson } from "./json.js";
import { readText } from "./text.js";

/** Reads decompressed bytes. The content type picks the reader; where it is missing or wrong, the content does. */
export async function readDocument(bytes: Uint8Array, _contentType?: string): Promise<Document> {
  if (bytes.length === 0) return { format: "empty", tree: "" };
  const text = decodeText(bytes);
  if (text === undefined) return { format: "bytes", tree: bytesToTree(bytes) };
  try {
    return { format: "json", tree: parseJson(text) };
  } catch (error) {
    return error instanceof LimitError ? { format: "bytes", tree: new Unread(error.message) } : readText(text);
  }
}
