// Compiled and never run. Each expected error fails the compilation if it does not occur.
import { consolePublisher, experiment, laboratory, trial } from "shadow-compare/experiment";
import { expectTypeOf } from "vitest";

interface Cart {
  id: string;
}
declare function total(cart: Cart, region?: string): number;
declare function load(id: number): Promise<Cart>;
declare function first<Item>(items: Item[]): Item;
declare function parse(text: string): number;
declare function parse(text: string[]): number[];
declare function method(this: Cart, suffix: string): string;
const name = "types";

// The control's own type comes back.
expectTypeOf(experiment({ name, control: total, candidates: { total } })).toEqualTypeOf<typeof total>();
expectTypeOf(experiment({ name, control: load, candidates: { load } })).toEqualTypeOf<typeof load>();
expectTypeOf(experiment({ name, control: method, candidates: { method } })).toEqualTypeOf<typeof method>();
expectTypeOf(experiment({ name, control: first, candidates: { first } })(["a"])).toEqualTypeOf<string>();
expectTypeOf(experiment({ name, control: parse, candidates: { parse } })("1")).toEqualTypeOf<number>();
expectTypeOf(laboratory().experiment({ name, control: total, candidates: { total } })).toEqualTypeOf<typeof total>();

// Functions written in place are not held to the control's literal values.
experiment({ name, control: () => 1, candidates: { next: () => 2 } });
experiment({ name, control: async () => "a", candidates: { next: async () => "b" } });
experiment({ name, control: () => true, candidates: { next: () => false } });
experiment({ name, control: (a: number, b: number) => a + b, candidates: { next: (a, b) => a * b } });

// Callbacks know the arguments and the awaited value.
experiment({
  name,
  control: load,
  candidates: { next: async (id) => ({ id: id.toFixed() }) },
  enabled: (id) => id > 0,
  samplingRate: (id) => id / 100,
  context: (id) => ({ id: id.toFixed() }),
  copyArguments: (id) => [id],
  compare: (control, candidate) => control.id === candidate.id,
  ignore: [(control, candidate) => control.value?.id === "" && candidate.threw],
  clean: (cart) => cart.id,
  publish: [consolePublisher(), (result) => result.candidates[0]?.differences, async () => {}],
});
laboratory({ context: { service: "shop" }, enabled: () => true, ignore: (_, candidate) => candidate.threw });

// @ts-expect-error: another return type
experiment({ name, control: total, candidates: { next: (cart: Cart) => cart.id } });
// @ts-expect-error: a wider return type
experiment({ name, control: total, candidates: { next: (): number | undefined => 1 } });
// @ts-expect-error: another parameter
experiment({ name, control: total, candidates: { next: (cart: number) => cart } });
// @ts-expect-error: one parameter more
experiment({ name, control: load, candidates: { next: (id: number, _more: string) => load(id) } });
// @ts-expect-error: async for a synchronous control
experiment({ name, control: total, candidates: { next: async () => 1 } });
// @ts-expect-error: only one of the overloads
experiment({ name, control: parse, candidates: { next: (text: string) => text.length } });
// @ts-expect-error: no control
experiment({ name, candidates: { total } });
// @ts-expect-error: an async predicate
experiment({ name, control: total, candidates: { total }, enabled: async () => true });
// @ts-expect-error: not the function's arguments
trial(total, 1);
