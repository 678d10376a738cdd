import { types } from "node:util";
import { messageOf } from "../../errors.js";
import { bytesToTree } from "../tree/atoms.js";
import { Atom, type Fields, Instance, type Tree } from "../tree/tree.js";

type Take = (value: unknown) => Tree;
type Members = Record<PropertyKey, unknown>;

const UNDEFINED = new Atom("undefined", "", "[undefined]");

export function primitiveToTree(value: unknown): Tree {
  switch (typeof value) {
    case "undefined":
      return UNDEFINED;
    case "number":
      return Number.isFinite(value) ? value : new Atom("number", String(value));
    case "bigint":
      return new Atom("bigint", String(value), `${value}n`);
    case "symbol":
      return new Atom("symbol", value.toString());
    case "function":
      // What a function has closed over cannot be seen, so only the very same function is known to be equal.
      return opaque(value, "function");
    default:
      return value as string | boolean | null;
  }
}

/** An object as a tree, with `take` for the values inside it. */
export function objectToTree(value: object, take: Take): Tree {
  if (Array.isArray(value)) return Array.from(value, (item) => take(item));
  const prototype = Object.getPrototypeOf(value);
  if (isPlain(prototype)) return readFields(value, ownKeys(value), take);
  const type = String(prototype.constructor?.name || "anonymous class");
  return builtInToTree(value, type, take) ?? instanceToTree(value, type, take);
}

// Each realm, such as a test runner's sandbox, has an `Object.prototype` of its own.
function isPlain(prototype: object | null): boolean {
  return prototype === Object.prototype || prototype === null || Object.hasOwn(prototype, "isPrototypeOf");
}

function builtInToTree(value: object, type: string, take: Take): Tree | undefined {
  if (types.isDate(value)) return new Atom("Date", Number.isNaN(+value) ? "Invalid Date" : value.toISOString());
  if (types.isMap(value)) return mapToTree(value, type, take);
  if (types.isSet(value))
    return new Instance(
      type,
      Array.from(value, (item) => take(item)),
      true,
    );
  if (types.isRegExp(value) || value instanceof URL || value instanceof URLSearchParams)
    return new Atom(type, `${value}`);
  if (types.isBoxedPrimitive(value)) return new Instance(type, { value: take(value.valueOf()) });
  if (types.isUint8Array(value)) return bytesToTree(value);
  if (types.isTypedArray(value)) return new Instance(type, Array.from(value as Iterable<unknown>, primitiveToTree));
  if (types.isAnyArrayBuffer(value)) return bytesToTree(new Uint8Array(value), type);
  if (types.isDataView(value))
    return bytesToTree(new Uint8Array(value.buffer, value.byteOffset, value.byteLength), type);
  if (types.isNativeError(value) || value instanceof Error) {
    return new Instance(type, { name: take(value.name), message: take(value.message) });
  }
  return type === "Headers" ? new Instance(type, take(Object.fromEntries(value as Headers)) as Fields) : undefined;
}

function mapToTree(map: ReadonlyMap<unknown, unknown>, type: string, take: Take): Instance {
  const keys = [...map.keys()];
  const keyType = typeof (keys.length > 0 ? keys[0] : "");
  if (!["string", "number", "bigint"].includes(keyType) || keys.some((key) => typeof key !== keyType)) {
    const entries = Array.from(map, ([key, value]) => ({ key: take(key), value: take(value) }));
    return new Instance(`${type}<any>`, entries, true);
  }
  const fields = Object.fromEntries(keys.sort().map((key) => [String(key), take(map.get(key))]));
  return new Instance(keyType === "string" ? type : `${type}<${keyType}>`, fields);
}

function instanceToTree(value: object, type: string, take: Take): Tree {
  const { hidesState, isBuiltIn, getters } = inspectClass(Object.getPrototypeOf(value));
  const keys = ownKeys(value);
  if (!hidesState && !isBuiltIn) return new Instance(type, readFields(value, keys, take));
  const { toJSON, toString: toText } = value as Members;
  const views: Members = {};
  if (typeof toJSON === "function") views["toJSON()"] = attempt(() => toJSON.call(value));
  else if (toText !== Object.prototype.toString) views["toString()"] = attempt(() => String(value));
  const shown = isBuiltIn ? [] : getters;
  if (shown.length + Object.keys(views).length === 0) return opaque(value, type);
  return new Instance(type, {
    ...readFields(value, [...keys, ...shown], take),
    ...readFields(views, Object.keys(views), take),
  });
}

interface ClassTraits {
  /** The class or one of its parents has private fields. */
  readonly hidesState: boolean;
  /** It is part of the platform, which keeps state where no program can see it. */
  readonly isBuiltIn: boolean;
  readonly getters: readonly string[];
}

const classes = new WeakMap<object, ClassTraits>();

function inspectClass(prototype: object): ClassTraits {
  if (isPlain(prototype)) return { hidesState: false, isBuiltIn: false, getters: [] };
  const known = classes.get(prototype);
  if (known) return known;
  const parent = inspectClass(Object.getPrototypeOf(prototype));
  const members = Object.getOwnPropertyDescriptors(prototype);
  const source = String(Object.getOwnPropertyDescriptor(prototype, "constructor")?.value ?? "");
  const tag = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag);
  const traits = {
    // The last two are what TypeScript, Babel and esbuild turn private fields into.
    hidesState: parent.hidesState || /\.#[\p{L}_$]|_classPrivateField|__private(?:Get|Add)/u.test(source),
    isBuiltIn: parent.isBuiltIn || source.endsWith("{ [native code] }") || tag?.writable === false,
    getters: [...parent.getters, ...Object.keys(members).filter((name) => members[name]?.get)],
  };
  classes.set(prototype, traits);
  return traits;
}

// Sorted, so that a cycle is entered at the same place whatever order the fields were set in.
function ownKeys(value: object): Array<string | symbol> {
  const symbols = Object.getOwnPropertySymbols(value).filter(
    (key) => Object.getOwnPropertyDescriptor(value, key)?.enumerable,
  );
  return [...Object.keys(value).sort(), ...symbols];
}

function readFields(value: object, keys: ReadonlyArray<string | symbol>, take: Take): Fields {
  return Object.fromEntries(
    keys.map((key) => {
      const field = attempt(() => (value as Members)[key]);
      return [String(key), field instanceof Thrown ? new Atom("thrown", `[throws: ${field.message}]`) : take(field)];
    }),
  );
}

class Thrown {
  constructor(readonly message: string) {}
}

function attempt(read: () => unknown): unknown {
  try {
    return read();
  } catch (error) {
    return new Thrown(messageOf(error));
  }
}

const identities = new WeakMap<object, number>();
let identityCount = 0;

/** A value whose content cannot be read, such as a promise. It equals only itself. */
function opaque(value: object, type: string): Atom {
  const identity = identities.get(value) ?? ++identityCount;
  identities.set(value, identity);
  return new Atom(type, `[${type} #${identity}]`);
}
