import { createHash, type Hash } from "node:crypto";
import { getDocumentProxy, getResolvedPDFJS } from "unpdf";
import { LIMITS, LimitError } from "../limits.js";
import { Atom, type Tree } from "../tree/tree.js";
import type { Document } from "./document.js";
import { checkStreams } from "./pdf-streams.js";

type Page = Awaited<ReturnType<Awaited<ReturnType<typeof getDocumentProxy>>["getPage"]>>;

/** The names that the library gives to a page's images and fonts, which count up from one document to the next. */
const OBJECT_NAME = /^(?:g_d\d+_)?(?:img|mask|pattern)_|^g_d\d+_/;

/** Loads the library now, which would otherwise happen inside `readPdf` and fail there like a damaged file. */
export async function loadPdfLibrary(): Promise<void> {
  await getResolvedPDFJS();
}

/** Reads a PDF as `{ pages }`, each page a list of its lines of text. Throws if it is damaged or locked. */
export async function readPdf(bytes: Uint8Array): Promise<Document> {
  checkStreams(bytes);
  // The library takes over the memory that it is given, so it gets a copy.
  const pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0, stopAtErrors: true });
  try {
    if (pdf.numPages > LIMITS.pdfPages) {
      throw new LimitError(`more pages than the limit of ${LIMITS.pdfPages.toLocaleString("en-US")}`);
    }
    const pages: Tree[] = [];
    for (let number = 1; number <= pdf.numPages; number++) pages.push(await readPage(await pdf.getPage(number)));
    return { format: "pdf", tree: { pages } };
  } finally {
    await pdf.loadingTask.destroy();
  }
}

async function readPage(page: Page): Promise<Tree[]> {
  const { items } = await page.getTextContent();
  const text = items.map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : "")).join("");
  const lines = text.split("\n").flatMap((line) => line.replace(/\s+/g, " ").trim() || []);
  const fields = (await page.getAnnotations()).flatMap(({ fieldName, fieldValue }) =>
    fieldName === undefined ? [] : `${fieldName}: ${fieldValue ?? ""}`,
  );
  return [...(lines.length > 0 ? lines : [await drawingOf(page)]), ...fields];
}

/** A page without text, such as a scan, is compared by what is drawn on it: otherwise all such pages would match. */
async function drawingOf(page: Page): Promise<Atom> {
  const { fnArray, argsArray } = await page.getOperatorList();
  const hash = createHash("sha256").update(fnArray.join());
  await digest([...argsArray], hash, page);
  return new Atom("drawing", `a page without text, sha256 ${hash.digest("hex")}`);
}

async function digest(value: unknown, hash: Hash, page: Page): Promise<void> {
  if (ArrayBuffer.isView(value)) hash.update(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  else if (typeof value === "object" && value !== null) {
    for (const [key, inner] of Object.entries(value)) if (key !== "ref") await digest(inner, hash, page);
  } else if (typeof value !== "string" || !OBJECT_NAME.test(value)) hash.update(`${value},`);
  else if (/img_|mask_/.test(value)) {
    const store = value.startsWith("g_") ? page.commonObjs : page.objs;
    await digest(await new Promise((resolve) => store.get(value, resolve)), hash, page);
  }
}
