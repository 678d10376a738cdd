import { type CompiledRules, escapeRegExp } from "../compare/rules.js";
import { Echoes } from "./echoes.js";
import { percentDecode, throughEncoding } from "./encoding.js";
import { HIDDEN } from "./hidden.js";
import { isCredentialParameter } from "./names.js";
import { redactedNames, redactScopes } from "./redact.js";

/** In a request's URL a value runs to the next `&`. In other text, the URL itself may end sooner. */
const PARAMETER_IN_URL = /[?&;#]([^=?&;#/]{1,100})=/g;
const PARAMETER_IN_TEXT = /[?&;#]([\w.%[\]-]{1,100})=/g;
const VALUE_IN_URL = /[^&]*/y;
const VALUE_IN_TEXT = /[^&\s"<>]*/y;
const URL_PASSWORD = /(:\/\/[^\s/:@"<>]{0,200}:)([^\s/@"<>]{1,500})(?=@)/g;
const JWT = /(?<![\w-])eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/g;

/** Tells secrets by where they stand, and remembers each one that it hides so that its echoes can be hidden too. */
export class Finder {
  readonly echoes = new Echoes();
  readonly redact: readonly string[];
  readonly scopes: CompiledRules;
  /** The last name of each `redact` path into a body; undefined for a path that has none. */
  readonly names: ReadonlyArray<string | undefined>;
  readonly #embedded: RegExp | undefined;

  constructor(redact: readonly string[]) {
    this.redact = redact.flatMap(inEveryFormat);
    this.scopes = redactScopes(this.redact);
    this.names = redactedNames(redact);
    this.#embedded = embeddedPattern(this.names.flatMap((name) => name ?? []));
  }

  /** Gives `HIDDEN` for a secret. An empty value holds none. */
  hide(secret: string): string {
    this.echoes.add(secret);
    return secret && HIDDEN;
  }

  /** Whether a query parameter or a form's field is secret. To `redact`, `user[pin]` is `$.user.pin` too. */
  isSecretParameter(name: string, value: string): boolean {
    const { body } = this.scopes;
    const nested = (name.match(/[^.[\]]+/g) ?? []).reduce((at, key) => at.child(/^\d+$/.test(key) ? +key : key), body);
    return isCredentialParameter(name, value) || (!body.ignored && (body.child(name).ignored || nested.ignored));
  }

  /** A request's path and query, with secret parameters hidden. */
  hideInUrl(url: string): string {
    return this.hideInText(this.#hideParameters(url, PARAMETER_IN_URL, VALUE_IN_URL));
  }

  /** Text with the credentials in its URLs hidden. One that embeds a document with a redacted field is hidden whole. */
  hideInText(text: string): string {
    return throughEncoding(text, (layer) => {
      if (this.findEmbedded(layer)) return HIDDEN;
      return this.#hideParameters(layer, PARAMETER_IN_TEXT, VALUE_IN_TEXT)
        .replace(URL_PASSWORD, (_, before: string, password: string) => before + this.hide(password))
        .replace(JWT, (token) => this.hide(token));
    });
  }

  /** Whether text holds a redacted name as a key or a tag. The values that follow are remembered. */
  findEmbedded(text: string): boolean {
    const matches = this.#embedded ? [...text.matchAll(this.#embedded)] : [];
    for (const [, value = ""] of matches) this.echoes.add(value.trim());
    return matches.length > 0;
  }

  #hideParameters(text: string, parameter: RegExp, valuePattern: RegExp): string {
    if (!text.includes("=")) return text;
    let [result, done] = ["", 0];
    for (const { 0: head, 1: name = "", index } of text.matchAll(parameter)) {
      const start = index + head.length;
      if (index < done) continue;
      const glimpse = /^[^&\s"<>]*/.exec(text.slice(start, start + 64))?.[0] ?? "";
      if (!this.isSecretParameter(percentDecode(name), glimpse)) continue;
      valuePattern.lastIndex = start;
      const whole = valuePattern.exec(text)?.[0] ?? "";
      // A parameter of the path, such as `;jsessionid=`, ends where the query starts.
      const value = head.startsWith(";") ? (whole.split("?")[0] ?? "") : whole;
      // What ends a sentence or starts a fragment is hidden here, but is not part of the value's echoes.
      this.echoes.add(value.split(/[#;,')\\]|\.$/)[0] ?? "");
      result += text.slice(done, start) + this.hide(value);
      done = start + value.length;
    }
    return result + text.slice(done);
  }
}

/** `$..name` and `//name` both mean that name at any depth, whichever format a service answers in. */
function inEveryFormat(path: string): string[] {
  const name = /^(?:\$\.\.|\/\/@?)([\p{L}_][\p{L}\p{N}_-]*)$/u.exec(path)?.[1];
  if (name === undefined) return [path];
  return path.startsWith("$") ? [path, `//${name}`, `//@${name}`] : [path, `$..${name}`];
}

function embeddedPattern(names: readonly string[]): RegExp | undefined {
  if (names.length === 0) return undefined;
  const name = `(?:${names.map(escapeRegExp).join("|")})`;
  const quote = String.raw`(?:\\{0,8}["']|&quot;)`;
  const key = String.raw`(?<![\w-])${name}(?:${quote}\s{0,8}(?::|=>)|(?:: ?|=)(?=${quote}))\s{0,8}${quote}?`;
  const tag = String.raw`<(?:\w{1,40}:)?${name}(?:\s[^<>]{0,200})?>`;
  return new RegExp(String.raw`(?:${key}|${tag})([^"'<,}\\]{0,500})`, "gi");
}
