import microdiff from "microdiff";
import { emptyFields, type Fields, isFields } from "../tree/tree.js";

/** The keys that lead to each field in which two objects, or the objects nested in them, may differ. */
export function changedFields(legacy: Fields, candidate: Fields): string[][] {
  return microdiff(prepare(legacy), prepare(candidate), { cyclesFix: false }).map(({ path }) => path.map(String));
}

// microdiff looks keys up through the prototype and pairs lists by index. So it gets objects without a prototype, and
// for each list or other node a symbol, which it hands back as changed for the caller to look into.
function prepare(fields: Fields): Record<string, unknown> {
  const prepared = emptyFields<unknown>();
  for (const [key, value] of Object.entries(fields)) {
    if (isFields(value)) prepared[key] = prepare(value);
    else prepared[key] = typeof value === "object" && value !== null ? Symbol() : value;
  }
  return prepared;
}
