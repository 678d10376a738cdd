import type { Difference } from "../compare/types.js";
import { withoutHeaders } from "../http/headers.js";
import { type Answer, type HeaderList, type HttpRequest, NO_BODY } from "../http/message.js";
import { SearchedBody } from "./body.js";
import { hideByPlace, hideEchoes } from "./differences.js";
import { Finder } from "./finder.js";
import { hideCredential, hideInHeaders } from "./headers.js";
import { HIDDEN, withheld } from "./hidden.js";
import { mapValues } from "./redact.js";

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

/** The evidence with its secrets hidden and its bodies decompressed, fit to store or print. It never rejects. */
export async function hideSecrets(evidence: Evidence, rules: SecretRules): Promise<Evidence> {
  try {
    return await findAndHide(evidence, rules);
  } catch {
    // What went wrong is not passed on, as its message could quote a secret.
    return hideEverything(evidence);
  }
}

async function findAndHide(evidence: Evidence, { redact, values = [] }: SecretRules): Promise<Evidence> {
  const finder = new Finder(redact);
  const search = async <Message extends HttpRequest | Answer>(message: Message): Promise<Searched<Message>> => ({
    message: { ...message, headers: hideInHeaders(message.headers, finder) },
    body: await SearchedBody.open(message, finder),
  });
  for (const value of values) hideCredential(value, finder);
  const url = finder.hideInUrl(evidence.request.url);
  const reason = evidence.reason && finder.hideInText(evidence.reason);
  const request = await search(evidence.request);
  const legacy = evidence.legacy && (await search(evidence.legacy));
  const candidate = evidence.candidate && (await search(evidence.candidate));
  const bodies = { legacy: legacy?.body, candidate: candidate?.body };
  const differences = hideByPlace([...evidence.differences, ...evidence.noise], bodies, finder);

  // Only now are all the secrets known whose echoes must go.
  const { echoes } = finder;
  const finish = <Message extends HttpRequest | Answer>({ message, body }: Searched<Message>): Message => ({
    ...message,
    headers: message.headers.map(([name, value]) => [name, echoes.hide(value)]),
    body: body.bytes(),
  });
  const sent = finish(request);
  const finished = differences.map((difference) => hideEchoes(difference, echoes));
  return {
    request: {
      ...sent,
      url: echoes.hide(url),
      headers: withoutHeaders(sent.headers, ["content-encoding", "content-length"]),
    },
    legacy: legacy && finish(legacy),
    candidate: candidate && finish(candidate),
    reason: reason && echoes.hide(reason),
    differences: finished.slice(0, evidence.differences.length),
    noise: finished.slice(evidence.differences.length),
  };
}

interface Searched<Message> {
  readonly message: Message;
  readonly body: SearchedBody;
}

function hideEverything({ request, legacy, candidate, reason, differences }: Evidence): Evidence {
  const blank = ({ headers, body }: HttpRequest | Answer): { headers: HeaderList; body: Uint8Array } => ({
    headers: headers.map(([name]) => [name, HIDDEN]),
    body: body.length > 0 ? Buffer.from(withheld("the sample could not be searched for secrets")) : NO_BODY,
  });
  const blankDifference = (difference: Difference): Difference => {
    if (difference.part === "status") return difference;
    return { ...mapValues(difference, () => HIDDEN), path: difference.part === "body" ? "$" : difference.path };
  };
  return {
    request: { method: request.method, url: `/${HIDDEN}`, ...blank(request) },
    legacy: legacy && { ...legacy, ...blank(legacy) },
    candidate: candidate && { ...candidate, ...blank(candidate) },
    reason: reason && HIDDEN,
    differences: differences.map(blankDifference),
    noise: [],
  };
}
