import { createHash } from "node:crypto";
import type { Config } from "../../shared/config/types.js";
import { headerValue, headerValues } from "../../shared/http/headers.js";
import type { Visit } from "./doors/door.js";

/** A request that is signed for IAM has a new `Authorization` each time, in which only the access key stays. */
const AWS_SIGNATURE = /^AWS4-\S+ Credential=([^/]+).*/;

function clientOf(
  { request: { headers }, clientAddress }: Visit,
  { clientCookie, clientHeader }: Config["release"],
): string {
  const cookies = headerValues(headers, "cookie").flatMap((header) => header.split(/;\s*/));
  const cookie = clientCookie && cookies.find((pair) => pair.startsWith(`${clientCookie}=`));
  return (
    headerValue(headers, "authorization")?.replace(AWS_SIGNATURE, "$1") ||
    cookie ||
    (clientHeader && headerValue(headers, clientHeader)) ||
    clientAddress ||
    ""
  );
}

/**
 * Whether a client is among the `percent` that have moved. Each client has one place between 0 and 100, on every route,
 * so it stays on its side, and raising the share keeps those who had moved.
 */
export function isInCanary(visit: Visit, release: Config["release"], percent: number): boolean {
  const place = createHash("sha256").update(clientOf(visit, release)).digest().readUInt32BE() / 2 ** 32;
  return place * 100 < percent;
}
