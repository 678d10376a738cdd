import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { LAMBDA_PAYLOAD_BYTES } from "../../lambdas/edge/doors/door.js";
import { createEdge } from "../../lambdas/edge/edge.js";
import { tooLarge } from "../../lambdas/edge/responses.js";
import type { Environment } from "../../lambdas/environment.js";
import { messageOf } from "../../shared/errors.js";
import { toEvent, writeReply } from "./function-url.js";
import { listen } from "./loopback.js";
import type { Part } from "./thread.js";

/** Waiting costs nothing here, so a burst that keeps the machine busy need not lose samples. */
const SEND_DEADLINE_MS = 30_000;

/** What fits an event once it is in base64. */
const MAX_BODY_BYTES = (LAMBDA_PAYLOAD_BYTES / 4) * 3;

/** The body, or undefined if it is too large. It is read to its end even then, so that the client gets the refusal. */
async function readBody(request: IncomingMessage): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  return size <= MAX_BODY_BYTES ? Buffer.concat(chunks) : undefined;
}

/** Stands in for a Function URL: it answers first, and then does the edge's work after the response. */
export async function start(environment: Environment, port = 0): Promise<Part> {
  const edge = await createEdge(environment, SEND_DEADLINE_MS);
  const visits = new Set<Promise<void>>();

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await readBody(request);
    if (!body) {
      const refusal = tooLarge("request", LAMBDA_PAYLOAD_BYTES);
      response.writeHead(refusal.status, refusal.headers.flat()).end(refusal.body);
      return;
    }
    const { reply, afterwards } = await edge.handle(toEvent(request, body));
    writeReply(response, reply);
    await afterwards?.();
  }

  const server = createServer({ maxHeaderSize: 64 * 1024, keepAliveTimeout: 65_000 }, (request, response) => {
    const visit = serve(request, response)
      .catch((error) => {
        response.destroy();
        if (request.complete) environment.log({ level: "error", message: "the edge failed", cause: messageOf(error) });
      })
      .finally(() => visits.delete(visit));
    visits.add(visit);
  });

  return {
    url: await listen(server, port),
    async stop() {
      const closed = once(server.close(), "close");
      // A client that keeps its connection busy is told to leave with its next answer.
      server.prependListener("request", (_, response) => response.setHeader("connection", "close"));
      while (visits.size > 0) await Promise.all(visits);
      server.closeIdleConnections();
      const giveUp = setTimeout(() => server.closeAllConnections(), 2000);
      await closed;
      clearTimeout(giveUp);
      await Promise.all(visits);
      await edge.close();
    },
  };
}
