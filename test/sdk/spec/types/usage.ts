// Compiled by types.test.ts, and never run. An unused @ts-expect-error is itself an error.
import { type Database, get, provide, spec, suite } from "shadow-compare/spec";

interface Order {
  id: number;
  placedAt: Date;
  owner?: { name: string; seenAt: string };
  items: Array<{ sku: string }>;
  parent: Order | null;
}

declare const readOrder: (body: string) => Order;
declare const custom: Database;
declare function expectType<T>(value: T): void;

const orders = spec("orders")
  .providers({ ids: provide.random(1, 9), big: provide.random(1n, 9n), names: provide.static("ann", "bo") })
  .providers({
    days: provide.random(new Date(0), new Date()),
    pairs: provide.from((random) => [random(), "a"] as const),
    rows: provide.database(custom).query<{ sku: string }>("SELECT 1"),
    keys: provide.database("sqlite:a.db").random("orders", "id", 9),
  });

orders.check("selectors", ({ ids, big, names, days, pairs, rows, keys }) => {
  expectType<number>(ids.next());
  expectType<bigint[]>(big.nextSeq(2));
  expectType<string[]>(names.nextSet(2));
  expectType<Date | undefined>(days.nextOpt());
  expectType<"a">(pairs.next()[1]);
  expectType<string>(rows.next().sku);
  // @ts-expect-error: it may be undefined
  expectType<number>(ids.nextOpt());
  // @ts-expect-error: a name is no number
  expectType<number>(names.next());
  return get("/orders", { query: { id: keys.nextSet(2), day: days.nextOpt() } });
});

// @ts-expect-error: no such provider
orders.check("unknown provider", ({ ages }) => get(`/${ages.next()}`));
// @ts-expect-error: no providers at all
spec("bare").check("unknown provider", ({ ids }) => get(`/${ids.next()}`));
// @ts-expect-error: a check gives a request
orders.check("no request", () => "/orders");
// @ts-expect-error: the bounds differ in type
provide.random(1, 9n);
// @ts-expect-error: no such option
spec("misspelt", { repetition: 2 });
// @ts-expect-error: only specs
suite({});

const request = () => get("/orders");
orders.check("known", request, { read: readOrder, ignore: ["placedAt", "owner.seenAt", "items.sku", "parent.id"] });
orders.check("list", request, { ignore: ["id"], read: async (body) => [readOrder(body)] });
orders.check("untyped", request, { read: (body) => JSON.parse(body), ignore: ["anything"] });
// @ts-expect-error: no such field
orders.check("unknown field", request, { read: readOrder, ignore: ["updatedAt"] });
// @ts-expect-error: no such field, although the reader is written in place
orders.check("unknown field", request, { ignore: ["b"], read: (body) => ({ a: body }) });
// @ts-expect-error: no such nested field
orders.check("unknown nested field", request, { read: readOrder, ignore: ["owner.age"] });
// @ts-expect-error: a date has no fields
orders.check("method", request, { read: readOrder, ignore: ["placedAt.getTime"] });
// @ts-expect-error: without a reader there are no fields
orders.check("no reader", request, { ignore: ["id"] });

suite(orders, suite(orders));
