import { asBuffer } from "../http/message.js";
import { SAMPLE_VERSION, type Sample, type SamplePointer } from "./sample.js";

/** The text of a queue message: JSON, with bodies in base64. */
export function encodeSample(sample: Sample | SamplePointer): string {
  const fields = Object.entries(sample).map(([key, value]) => [
    key,
    value?.body instanceof Uint8Array ? { ...value, body: asBuffer(value.body).toString("base64") } : value,
  ]);
  // SQS refuses these two characters, and JSON.stringify leaves them as they are.
  return JSON.stringify({ v: SAMPLE_VERSION, ...Object.fromEntries(fields) }).replace(
    /[\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16)}`,
  );
}
