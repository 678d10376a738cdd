import { once } from "node:events";
import { request } from "node:http";
import { buffer } from "node:stream/consumers";

/** One request with Node's own client, which changes nothing. A body given as a list is sent in chunks. */
export async function send(origin, path, { method = "GET", headers = {}, body = undefined } = {}) {
  const outgoing = request(origin, { method, path, headers });
  const answered = once(outgoing, "response");
  if (headers.expect) await once(outgoing, "continue");
  if (Array.isArray(body)) for (const chunk of body) outgoing.write(chunk);
  outgoing.end(Array.isArray(body) ? undefined : body);
  const [response] = await answered;
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}

/** GETs every path, a few at a time. */
export async function sendAll(origin, paths, { clients = 8, ...options } = {}) {
  const waiting = paths.entries();
  const answers = [];
  const client = async () => {
    for (const [index, path] of waiting) answers[index] = await send(origin, path, options);
  };
  await Promise.all(Array.from({ length: clients }, client));
  return answers;
}

/** `/users/1` to `/users/<count>`. */
export const numbered = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}/${index + 1}`);
