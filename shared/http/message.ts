/** Headers in the order sent, repeats kept. Names are lower case; values hold one character for each byte. */
export type HeaderList = ReadonlyArray<readonly [name: string, value: string]>;

export interface HttpRequest {
  readonly method: string;
  /** The path and query, as typed. */
  readonly url: string;
  readonly headers: HeaderList;
  /** The bytes as sent: still compressed. */
  readonly body: Uint8Array;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: HeaderList;
  /** The bytes as sent: still compressed. */
  readonly body: Uint8Array;
}

/** A service's response, and how long it took where that is known. */
export interface Answer extends HttpResponse {
  readonly durationMs?: number;
}

export const NO_BODY: Uint8Array = new Uint8Array(0);

/** The same memory as a Buffer, without a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Splits a request's URL at its first question mark. `query` is undefined when there is none. */
export function splitUrl(url: string): { path: string; query: string | undefined } {
  const mark = url.indexOf("?");
  return mark < 0 ? { path: url, query: undefined } : { path: url.slice(0, mark), query: url.slice(mark + 1) };
}
