import type { Document } from "../compare/formats/document.js";
import { writeDocument } from "../compare/formats/write.js";
import { Body } from "../compare/response/body.js";
import type { Scope } from "../compare/rules/scope.js";
import { Element } from "../compare/tree/tree.js";
import { asBuffer, type HeaderList } from "../http/message.js";
import { reasonToWithhold } from "./doubt.js";
import type { Finder } from "./finder.js";
import { furtherPaths } from "./further-paths.js";
import { keepHiddenReadable, withheld } from "./hidden.js";
import { redactScopes } from "./redact.js";
import { editText } from "./strings.js";
import { type HiddenTree, hideInTree, type MarkupHider, markupHider } from "./tree.js";

/** A body whose secrets have been found. Ask for `bytes` only once those of all the evidence have been. */
export class SearchedBody {
  /** The paths that are secret in this body: those of `redact`, and a form's credentials. */
  readonly redact: readonly string[];
  readonly #text: string;
  readonly #scope: Scope;
  readonly #withheld: string | undefined;
  readonly #found: HiddenTree;

  static async open(message: { body: Uint8Array; headers: HeaderList }, finder: Finder): Promise<SearchedBody> {
    const body = await Body.open(message.body, message.headers);
    return new SearchedBody(body, await body.read(), finder);
  }

  private constructor(
    private readonly body: Body,
    readonly document: Document,
    private readonly finder: Finder,
  ) {
    this.#text = body.fault ? "" : (body.text() ?? asBuffer(body.bytes).toString("latin1"));
    this.redact = [...finder.redact, ...furtherPaths(document, finder)];
    this.#scope = redactScopes(this.redact).body;
    this.#withheld = reasonToWithhold(body, document, this.#text, finder);
    if (this.#withheld) finder.findEmbedded(this.#text);
    this.#found = hideInTree(document.tree, this.#scope, finder);
  }

  /** The body decompressed, as it was if it holds no secret. */
  bytes(): Uint8Array {
    if (this.document.format === "empty") return this.body.bytes;
    if (this.#withheld) return Buffer.from(withheld(this.#withheld));
    const { echoes } = this.finder;
    const tree = editText(this.#found.tree, {
      value: (text) => echoes.hide(text),
      key: (key) => echoes.hideInName(key),
    });
    if (tree === this.document.tree && !this.#hasSecretOutsideTree()) return this.body.bytes;
    const title = this.document.layout?.["csv:title"];
    const layout = { ...this.document.layout, "csv:title": title && this.#hideAll(title) };
    const text = writeDocument({ ...this.document, tree, layout });
    if (text === undefined) return Buffer.from(withheld("it holds a secret, and cannot be written without it"));
    return Buffer.from(this.document.format === "form" ? keepHiddenReadable(text) : echoes.hideInName(text));
  }

  /** Whether its values in differences must be hidden whole, as their paths do not tell where the secrets are. */
  isOpaqueBeside(other: SearchedBody | undefined): boolean {
    const { format, asText } = this.document;
    if (this.#withheld) return format !== "bytes" || this.finder.names.length > 0;
    const isComparedAsLines = asText !== undefined && format !== other?.document.format;
    return this.#found.isRedacted && (isComparedAsLines || this.#found.repeatsKeys);
  }

  /** Whether its column names may be cells, as its header was not found for certain. */
  get hasDoubtfulColumns(): boolean {
    return this.document.format === "csv" && this.#withheld !== undefined;
  }

  /** For XML and HTML, a way to hide the secrets in the values of differences at some paths. */
  markupHider(paths: readonly string[]): MarkupHider | undefined {
    const { tree } = this.document;
    return tree instanceof Element ? markupHider(tree, this.#scope, paths, this.finder) : undefined;
  }

  #hideAll(text: string): string {
    return this.finder.echoes.hide(this.finder.hideInText(text));
  }

  /** Comments, names in markup, a table's title and the bytes of a file are in no node. */
  #hasSecretOutsideTree(): boolean {
    const { format, layout } = this.document;
    const { echoes } = this.finder;
    if (["json", "json-lines", "text", "form"].includes(format)) return false;
    if (echoes.hideInName(this.#text) !== this.#text) return true;
    if ((format === "xml" || format === "html") && !this.#text.includes("<!")) return false;
    const text = format === "csv" ? (layout?.["csv:title"] ?? "") : this.#text;
    // A multipart form names its fields with `name="`, which reads like a key.
    return (format === "multipart" ? echoes.hide(text) : this.#hideAll(text)) !== text;
  }
}
