import { checkServerIdentity, createSecureContext, rootCertificates } from "node:tls";
import { type Dispatcher, Pool } from "undici";
import { fromRawHeaders, withoutHeaders, withoutHopByHop } from "./headers.js";
import type { Answer, HeaderList, HttpRequest } from "./message.js";
import { percentEncode } from "./percent-encode.js";
import { ServiceError, type ServiceName, toServiceError } from "./service-error.js";

export const MAX_ANSWER_BYTES = 32 * 1024 * 1024;

export interface ServiceOptions {
  /** For the whole answer, so that a service which drips bytes is cut off too. */
  readonly timeoutSeconds: number;
  /** Send the request's own `Host` in place of the service's. */
  readonly keepHost?: boolean;
  /** PEM certificates to trust beside the public ones. */
  readonly certificateAuthority?: string | undefined;
  readonly maxBytes?: number;
}

export interface SendOptions {
  /** Whether the service may get the request twice. */
  readonly repeatable: boolean;
  /** In place of the service's own limit. */
  readonly timeoutSeconds?: number;
}

/** Percent-encodes only what cannot stand in a request line. */
function sendableUrl(url: string): string {
  const encoded = percentEncode(url);
  // Without the slash, an absolute URL here would name a host.
  return encoded.startsWith("/") ? encoded : `/${encoded}`;
}

/** A value with a character past one byte was decoded from UTF-8 on its way here. */
function sendableValue(value: string): string {
  return /[\u0100-\uffff]/.test(value) ? Buffer.from(value).toString("latin1") : value;
}

/** One HTTP service, asked exactly what it is given: no decoding, no redirects and no headers of its own. */
export class Service {
  readonly #pool: Pool;
  readonly #origin: string;
  readonly #basePath: string;
  readonly #options: ServiceOptions;

  constructor(
    readonly name: ServiceName,
    readonly url: string,
    options: ServiceOptions,
  ) {
    const { origin, pathname, hostname } = new URL(url);
    const ca = options.certificateAuthority;
    this.#origin = origin;
    this.#basePath = pathname.replace(/\/+$/, "");
    this.#options = options;
    this.#pool = new Pool(origin, {
      headersTimeout: 0,
      bodyTimeout: 0,
      maxHeaderSize: 128 * 1024,
      connect: {
        ...(ca && { secureContext: createSecureContext({ ca: [...rootCertificates, ca] }) }),
        // undici would check the name in `Host`, which with keepHost the client chooses.
        checkServerIdentity: (_, certificate) => checkServerIdentity(hostname.replace(/^\[|\]$/g, ""), certificate),
      },
    });
  }

  /**
   * Sends a request and reads the whole answer, or throws a `ServiceError`. A repeatable request is sent once more if
   * the connection is reset: a pooled connection can die while a Lambda is frozen.
   */
  async send(request: HttpRequest, options: SendOptions): Promise<Answer> {
    const { repeatable, timeoutSeconds = this.#options.timeoutSeconds } = options;
    const limit = { timeoutSeconds, deadline: performance.now() + timeoutSeconds * 1000 };
    try {
      return await this.#attempt(request, limit);
    } catch (error) {
      if (repeatable && error instanceof ServiceError && error.fault === "reset") return this.#attempt(request, limit);
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }

  #dispatchOptions({ method, url, headers, body }: HttpRequest): Dispatcher.DispatchOptions {
    // undici sets the length from the body.
    const dropped = this.#options.keepHost ? ["content-length"] : ["content-length", "host"];
    const flat: string[] = [];
    for (const [name, value] of withoutHeaders(withoutHopByHop(headers), dropped))
      flat.push(name, sendableValue(value));
    return { method, path: this.#basePath + sendableUrl(url), headers: flat, body: body.length > 0 ? body : null };
  }

  #attempt(
    request: HttpRequest,
    { timeoutSeconds, deadline }: { timeoutSeconds: number; deadline: number },
  ): Promise<Answer> {
    const { maxBytes = MAX_ANSWER_BYTES } = this.#options;
    const started = performance.now();
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let size = 0;
      let head: { status: number; headers: HeaderList } = { status: 0, headers: [] };
      let running: Dispatcher.DispatchController | undefined;
      let failure: ServiceError | undefined;

      const fail = (error: unknown): void => {
        if (failure) return;
        failure = toServiceError(this.name, this.#origin, error);
        clearTimeout(timer);
        reject(failure);
        running?.abort(failure);
      };
      const finish = (): void => {
        clearTimeout(timer);
        const body = Buffer.concat(chunks, size);
        // Spreading `head` here would cost a tenth of a request's time.
        resolve({ status: head.status, headers: head.headers, body, durationMs: performance.now() - started });
      };
      const timer = setTimeout(
        () => fail(new ServiceError(this.name, "timeout", `gave no whole answer within ${timeoutSeconds} s`)),
        deadline - started,
      );

      this.#pool.dispatch(this.#dispatchOptions(request), {
        onRequestStart: (controller) => {
          running = controller;
          if (failure) controller.abort(failure);
        },
        onResponseStart: (controller, status) => {
          head = { status, headers: withoutHopByHop(fromRawHeaders(controller.rawHeaders as Buffer[])) };
          // These have no body, but undici reports one as missing when they state a length.
          if (status === 204 || status === 304) finish();
        },
        onResponseData: (_, chunk) => {
          size += chunk.length;
          if (size <= maxBytes) chunks.push(chunk);
          else fail(new ServiceError(this.name, "too-large", `answered with more than ${maxBytes} bytes`));
        },
        onResponseEnd: finish,
        onResponseError: (_, error) => fail(error),
      });
    });
  }
}
