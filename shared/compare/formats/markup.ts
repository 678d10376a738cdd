import { localName } from "../rules/path-syntax.js";
import { Element } from "../tree/tree.js";
import { isSelected } from "./selectors.js";

type Node = MarkupElement | string;

const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";
const VOID_ELEMENTS = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;
const ESCAPES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** An element of an XML or HTML document. One whose name starts with `?` or `!` is an instruction or a declaration. */
export class MarkupElement extends Element {
  declare children: Node[];

  constructor(
    name: string,
    namespace: string,
    readonly language: "xml" | "html",
    readonly parent?: MarkupElement,
    /** For a copy, the element that stands among the parent's children. Selectors go by that one. */
    private readonly original?: MarkupElement,
  ) {
    super(name, namespace);
  }

  addElement(name: string, namespace = ""): MarkupElement {
    const element = new MarkupElement(name, namespace, this.language, this);
    this.children.push(element);
    return element;
  }

  /** Adds text, joining it to any text that ends the element so far. */
  addText(text: string): void {
    const last = this.children.at(-1);
    if (typeof last === "string") this.children[this.children.length - 1] = last + text;
    else if (text !== "") this.children.push(text);
  }

  matches(selector: string): boolean {
    return this.name !== "" && isSelected(this.original ?? this, selector);
  }

  emptyCopy(): MarkupElement {
    return new MarkupElement(this.name, this.namespace, this.language, this.parent, this.original ?? this);
  }

  toString(): string {
    return this.write(this.parent?.namespace === this.namespace ? this.namespace : "");
  }

  private write(outerNamespace: string): string {
    const { name, namespace, language } = this;
    const isRaw = /^[?!]/.test(name) || (language === "html" && (name === "script" || name === "style"));
    const content = this.children
      .map((child) =>
        typeof child !== "string" ? child.write(namespace) : isRaw ? child : escapeMarkup(child, /[&<>]/g),
      )
      .join("");
    if (name === "") return content;
    if (/^[?!]/.test(name)) return `<${name} ${content}${name.startsWith("?") ? "?" : ""}>`;
    const declared = language === "xml" && namespace !== outerNamespace ? writeAttribute("xmlns", namespace) : "";
    const start = name + declared + Object.entries(this.attributes).map(writeQualified).join("");
    if (language === "html" && VOID_ELEMENTS.test(name)) return `<${start}>`;
    return language === "xml" && content === "" ? `<${start}/>` : `<${start}>${content}</${name}>`;
  }
}

function escapeMarkup(text: string, special: RegExp): string {
  return text.replace(special, (character) => ESCAPES[character] as string);
}

function writeAttribute(name: string, value: string): string {
  return ` ${name}="${escapeMarkup(value, /[&<"]/g)}"`;
}

function writeQualified([key, value]: [string, string], index: number): string {
  const name = localName(key);
  if (name === key) return writeAttribute(name, value);
  const uri = key.slice(1, -name.length - 1);
  if (uri === XML_NAMESPACE) return writeAttribute(`xml:${name}`, value);
  return writeAttribute(`xmlns:n${index}`, uri) + writeAttribute(`n${index}:${name}`, value);
}
