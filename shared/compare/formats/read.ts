import { decodeExactly, decodeText } from "../../text/decode.js";
import { checkElements, LimitError } from "../limits.js";
import { type ContentType, parseContentType } from "../response/content-type.js";
import { bytesToTree, Unread } from "../tree/atoms.js";
import { declaredFormat, innerCharset, startOf, textFormats } from "./detect.js";
import type { Document, Format } from "./document.js";
import { readForm } from "./form.js";
import { parseJson, parseJsonLines } from "./json.js";
import { readMultipart } from "./multipart.js";
import { readText } from "./text.js";

type Reader = () => Document | Promise<Document>;

/** Bytes that no text holds. */
const BINARY = /[^\P{Cc}\t\n\v\f\r\u0080-\u009f]/u;

/** Reads decompressed bytes. The content type picks the reader; where it is missing or wrong, the content does. */
export async function readDocument(bytes: Uint8Array, contentType?: string): Promise<Document> {
  if (bytes.length === 0) return { format: "empty", tree: "" };
  const type = parseContentType(contentType);
  try {
    const document = (await attempt(await binaryReader(bytes, type))) ?? (await readAsText(bytes, type));
    return document ?? { format: "bytes", tree: bytesToTree(bytes) };
  } catch (error) {
    if (error instanceof LimitError) return { format: "bytes", tree: new Unread(error.message) };
    throw error;
  }
}

async function binaryReader(bytes: Uint8Array, { essence, parameters }: ContentType): Promise<Reader | undefined> {
  const [start, declared] = [startOf(bytes), declaredFormat(essence)];
  if (declared === "pdf" ? start.includes("%PDF-") : start.startsWith("%PDF-")) {
    const { loadPdfLibrary, readPdf } = await import("./pdf.js");
    await loadPdfLibrary();
    return () => readPdf(bytes);
  }
  const isMultipart = declared === "multipart" || /^--.+\r?\ncontent-(?:disposition|type):/i.test(start);
  return isMultipart ? () => readMultipart(bytes, parameters.get("boundary")) : undefined;
}

async function readAsText(bytes: Uint8Array, type: ContentType): Promise<Document | undefined> {
  const declared = declaredFormat(type.essence);
  if (declared === "pdf" && startOf(bytes).includes("%PDF-")) return undefined;
  const valid = decodeText(bytes, type.parameters.get("charset") ?? innerCharset(startOf(bytes), declared));
  // Each byte has a character of its own in windows-1252, so this guess makes no two bodies equal.
  const text = valid ?? (declared && declared !== "bytes" ? decodeExactly(bytes, "windows-1252") : undefined);
  if (text === undefined || (valid === undefined && BINARY.test(text))) return undefined;

  const isText = declared === undefined ? !BINARY.test(text) : declared !== "bytes";
  const layout = valid === undefined ? { "text:encoding": "not valid in its charset; read as windows-1252" } : {};
  const finish = (document: Document): Document => ({ ...document, layout: { ...document.layout, ...layout } });
  for (const format of textFormats(text, declared)) {
    const document = await attempt(await textReader(format, text, type));
    if (!document) continue;
    const isGuess = format !== declared && (format === "csv" || format === "form");
    return finish(isGuess ? { ...document, asText: () => finish(readText(text)) } : document);
  }
  return isText ? finish(readText(text)) : undefined;
}

// The libraries load here, outside `attempt`, so that a missing one is not taken for a body that does not parse.
async function textReader(format: Format, text: string, { essence, parameters }: ContentType): Promise<Reader> {
  switch (format) {
    case "xml": {
      const { readXml } = await import("./xml.js");
      checkElements(text);
      return () => readXml(text);
    }
    case "html": {
      const { readHtml } = await import("./html.js");
      checkElements(text);
      return () => readHtml(text);
    }
    case "csv": {
      const { guessCsv, readCsv } = await import("./csv.js");
      if (declaredFormat(essence) !== "csv") return () => guessCsv(text);
      return () => readCsv(text, /tsv|tab/.test(essence) ? "\t" : ",");
    }
    case "form":
      return () => readForm(text, parameters.get("charset"));
    case "json-lines":
      return () => ({ format, tree: parseJsonLines(text) });
    default:
      return () => ({ format: "json", tree: parseJson(text) });
  }
}

/** The document, or undefined when the body is not in the reader's format. */
async function attempt(read: Reader | undefined): Promise<Document | undefined> {
  try {
    return await read?.();
  } catch (error) {
    if (error instanceof LimitError) throw error;
    return undefined;
  }
}
