import { headerItems, headerValue, headerValues, withoutHopByHop } from "../../http/headers.js";
import type { HeaderList } from "../../http/message.js";
import { contentTypeMeaning } from "../formats/content-type.js";
import { headerStep } from "../paths/paths.js";
import type { CompiledRules } from "../rules/rules.js";
import type { Walker } from "../walk/walker.js";
import { walkCookies } from "./cookies.js";

/** Headers that differ between any two servers, or between two answers from one. */
const IGNORED = new RegExp(
  `^(?:${[
    "age|alt-svc|date|etag|host|server|server-timing|via",
    "content-(?:digest|encoding|length|md5)|digest|repr-digest",
    "x-(?:powered-by|runtime|response-time|served-by|timer|cache|cache-hits|cache-status|varnish)",
    "x-aspnet(?:mvc)?-version|x-envoy-upstream-service-time|x-kong-(?:proxy|upstream)-latency",
    "(?:x-)?(?:request|correlation|trace|span)-?id|request-context|trace(?:parent|state|response)|b3|x-b3-.*",
    "x-amzn-(?:requestid|trace-id|remapped-.*)|x-amz-(?:request-id|id-2|cf-id|cf-pop|apigw-id)|apigw-requestid",
    "x-cloud-trace-context|x-datadog-.*|x-azure-ref|x-ms-request-id|cf-(?:ray|cache-status)",
  ].join("|")})$`,
);

/** Headers that hold a set of words, in which neither order nor letter case counts. */
const WORD_SETS =
  /^(?:allow|cache-control|vary|accept-ranges|access-control-(?:allow-(?:headers|methods)|expose-headers))$/;

/** Reports the headers in which two responses differ. */
export function walkHeaders(walker: Walker, legacy: HeaderList, candidate: HeaderList, rules: CompiledRules): void {
  if (areAlike(legacy, candidate)) return;
  const [left, right] = [withoutHopByHop(legacy), withoutHopByHop(candidate)];
  for (const name of new Set([...left, ...right].map(([name]) => name).sort())) {
    if (IGNORED.test(name) || rules.ignoredHeaders.some((pattern) => pattern.test(name))) continue;
    const scope = rules.header.child(name);
    const [a, b] = [headerValue(left, name), headerValue(right, name)];
    const mask = (item: string): string => walker.equality.mask(item, scope);
    if (name === "set-cookie") walkCookies(walker, left, right, rules);
    else if (a === b || (scope.unordered && areSameItems(a ?? "", b ?? "", mask))) continue;
    else if (meaning(left, name) !== meaning(right, name)) walker.walk(a, b, scope, headerStep(name));
  }
}

/** Whether two lists have the same headers in the same order, but for the values of those that never count. */
export function areAlike(legacy: HeaderList, candidate: HeaderList): boolean {
  const isAlike = ([name, value]: HeaderList[number], index: number): boolean =>
    name === candidate[index]?.[0] && (value === candidate[index][1] || IGNORED.test(name));
  return legacy.length === candidate.length && legacy.every(isAlike);
}

/** Whether two values of a header list the same items, two or more, in any order. */
export function areSameItems(a: string, b: string, mask: (item: string) => string): boolean {
  const [left, right] = [a, b].map((value) =>
    value
      .split(",")
      .map((item) => mask(item.trim()))
      .sort()
      .join(),
  );
  return a.includes(",") && left === right;
}

function meaning(headers: HeaderList, name: string): string | undefined {
  const values = headerValues(headers, name).map((value) => value.trim());
  if (name === "content-type") return [...new Set(values.map(contentTypeMeaning))].join() || undefined;
  if (!WORD_SETS.test(name)) return values.length > 0 ? values.join(", ") : undefined;
  const words = new Set(headerItems(headers, name).map((word) => word.toLowerCase()));
  // Whether a server compresses is its own affair, like `Content-Encoding` itself.
  if (name === "vary") words.delete("accept-encoding");
  return words.size > 0 || (values.length > 0 && name !== "vary") ? [...words].sort().join() : undefined;
}
