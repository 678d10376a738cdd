import type { Engine } from "../drivers/address.js";
import { Outline } from "./outline.js";
import { type Dialect, isCode, type Token, tokenAt } from "./tokens.js";

export interface Statement {
  /** One character for each byte, without the delimiter. */
  readonly sql: string;
  /** Its first words and marks in capitals, one space apart, with `?` for a quoted name or a string. */
  readonly head: string;
}

/** More than the longest mark that opens a token: a dollar quote's tag. */
const LOOKAHEAD = 70;
/** What a client's own commands start with. They end with their line. */
const CLIENT_COMMAND = { postgres: /^\\/, mysql: /^(\\|delimiter$|source$|use$)/i, sqlite: /^\./ };

/** Splits an SQL script as the engine's own client would, holding little more than one statement at a time. */
export class Script {
  dialect: Dialect;
  /** Where the last statement starts. */
  line = 1;
  private delimiter = ";";
  private text = "";
  private ended = false;
  private nextLine = 1;

  constructor(
    private readonly chunks: AsyncIterator<Buffer>,
    engine: Engine,
  ) {
    this.dialect = { engine, backslashes: engine === "mysql" };
  }

  async *statements(): AsyncGenerator<Statement> {
    for (let first = await this.skipToCode(); first; first = await this.skipToCode()) {
      this.line = this.nextLine;
      const statement = await this.readStatement(CLIENT_COMMAND[this.dialect.engine].test(first.text));
      const [, delimiter] = /^delimiter\s+(\S+)/i.exec(statement.sql) ?? [];
      if (delimiter && this.dialect.engine === "mysql") this.delimiter = delimiter;
      else if (statement.head) yield statement;
    }
  }

  /** The whole lines that follow `COPY … FROM stdin`, up to the one that ends them. */
  async *copyData(): AsyncGenerator<string> {
    while (!this.text.includes("\n") && !this.ended) await this.readMore();
    this.take(this.text.indexOf("\n") + 1);
    for (;;) {
      const whole = this.ended ? this.text.length : this.text.lastIndexOf("\n") + 1;
      const end = /(?<=^|\n)\\\.\r?(\n|$)/.exec(this.text.slice(0, whole));
      yield this.take(end?.index ?? whole);
      if (end) return void this.take(end[0].length);
      if (this.ended) throw new Error("the file ends before \\. ends the rows of this COPY");
      await this.readMore();
    }
  }

  private async skipToCode(): Promise<Token | undefined> {
    for (;;) {
      const token = this.tokenAt(0);
      if (token && isCode(token)) return token;
      if (token) this.take(token.text.length);
      else if (this.ended) return undefined;
      else await this.readMore();
    }
  }

  private async readStatement(endsWithLine: boolean): Promise<Statement> {
    const outline = new Outline(this.dialect.engine);
    let at = 0;
    for (;;) {
      const token = this.tokenAt(at);
      if (!token && !this.ended) {
        await this.readMore();
        continue;
      }
      if (token?.kind === "unfinished") throw new Error("the file ends inside a quote or a comment of this statement");
      const atDelimiter =
        outline.depth === 0 && !outline.head.startsWith("DELIMITER") && this.text.startsWith(this.delimiter, at);
      if (!token || atDelimiter || (endsWithLine && token.kind === "space" && token.text.includes("\n"))) {
        const sql = this.take(at);
        if (atDelimiter) this.take(this.delimiter.length);
        return { sql, head: outline.head };
      }
      // `END$$` is a word and a delimiter.
      const inside = token.kind === "word" ? token.text.indexOf(this.delimiter) : -1;
      at += inside > 0 ? inside : token.text.length;
      if (isCode(token)) outline.add(token);
    }
  }

  /** Undefined at the end, and where text that is not read yet could change the token. */
  private tokenAt(at: number): Token | undefined {
    if (at >= this.text.length) return undefined;
    const token = tokenAt(this.text, at, this.dialect);
    return this.ended || at + token.text.length + LOOKAHEAD < this.text.length ? token : undefined;
  }

  /** Doubles the text, so that a long string is scanned only a few times. */
  private async readMore(): Promise<void> {
    for (const goal = 2 * this.text.length; !this.ended && this.text.length <= goal; ) {
      const { done, value } = await this.chunks.next();
      if (done) this.ended = true;
      else this.text += value.toString("latin1");
    }
  }

  private take(length: number): string {
    const taken = this.text.slice(0, length);
    this.text = this.text.slice(length);
    for (let at = taken.indexOf("\n"); at >= 0; at = taken.indexOf("\n", at + 1)) this.nextLine++;
    return taken;
  }
}
