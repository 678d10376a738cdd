import { SaxesParser, type SaxesTagNS } from "saxes";
import { LIMITS, tooDeep } from "../limits.js";
import type { Document } from "./document.js";
import { MarkupElement } from "./markup.js";
import { defineEntities } from "./xml-entities.js";

const XMLNS = "http://www.w3.org/2000/xmlns/";
const XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space";
const SCHEMA_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type";

/** Reads XML, or throws if it is not well formed. */
export function readXml(text: string): Document {
  const root = new MarkupElement("", "", "xml");
  const parser = new SaxesParser({ xmlns: true, position: false });
  let current = root;
  const preserving = [false];

  const addText = (content: string): void => {
    if (current !== root) current.addText(content);
  };
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("processinginstruction", ({ target, body }) => current.addElement(`?${target}`).addText(body.trim()));
  parser.on("doctype", (doctype) => {
    defineEntities(doctype, parser.ENTITIES);
    // These give attributes default values, which the parser does not fill in.
    if (doctype.includes("<!ATTLIST")) root.addElement("!DOCTYPE").addText(doctype.trim().replace(/\s+/g, " "));
  });
  parser.on("opentag", (tag) => {
    if (preserving.length > LIMITS.markupDepth) throw tooDeep(LIMITS.markupDepth);
    current = current.addElement(tag.local, tag.uri);
    copyAttributes(tag, current, (prefix) => parser.resolve(prefix));
    const space = current.attributes[XML_SPACE];
    preserving.push(space === undefined ? preserving.at(-1) === true : space === "preserve");
  });
  parser.on("closetag", () => {
    if (!preserving.pop()) dropIndentation(current);
    current = current.parent as MarkupElement;
  });
  // Templates often put a line before the declaration, and clients' parsers often let it pass.
  parser.write(text.trimStart()).close();
  return { format: "xml", tree: root };
}

function copyAttributes(
  tag: SaxesTagNS,
  element: MarkupElement,
  resolve: (prefix: string) => string | undefined,
): void {
  for (const { uri, local, value } of Object.values(tag.attributes)) {
    if (uri !== XMLNS) element.attributes[uri ? `{${uri}}${local}` : local] = value;
  }
  // The value of `xsi:type` is itself a name with a prefix.
  const [, prefix = "", name] = /^(?:([^:]+):)?(.+)$/.exec(element.attributes[SCHEMA_TYPE] ?? "") ?? [];
  const uri = name && resolve(prefix);
  if (uri) element.attributes[SCHEMA_TYPE] = `{${uri}}${name}`;
}

/** Space between elements is indentation unless there is text beside it. Alone, it is if it holds a line break. */
function dropIndentation(element: MarkupElement): void {
  const { children } = element;
  if (children.some((child) => typeof child === "string" && /[^ \t\r\n]/.test(child))) return;
  const [only] = children;
  if (children.length === 1 && typeof only === "string" && !only.includes("\n")) return;
  element.children = children.filter((child) => typeof child !== "string");
}
