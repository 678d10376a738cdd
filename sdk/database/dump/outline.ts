import type { Engine } from "../drivers/address.js";
import type { Token } from "./tokens.js";

const HEAD_TOKENS = 16;
/** Statements whose body, between BEGIN and END, holds semicolons. */
const HAS_BODY = /^CREATE (TEMP(ORARY)? |OR REPLACE )?(TRIGGER|FUNCTION|PROCEDURE)\b/;

/** The start of a statement, and how deep in brackets and bodies its last token is. */
export class Outline {
  head = "";
  depth = 0;
  private count = 0;
  private previous = "";

  constructor(private readonly engine: Engine) {}

  add({ kind, text }: Token): void {
    const word = kind === "name" || kind === "string" ? "?" : text.toUpperCase();
    if (this.count < HEAD_TOKENS && !/^(\/\*|\*\/)/.test(word)) this.head += this.count++ > 0 ? ` ${word}` : word;
    // MySQL scripts change the delimiter instead.
    if (this.engine !== "mysql" && HAS_BODY.test(this.head)) this.depth = Math.max(0, this.depth + this.step(word));
    else if (this.engine === "postgres" && /^CREATE (OR REPLACE )?RULE/.test(this.head)) {
      this.depth += Number(word === "(") - Number(word === ")");
    }
    this.previous = word;
  }

  private step(word: string): number {
    if (word === "END") return this.previous === ";" || this.previous === "ATOMIC" ? -1 : 0;
    const opens = this.engine === "sqlite" ? word === "BEGIN" : word === "ATOMIC" && this.previous === "BEGIN";
    return Number(opens && this.depth === 0);
  }
}
