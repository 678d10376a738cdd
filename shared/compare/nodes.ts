import { attributeStep, jsonStep, nodeStep, TEXT } from "./rules/path-syntax.js";
import type { Scope } from "./rules/scope.js";
import { Element, Instance, isFields, isList, type Tree, treeToJson } from "./tree/tree.js";
import { childrenOf } from "./walk/markup.js";

/** A place in a tree. Its path is spelled as differences spell it. */
export interface Node {
  readonly path: string;
  readonly tree: Tree;
  readonly scope: Scope;
}

/**
 * A copy of a tree in which each node is what `replace` gives for it. Where that is undefined the node stays, and its
 * children have their turn. With the scope of `compileRules({ ignore: paths })`, `scope.ignored` marks those paths.
 */
export function replaceNodes(tree: Tree, scope: Scope, replace: (node: Node) => Tree | undefined, path = "$"): Tree {
  const replacement = replace({ path, tree, scope });
  if (replacement !== undefined) return replacement;
  const inner = (child: Tree, key: string | number): Tree =>
    replaceNodes(child, scope.child(key), replace, path + jsonStep(key));
  if (isList(tree)) return tree.map(inner);
  if (isFields(tree)) return Object.fromEntries(Object.entries(tree).map(([key, value]) => [key, inner(value, key)]));
  if (tree instanceof Element) return replaceInElement(tree, scope, replace, path);
  if (!(tree instanceof Instance)) return tree;
  const content = replaceNodes(tree.content, scope, replace, path);
  return isList(content) || isFields(content) ? new Instance(tree.type, content, tree.unordered) : content;
}

function replaceInElement(
  element: Element,
  scope: Scope,
  replace: (node: Node) => Tree | undefined,
  path: string,
): Element {
  const copy = element.emptyCopy();
  const asText = (tree: Tree): string => String(treeToJson(tree));
  for (const [key, value] of Object.entries(element.attributes)) {
    copy.attributes[key] = asText(replaceNodes(value, scope.attribute(key), replace, path + attributeStep(key)));
  }
  const children = childrenOf(element);
  const repeated = new Set(children.flatMap(({ name, position }) => (position > 1 ? name : [])));
  const isBare = children.length === 1 && Object.keys(element.attributes).length === 0;
  copy.children = children.map(({ tree, name, position }) => {
    const step = isBare && name === TEXT ? "" : nodeStep(name, repeated.has(name) ? position : undefined);
    const child = replaceNodes(tree, scope.node(tree, position), replace, (path === "$" ? "" : path) + step);
    return child instanceof Element ? child : asText(child);
  });
  return copy;
}
