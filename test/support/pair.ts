import { onTestFinished } from "vitest";
import { startServer } from "./servers.js";

/** A server that is closed after the test. */
export async function serve(handle) {
  const server = await startServer(handle);
  onTestFinished(server.close);
  return server;
}

/** Two services. `handle(request, response, side)` answers for both, and `flags` names them to a command. */
export async function servePair(handle = () => ({})) {
  const legacy = await serve((request, response) => handle(request, response, "legacy"));
  const candidate = await serve((request, response) => handle(request, response, "candidate"));
  const urls = { legacy: legacy.url, candidate: candidate.url };
  return { legacy, candidate, urls, flags: ["--legacy", legacy.url, "--candidate", candidate.url] };
}

export const urlsOf = (server) => server.requests.map(({ url }) => url);
