import { chance } from "./chance.js";

const HOSTS = ["ams-blue", "fra-green", "lon-red"];
const PRODUCTS = 100;

const replacing = (from, to) => (answer) => {
  answer.body = answer.body.replace(from, to);
};

/** For each route: its answer, and the regressions that are planted in it. */
const ROUTES = {
  products: {
    answer: (r, id, stock) => ({
      body: {
        id,
        name: `Product ${id}`,
        price: 10 + id / 4,
        stock,
        tags: r.shuffle(["new", "sale", `brand-${id % 7}`, "eco"].slice(0, 2 + (id % 3))),
        meta: { requestId: r.uuid(), at: new Date().toISOString(), host: r.pick(HOSTS), tookMs: r.below(30) },
      },
    }),
    regressions: [
      ({ body }) => (body.price += 0.01),
      ({ body }) => (body.stock += 1000),
      ({ body }) => body.tags.fill("other", 0, 1),
      ({ body }) => body.tags.pop(),
      ({ body }) => delete body.meta.requestId,
      ({ body }) => (body.meta.requestId = ""),
      ({ body }) => (body.meta.at = Date.now()),
      ({ body }) => (body.meta.at = new Date(Date.now() + 3_600_000).toISOString()),
      ({ body }) => (body.meta.host = null),
      ({ headers }) => delete headers["x-node"],
      (answer) => (answer.status = 500),
    ],
  },
  orders: {
    answer: (r, id) => ({
      body: {
        expires: Math.floor(Date.now() / 1000) + 600,
        note: `Order ${id} has ${2 + (id % 4)} lines (trace ${r.hex(16)})`,
        history: ["placed", "paid", "sent"],
        lines: r.shuffle(
          Array.from({ length: 2 + (id % 4) }, (_, line) => ({
            sku: `S${id}-${line}`,
            qty: 1 + ((id + line) % 3),
            quote: r.uuid(),
            depots: r.shuffle(["north", "south", "west"]),
          })),
        ),
      },
    }),
    regressions: [
      ({ body }) => body.lines[0].qty++,
      ({ body }) => body.lines.push(body.lines[0]),
      ({ body }) => body.lines[1].depots.fill("east", 0, 1),
      ({ body }) => delete body.lines[1].quote,
      ({ body }) => body.history.reverse(),
      ({ body }) => (body.expires *= 1000),
      ({ body }) => (body.note = body.note.replace(/\d lines/, "9 lines")),
      ({ headers }) => (headers["set-cookie"] = headers["set-cookie"].replace("; HttpOnly", "")),
    ],
  },
  pages: {
    answer: (r, id, stock) => ({
      type: "text/html",
      body: `<!doctype html><h1>Product ${id}</h1><p>${stock} left</p><form><input name="csrf" value="${r.hex(24)}"></form>
        <footer>Made by ${r.pick(HOSTS)} on ${new Date().toUTCString()}</footer>`,
    }),
    regressions: [replacing(" left", "000 left"), replacing(/ value="\w+"/, ""), replacing("Made", "Built")],
  },
};

/**
 * A service with every kind of noise, and a rewrite of it with a regression in a tenth of its answers. The two share
 * their data, and every seventh request is followed by a write to what it read. Requests are numbered by `?n=`.
 */
export function shop(seed) {
  const random = chance(seed);
  const stock = new Array(PRODUCTS).fill(50);
  const seen = new Set();
  const planOf = (n) => {
    const plan = chance(seed * 100_000 + n);
    const route = plan.pick(Object.keys(ROUTES));
    return { route, id: plan.below(PRODUCTS), regression: n % 10 === 9 && plan.pick(ROUTES[route].regressions) };
  };

  const serve = (isCandidate) => (request, response) => {
    const n = Number(request.url.split("=")[1]);
    const { route, id, regression } = planOf(n);
    const headers = { "x-node": random.pick(HOSTS), "set-cookie": `visit=${random.hex(32)}; Path=/; HttpOnly` };
    const answer = { status: 200, type: "application/json", headers, ...ROUTES[route].answer(random, id, stock[id]) };
    if (isCandidate && regression) regression(answer);
    if (!seen.has(n) && n % 7 === 0) stock[id]--;
    seen.add(n);
    response.writeHead(answer.status, { ...headers, "content-type": answer.type });
    response.end(typeof answer.body === "string" ? answer.body : JSON.stringify(answer.body));
  };

  return {
    legacy: serve(false),
    candidate: serve(true),
    urlOf: (n) => `/${planOf(n).route}/${planOf(n).id}?n=${n}`,
    isRegression: (n) => Boolean(planOf(n).regression),
  };
}
