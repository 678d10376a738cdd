import { LIMITS, LimitError } from "../limits.js";

const DECLARATION = /<!--.*?(?:-->|$)|<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)'|((?:SYSTEM|PUBLIC)\s[^<>]*))/gs;
const REFERENCE = /&(?:#x([0-9a-fA-F]+)|#(\d+)|([^\s&;]+));/g;

/**
 * Adds a doctype's entities to a parser's table. An external one is never loaded: it stands for its own address.
 * Using an entity throws a `LimitError` once the document's entities have expanded past the limit.
 */
export function defineEntities(doctype: string, table: Record<string, string>): void {
  let spent = 0;
  const spend = (characters: number): void => {
    spent += characters;
    if (spent <= LIMITS.entityCharacters) return;
    const limit = LIMITS.entityCharacters.toLocaleString("en-US");
    throw new LimitError(`its entities expand past the limit of ${limit} characters`);
  };
  const expand = (value: string): string => {
    spend(value.length + 1);
    if (value.includes("<")) throw new SyntaxError("an entity holds markup");
    return value.replace(REFERENCE, (_, hex?: string, decimal?: string, name?: string) => {
      if (name === undefined) return String.fromCodePoint(hex ? Number.parseInt(hex, 16) : Number(decimal));
      const text = table[name];
      if (typeof text !== "string") throw new SyntaxError(`the entity ${name} is not defined`);
      return text;
    });
  };
  for (const [, name, double, single, external] of doctype.matchAll(DECLARATION)) {
    if (name === undefined || name in table) continue;
    const value = double ?? single ?? `[external entity ${external?.trim().replaceAll("&", "&amp;")}]`;
    let open = false;
    const get = (): string => {
      if (open) throw new SyntaxError(`the entity ${name} holds itself`);
      open = true;
      const text = expand(value);
      open = false;
      return text;
    };
    Object.defineProperty(table, name, { get });
  }
}
