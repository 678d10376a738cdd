import { get, post, provide, spec, suite } from "shadow-compare/spec";

interface User {
  id: number;
  name: string;
  servedBy: string;
}

const database = provide.database(process.env.DATABASE_URL ?? "sqlite:shop.db");

const users = spec("users", { repetitions: 20, parallelism: 4 })
  .providers({
    ids: database.random<number>("users", "id", 100),
    cities: database.query<string>("SELECT DISTINCT city FROM users"),
    pages: provide.random(1, 3),
  })
  .check("get-user", ({ ids }) => get("/users/{id}", { params: { id: ids.next() } }), {
    read: (body): User => JSON.parse(body),
    ignore: ["servedBy"],
  })
  .check("search", ({ cities, pages }) => get("/users", { query: { city: cities.nextSet(2), page: pages.nextOpt() } }));

const quotes = spec("quotes", { repetitions: 50 })
  .providers({
    prices: provide.random(0.5, 20, { decimals: 2 }),
    coupons: provide.from((random) => (random() < 0.3 ? "TENOFF" : undefined)),
  })
  .check("quote", ({ prices, coupons }) =>
    post("/quotes", { body: { prices: prices.nextSeq(3), coupon: coupons.next() } }),
  );

export default suite(users, quotes);
