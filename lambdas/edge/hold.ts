import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "undici";
import { messageOf } from "../../shared/errors.js";
import type { Log } from "../../shared/telemetry.js";
import type { Reply } from "./doors/door.js";
import type { Edge } from "./edge.js";

// Lambda freezes the process once the handler has returned and every extension has asked for its next event. So the
// edge registers as an extension too, and asks only when its work after the response is done.

const API = "/2020-01-01/extension";

/** The hold ends this long before the invocation's own deadline, so that it can never cause a time-out. */
const DEADLINE_MARGIN_MS = 200;

export type EdgeHandler = (event: unknown, context: { readonly awsRequestId: string }) => Promise<Reply>;

interface Hold {
  readonly released: Promise<void>;
  release(): void;
}

/** The hold of each invocation. The extension's event and the handler's come in either order, and the first makes it. */
class Holds {
  readonly #byRequest = new Map<string, Hold>();

  of(requestId: string): Hold {
    let release = (): void => {};
    const hold = this.#byRequest.get(requestId) ?? {
      released: new Promise<void>((resolve) => {
        release = resolve;
      }),
      release,
    };
    this.#byRequest.set(requestId, hold);
    return hold;
  }

  async wait(requestId: string, deadlineMs: number): Promise<void> {
    const hold = this.of(requestId);
    const timer = setTimeout(hold.release, Math.max(0, deadlineMs - DEADLINE_MARGIN_MS - Date.now()));
    await hold.released;
    clearTimeout(timer);
    this.#byRequest.delete(requestId);
  }
}

async function register(client: Client): Promise<string> {
  const { statusCode, headers, body } = await client.request({
    method: "POST",
    path: `${API}/register`,
    headers: { "lambda-extension-name": "shadow-compare" },
    body: JSON.stringify({ events: ["INVOKE"] }),
    headersTimeout: 2000,
  });
  await body.dump();
  const id = headers["lambda-extension-identifier"];
  if (statusCode === 200 && typeof id === "string") return id;
  throw new Error(`the Extensions API answered ${statusCode}`);
}

async function followInvocations(client: Client, id: string, holds: Holds, log: Log): Promise<never> {
  for (;;) {
    try {
      const { statusCode, body } = await client.request({
        method: "GET",
        path: `${API}/event/next`,
        headers: { "lambda-extension-identifier": id },
      });
      const text = await body.text();
      if (statusCode !== 200) throw new Error(`the Extensions API answered ${statusCode}`);
      const { requestId, deadlineMs } = JSON.parse(text);
      await holds.wait(requestId, deadlineMs);
    } catch (error) {
      // Lambda ends no invocation until a registered extension has asked again, so giving up is no option.
      log({ level: "error", message: "the extension could not get its next event", cause: messageOf(error) });
      await sleep(100);
    }
  }
}

/** Registers the extension, which must happen during init. Gives undefined where that cannot be done. */
async function startHolding(runtimeApi: string | undefined, log: Log): Promise<Holds | undefined> {
  try {
    if (!runtimeApi) throw new Error("AWS_LAMBDA_RUNTIME_API is not set");
    // The wait for the next event spans freezes, so it has no time limit.
    const client = new Client(`http://${runtimeApi}`, { headersTimeout: 0, bodyTimeout: 0 });
    const holds = new Holds();
    void followInvocations(client, await register(client), holds, log);
    return holds;
  } catch (error) {
    log({
      level: "warn",
      message: "no extension could be registered, so samples are sent before the response",
      cause: messageOf(error),
    });
    return undefined;
  }
}

/** The edge as a Lambda handler that answers first and sends its sample before the process is frozen. */
export async function lambdaHandler(edge: Edge, runtimeApi: string | undefined, log: Log): Promise<EdgeHandler> {
  const holds = await startHolding(runtimeApi, log);
  return async (event, context) => {
    let work: Promise<void> | undefined;
    try {
      const { reply, afterwards } = await edge.handle(event);
      work = afterwards?.();
      if (!holds) await work;
      return reply;
    } finally {
      if (holds) void Promise.resolve(work).then(holds.of(context.awsRequestId).release);
    }
  };
}
