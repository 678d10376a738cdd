// A legacy shop and its rewrite, which has one fault: it takes a coupon's discount off the postage too.
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

const POSTAGE = 5;

async function answer(request, service) {
  const { pathname, searchParams } = new URL(request.url, "http://shop");
  if (pathname === "/users") return { cities: searchParams.getAll("city"), page: searchParams.get("page") ?? "1" };
  if (pathname !== "/quotes") return { id: Number(pathname.split("/")[2]), name: "Ann", servedBy: service };
  const { prices, coupon } = await json(request);
  const [goods, share] = [prices.reduce((sum, price) => sum + price), coupon ? 0.9 : 1];
  const total = service === "legacy" ? goods * share + POSTAGE : (goods + POSTAGE) * share;
  return { total: Number(total.toFixed(2)) };
}

async function start(service) {
  const server = createServer(async (request, response) => {
    response.setHeader("content-type", "application/json").end(JSON.stringify(await answer(request, service)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

console.log(`--legacy ${await start("legacy")} --candidate ${await start("candidate")}`);
