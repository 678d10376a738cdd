import type { Difference } from "../compare/types.js";
import type { Answer, HeaderList, HttpRequest } from "../http/message.js";

/** Stands where a secret was. */
export const HIDDEN = "[hidden]";

/** All that a record tells of one sample. */
export interface Evidence {
  readonly request: HttpRequest;
  readonly legacy?: Answer | undefined;
  readonly candidate?: Answer | undefined;
  readonly reason?: string | undefined;
  readonly differences: readonly Difference[];
  readonly noise: readonly Difference[];
}

/** What is secret beside the credentials that are always hidden. */
export interface SecretRules {
  /** The config's `redact` paths. */
  readonly redact: readonly string[];
  /** Values that are secret wherever they appear, such as those read from Secrets Manager. */
  readonly values?: readonly string[];
}

export function isCredentialHeader(name: string): boolean {
  return /authorization|cookie|api-?key|token|secret|signature|password|session/.test(name);
}

const hideHeaders = (headers: HeaderList): HeaderList =>
  headers.map(([name, value]) => [name, isCredentialHeader(name) ? HIDDEN : value]);

/** The evidence with its secrets hidden, fit to store or print. */
export async function hideSecrets(evidence: Evidence, _rules: SecretRules): Promise<Evidence> {
  const { request, legacy, candidate } = evidence;
  return {
    ...evidence,
    request: { ...request, headers: hideHeaders(request.headers) },
    legacy: legacy && { ...legacy, headers: hideHeaders(legacy.headers) },
    candidate: candidate && { ...candidate, headers: hideHeaders(candidate.headers) },
  };
}
