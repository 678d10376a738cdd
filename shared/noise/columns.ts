import { attributesOf, type Equality, nodesOf, type Placed } from "../compare/equality.js";
import { Element, Instance, isLeaf, isList } from "../compare/tree/tree.js";

/** The values in one element of a list, by where they stand in it. The order of inner lists does not show. */
export type Columns = ReadonlyMap<string, string>;

/** What lies deeper says little about which element is which, and reading it at every level would be quadratic. */
const MAX_DEPTH = 6;

export function columnsOf(item: Placed, equality: Equality): Columns {
  const columns = new Map<string, string[]>();
  const add = (column: string, value: string): void => {
    const values = columns.get(column);
    if (values) values.push(value);
    else columns.set(column, [value]);
  };
  const visit = ({ tree, scope }: Placed, column: string, depth: number): void => {
    if (scope.ignored || depth > MAX_DEPTH) return;
    if (isLeaf(tree)) add(column, equality.fingerprint(tree, scope));
    else for (const [name, part] of partsOf({ tree, scope })) visit(part, `${column}/${name}`, depth + 1);
  };
  if (item.tree instanceof Element) add("name", item.tree.name);
  visit(item, "", 0);
  return new Map([...columns].map(([column, values]) => [column, values.sort().join()]));
}

function partsOf({ tree, scope }: Placed): Array<[name: string, part: Placed]> {
  if (tree instanceof Instance) return partsOf({ tree: tree.content, scope });
  if (isList(tree)) return tree.map((item) => ["", { tree: item, scope: scope.child() }]);
  if (!(tree instanceof Element)) {
    return Object.entries(tree ?? {}).map(([key, value]) => [key, { tree: value, scope: scope.child(key) }]);
  }
  const nameOf = (node: Element | string): string => (typeof node === "string" ? "" : node.name);
  return [
    ...attributesOf(tree, scope).map(([key, part]): [string, Placed] => [`@${key}`, part]),
    ...nodesOf(tree, scope).map((part): [string, Placed] => [nameOf(part.tree), part]),
  ];
}
