import { onTestFinished } from "vitest";
import { startServer } from "./servers.js";

/** A server that is closed after the test. */
export async function serve(handle, options = undefined) {
  const server = await startServer(handle, options);
  onTestFinished(server.close);
  return server;
}
