import { groupBy } from "../../base/collections.js";
import { headerValue, headerValues } from "../../http/headers.js";
import type { HeaderList } from "../../http/message.js";
import { cookieStep } from "../paths/paths.js";
import type { CompiledRules } from "../rules/rules.js";
import { emptyFields } from "../tree/tree.js";
import type { Walker } from "../walk/walker.js";

/** A cookie's value under `value`, and its attributes by lower-case name. One without a value is `true`. */
type Cookie = Record<string, string | true>;
type NamedCookie = { readonly name: string; readonly cookie: Cookie };

/** `Date` and `Expires` are each cut to the second, and are not read from the clock at one moment. */
const LIFETIME_SLACK_MS = 2000;

/** Reports where the cookies that two responses set differ, at `set-cookie/NAME` and `set-cookie/NAME/ATTRIBUTE`. */
export function walkCookies(walker: Walker, legacy: HeaderList, candidate: HeaderList, rules: CompiledRules): void {
  const root = rules.header.child("set-cookie");
  const cookies = { legacy: cookiesOf(legacy), candidate: cookiesOf(candidate) };
  const sent = (headers: HeaderList): number => Date.parse(headerValue(headers, "date") ?? "");
  const delayMs = sent(candidate) - sent(legacy);
  for (const name of new Set([...cookies.legacy.keys(), ...cookies.candidate.keys()].sort())) {
    if (rules.ignoredCookies.some((pattern) => pattern.test(cookieStep(name)))) continue;
    const [lefts = [], rights = []] = [cookies.legacy.get(name), cookies.candidate.get(name)];
    const [scope, path] = [root.child(name), `set-cookie/${cookieStep(name)}`];
    for (let index = 0; index < Math.max(lefts.length, rights.length); index++) {
      const [left, right] = [lefts[index]?.cookie, rights[index]?.cookie];
      if (!left || !right) walker.walk(left, right, scope, path);
      for (const key of left && right ? changedAttributes(left, right, delayMs) : []) {
        walker.walk(left?.[key], right?.[key], scope.child(key), `${path}/${key}`);
      }
    }
  }
}

function changedAttributes(a: Cookie, b: Cookie, delayMs: number): string[] {
  const gapMs = Date.parse(String(b.expires)) - Date.parse(String(a.expires));
  const sameExpiry = gapMs === 0 || Math.abs(gapMs - delayMs) <= LIFETIME_SLACK_MS;
  return Object.keys({ ...a, ...b }).filter((key) => a[key] !== b[key] && !(key === "expires" && sameExpiry));
}

/** A name can be set once for each domain and path, so each has a list, in that order. */
function cookiesOf(headers: HeaderList): Map<string, NamedCookie[]> {
  const place = ({ cookie }: NamedCookie): string => `${cookie.domain} ${cookie.path}`;
  const cookies = headerValues(headers, "set-cookie").map(parseCookie);
  cookies.sort((a, b) => place(a).localeCompare(place(b)));
  return groupBy(cookies, ({ name }) => name);
}

function parseCookie(header: string): NamedCookie {
  const [first = "", ...attributes] = header.split(";");
  const [name, value] = splitPair(first);
  const cookie = emptyFields<string | true>();
  for (const [written, setting] of attributes.map(splitPair)) {
    const key = written.toLowerCase().replaceAll("/", ";");
    if (key) cookie[key] = setting === undefined ? true : normalise(key, setting);
  }
  cookie.value = value ?? name;
  return { name: value === undefined ? "" : name, cookie };
}

function splitPair(text: string): [name: string, value: string | undefined] {
  const mark = text.indexOf("=");
  return mark < 0 ? [text.trim(), undefined] : [text.slice(0, mark).trim(), text.slice(mark + 1).trim()];
}

function normalise(key: string, setting: string): string {
  if (key === "domain") return setting.toLowerCase().replace(/^\./, "");
  return key === "samesite" || key === "priority" ? setting.toLowerCase() : setting;
}
