import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import type { AwsOptions } from "../../shared/aws/connection.js";
import { codeOf, UserError } from "../../shared/errors.js";

export const LOOPBACK = "127.0.0.1";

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

/** Options for an SDK client that talks to an emulator, whatever the user's own AWS settings are. */
export function emulatorOptions(endpoint: string): AwsOptions {
  const credentials = { accessKeyId: "local", secretAccessKey: "local" };
  return { endpoint, region: "us-east-1", credentials, forcePathStyle: true };
}
