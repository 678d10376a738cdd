import { replaceNodes } from "../compare/nodes.js";
import { compileRules } from "../compare/rules.js";
import { Atom, isFields, type Tree } from "../compare/tree/tree.js";

/** What to make of a tree's values and of its keys. */
export interface TextEdit {
  value(text: string): string;
  key(text: string): string;
}

/** The tree with its text and numbers edited; the very same tree if the edit changes nothing. */
export function editText<Content extends Tree>(tree: Content, edit: TextEdit): Content {
  let changed = false;
  const noting = (text: string, edited: string): string => {
    changed ||= edited !== text;
    return edited;
  };
  const editNode = (root: Tree): Tree =>
    replaceNodes(root, compileRules().body, ({ tree: node }) => {
      if (isFields(node)) {
        return Object.fromEntries(
          Object.entries(node).map(([key, inner]) => [noting(key, edit.key(key)), editNode(inner)]),
        );
      }
      const text = textOf(node);
      if (text === undefined) return undefined;
      const edited = noting(text, edit.value(text));
      return edited === text ? node : edited;
    });
  const edited = editNode(tree);
  return changed ? (edited as Content) : tree;
}

function textOf(tree: Tree): string | undefined {
  if (tree instanceof Atom) return String(tree.shown);
  return typeof tree === "string" || typeof tree === "number" ? String(tree) : undefined;
}
