import { randomBytes } from "node:crypto";
import type { Difference } from "../compare/types.js";
import type { Answer, HttpRequest } from "../http/message.js";
import type { Outcome } from "../replay/verdict.js";

export const SAMPLE_VERSION = 1;

export interface SampleHead {
  /** The sample's own id. Redrive gives a message a new SQS id, so repeats are recognised by this one. */
  readonly id: string;
  readonly route: string;
  readonly capturedAt: string;
}

/** A request to replay. In mirror mode it comes without legacy's answer. */
export interface TrafficSample extends SampleHead {
  readonly kind: "traffic";
  readonly request: HttpRequest;
  readonly legacy?: Answer | undefined;
}

/** A request that is only counted. Nothing of it but its route leaves the edge. */
export interface SkippedSample extends SampleHead {
  readonly kind: "skipped";
  readonly reason: string;
}

/** A comparison that was made elsewhere, as by an experiment, and is only counted and stored. */
export interface JudgedSample extends SampleHead {
  readonly kind: "judged";
  readonly outcome: Outcome;
  readonly reason?: string | undefined;
  readonly request: HttpRequest;
  readonly legacy?: Answer | undefined;
  readonly candidate?: Answer | undefined;
  readonly differences: readonly Difference[];
}

export type Sample = TrafficSample | SkippedSample | JudgedSample;

/** What the queue carries for a sample that waits in the bucket under its id. */
export interface SamplePointer extends SampleHead {
  readonly kind: "pointer";
}

export function newSampleId(): string {
  return randomBytes(10).toString("hex");
}
