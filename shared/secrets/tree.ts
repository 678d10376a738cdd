import { type Node, replaceNodes } from "../compare/nodes.js";
import { generalisePath } from "../compare/paths.js";
import type { Scope } from "../compare/rules/scope.js";
import { Element, Instance, isList, type Tree, treeToJson } from "../compare/tree/tree.js";
import type { Json } from "../compare/types.js";
import { looksGenerated } from "./echoes.js";
import type { Finder } from "./finder.js";
import { HIDDEN } from "./hidden.js";
import { editText } from "./strings.js";

export interface HiddenTree {
  /** The very same tree if it held no secret. */
  readonly tree: Tree;
  /** Whether a path named any of its nodes. */
  readonly isRedacted: boolean;
  readonly repeatsKeys: boolean;
}

/** Hides the secrets in the value that a difference has at a path. */
export type MarkupHider = (path: string, value: Json) => Json;

/** Hides the nodes that the scope marks as ignored, and the credentials in the text of the others. */
export function hideInTree(root: Tree, rootScope: Scope, finder: Finder): HiddenTree {
  let [isRedacted, repeatsKeys] = [false, false];
  const replace = ({ tree, scope }: Node): Tree | undefined => {
    if (scope.ignored) {
      isRedacted = true;
      return hideNode(tree, finder);
    }
    if (!(tree instanceof Instance && isList(tree.content))) return undefined;
    // A key that repeats holds the list of its values, each of which stands at the key's own path.
    repeatsKeys = true;
    return new Instance(
      tree.type,
      tree.content.map((value) => replaceNodes(value, scope, replace)),
    );
  };
  const redacted = rootScope.idle ? root : replaceNodes(root, rootScope, replace);
  const hide = (text: string): string => finder.hideInText(text);
  return { tree: editText(isRedacted ? redacted : root, { value: hide, key: hide }), isRedacted, repeatsKeys };
}

/** A difference shows an element as markup, in which no selector can be followed, so its node is looked up. */
export function markupHider(root: Element, rootScope: Scope, paths: readonly string[], finder: Finder): MarkupHider {
  const placeOf = (path: string): string => generalisePath(path).replace(/\/text\(\)$/, "");
  const wanted = new Set(paths.map(placeOf));
  const hidden = new Map<string, Json>();
  const note = (path: string, tree: Tree, without: Tree): void => {
    const key = JSON.stringify([placeOf(path), treeToJson(tree)]);
    if (without !== tree || !hidden.has(key)) hidden.set(key, treeToJson(without));
  };
  replaceNodes(root, rootScope, ({ path, tree, scope }) => {
    if (!wanted.has(placeOf(path))) return undefined;
    const without = hideInTree(tree, scope, finder).tree;
    note(path, tree, without);
    if (tree instanceof Element && without instanceof Element) note(path, tree.children, without.children);
    return undefined;
  });
  const holdsSecrets = hideInTree(root, rootScope, finder).tree !== root;
  return (path, value) =>
    hidden.get(JSON.stringify([placeOf(path), value])) ?? (holdsSecrets && value ? HIDDEN : value);
}

/** What stands for a redacted node. An element keeps its name, so that the document keeps its shape. */
function hideNode(tree: Tree, finder: Finder): Tree {
  const isMarkup = tree instanceof Element;
  // An element's attributes are mostly words such as `hidden` or a class, which are no secret elsewhere.
  const labels = new Set(isMarkup ? Object.entries(tree.attributes).flatMap(labelIn) : []);
  editText(tree, {
    value: (text) => (labels.has(text) ? text : finder.hide(text)),
    key: (key) => (looksGenerated(key) ? finder.hide(key) : key),
  });
  if (!isMarkup) return HIDDEN;
  const copy = tree.emptyCopy();
  for (const key of Object.keys(tree.attributes)) copy.attributes[key] = HIDDEN;
  copy.children = tree.children.length > 0 ? [HIDDEN] : [];
  return copy;
}

function labelIn([key, value]: [string, string]): string[] {
  return /^(?:class|for|id|name|type)$/.test(key) && !looksGenerated(value) ? [value] : [];
}
