import { isUtf8 } from "node:buffer";
import { headerValues } from "../../http/headers.js";
import { asBuffer, type HeaderList, NO_BODY } from "../../http/message.js";
import { decodeText, knownEncoding } from "../../text/decode.js";
import { declaredFormat } from "../formats/detect.js";
import type { Document } from "../formats/document.js";
import { readDocument } from "../formats/read.js";
import { LimitError } from "../limits.js";
import { bytesToTree, Unread } from "../tree/atoms.js";
import type { Tree } from "../tree/tree.js";
import { decompress } from "./content-encoding.js";
import { parseContentType } from "./content-type.js";
import { mayNestTooDeep } from "./nesting.js";

/** A message's body, decompressed. It is parsed when that is first needed, and only once. */
export class Body {
  private document: Promise<Document> | undefined;

  private constructor(
    readonly bytes: Uint8Array,
    readonly contentType: string | undefined,
    /** Stands for a body that could not be decompressed, whose `bytes` are then as sent. */
    readonly fault?: Tree,
    private readonly isValue = false,
  ) {}

  static async open(bytes: Uint8Array, headers: HeaderList): Promise<Body> {
    const contentType = headerValues(headers, "content-type").at(-1);
    try {
      const plain = await decompress(bytes, headers);
      return plain ? new Body(plain, contentType) : new Body(bytes, contentType, bytesToTree(bytes, "undecodable"));
    } catch (error) {
      if (error instanceof LimitError) return new Body(bytes, contentType, new Unread(error.message));
      throw error;
    }
  }

  /** A body that is a value already, and is compared as JSON is. */
  static of(tree: Tree): Body {
    const body = new Body(NO_BODY, undefined, undefined, true);
    body.document = Promise.resolve({ format: "json", tree });
    return body;
  }

  read(): Promise<Document> {
    this.document ??= this.fault
      ? Promise.resolve({ format: "bytes", tree: this.fault })
      : readDocument(this.bytes, this.contentType);
    return this.document;
  }

  /** Whether the two are sure to be equal, with no need to read them. */
  isIdenticalTo(other: Body): boolean {
    if (this.isValue || other.isValue || this.fault || other.fault || !asBuffer(this.bytes).equals(other.bytes))
      return false;
    return (this.contentType === other.contentType || this.text() === other.text()) && !mayNestTooDeep(this.bytes);
  }

  /** Whether the body is declared as JSON and is in UTF-8. */
  isUtf8Json(): boolean {
    const { essence, parameters } = parseContentType(this.contentType);
    const encoding = knownEncoding(parameters.get("charset")) ?? "utf-8";
    return !this.fault && declaredFormat(essence) === "json" && encoding === "utf-8" && isUtf8(this.bytes);
  }

  /** The body as text, if it is text. */
  text(): string | undefined {
    if (this.fault) return undefined;
    return decodeText(this.bytes, parseContentType(this.contentType).parameters.get("charset"));
  }
}
