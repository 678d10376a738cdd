// A service in a process of its own: a JSON list of about `bytes`, after `delayMs`, wrong for every `wrongEvery`th id.
import { createServer } from "node:http";

const { bytes, delayMs = 0, wrongEvery = 0, reordered = false } = JSON.parse(process.argv[2]);

const item = (id, price) => {
  const fields = { id, name: `Product ${id}`, price, tags: ["kitchen", `shelf-${id % 40}`], inStock: id % 3 > 0 };
  return reordered ? Object.fromEntries(Object.entries(fields).reverse()) : fields;
};
function list(firstPrice) {
  const items = [];
  for (let size = 0; size < bytes; size += JSON.stringify(items.at(-1)).length + 1) {
    items.push(item(items.length, items.length === 0 ? firstPrice : 9.99));
  }
  return Buffer.from(JSON.stringify(items));
}
const [right, wrong] = [list(9.99), list(9.98)];

const server = createServer((request, response) => {
  const isWrong = wrongEvery > 0 && Number(request.url.split("/").at(-1)) % wrongEvery === 0;
  const answer = () => response.writeHead(200, { "content-type": "application/json" }).end(isWrong ? wrong : right);
  request.resume().on("end", () => setTimeout(answer, delayMs));
});
server.listen(0, "127.0.0.1", () => process.send(`http://127.0.0.1:${server.address().port}`));
process.on("disconnect", () => process.exit());
