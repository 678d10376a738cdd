import { once } from "node:events";
import type { Server as HttpServer, IncomingMessage } from "node:http";
import type { AddressInfo, Server } from "node:net";
import { codeOf, UserError } from "../../shared/errors.js";

export const LOOPBACK = "127.0.0.1";

/** Whether a `Host` is this machine's, on any port, so that it can be reached through a forwarded one. */
export function isLoopbackHost(host = ""): boolean {
  return /^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d+)?$/i.test(host);
}

/** A browser names the page in `Origin`, except on a GET to a site that has pointed its own name at 127.0.0.1. */
function isFromWebPage({ method, headers }: IncomingMessage): boolean {
  return headers.origin !== undefined || (method === "GET" && !isLoopbackHost(headers.host));
}

/** An emulator checks no credentials, so any site that is open in a browser could read it and write to it. */
export function refuseWebPages(server: HttpServer): void {
  const listeners = server.listeners("request");
  server.removeAllListeners("request").on("request", (request, response) => {
    if (isFromWebPage(request)) response.writeHead(403).end();
    else for (const listener of listeners) listener(request, response);
  });
}

/** Listens on loopback alone, and gives the server's URL. Port 0 picks a free one. */
export async function listen(server: Server, port = 0, flag = "--port"): Promise<string> {
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    const fault = { EADDRINUSE: "is in use", EACCES: "is not open to this user" }[codeOf(error) ?? ""];
    throw fault
      ? new UserError(`port ${port} ${fault}: choose another with ${flag}, or pass 0 for any free one`)
      : error;
  }
  return `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
}
