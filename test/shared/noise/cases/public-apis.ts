// Services modelled on public APIs and frameworks. The outcomes are model-labelled.
import { Reply } from "../support.js";
import { cents, headed, iso, jwt, seconds, sha, times, typed } from "./trial.js";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const EPOCH = Date.parse("2026-01-05T08:30:00Z");
const ALPHABET = [..."0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"];
const GOODS = ["Kettle", "Desk lamp", "Wool rug", "Teapot", "Bookend", "Wall clock", "Vase", "Stool", "Tray", "Mirror"];
const PEOPLE = ["amara", "bo", "carmen", "dmitri", "eilidh", "farouk", "greta", "hiro", "ines", "jomo", "kai", "lena"];

const good = (n) => GOODS[n % GOODS.length];
const person = (n) => PEOPLE[n % PEOPLE.length];
const stable = (key, bound) => parseInt(sha(key).slice(0, 8), 16) % bound;
const created = (id) => EPOCH + id * 91_237_000;
const floorTo = (ms, step) => ms - (ms % step);
const isoSeconds = (ms) => `${iso(ms).slice(0, 19)}Z`;
const httpDate = (ms) => new Date(ms).toUTCString();
const compactDate = (ms) => isoSeconds(ms).replace(/[-:]/g, "");
const base62 = (r, length) => times(length, () => r.pick(ALPHABET)).join("");
const base64 = (text) => Buffer.from(text).toString("base64");
const round = (value, places) => Number(value.toFixed(places));
const sum = (values) => values.reduce((total, value) => total + value, 0);
/** A time taken, with a long tail. */
const latency = (r, typical) => typical * (0.6 - 0.5 * Math.log(1 - r.next())) * (r.below(25) ? 1 : 8);
/** A smooth reading between -1 and 1 that depends on the clock alone. */
const wave = (now, id) => 0.7 * Math.sin(now / 9000 + id) + 0.3 * Math.sin(now / 1300 + id * 3);
/** A value that is made again once it is older than its lifetime. */
const cached = (store, key, now, lifetime, make) => {
  if (!store[key] || now - store[key].at >= lifetime) store[key] = { at: now, value: make() };
  return store[key];
};
const isLegacy = (own) => own.host.startsWith("legacy");
const lines = (...rows) => `${rows.flat().join("\n")}\n`;
const markup = (head, body) => lines("<!doctype html>", `<html><head>${head}</head>`, "<body>", body, "</body></html>");
const page = (head, body, headers = {}) => new Reply(markup(head, body), { type: "text/html; charset=utf-8", headers });
const xml = (...rows) => typed("application/xml", lines('<?xml version="1.0" encoding="UTF-8"?>', ...rows));
const plain = (...rows) => typed("text/plain; charset=utf-8", lines(...rows));
const redirect = (location) => new Reply("", { status: 302, type: "text/html", headers: { location } });

export const regressions = {
  "a rate limit resets at a count of seconds from now instead of an epoch time": ({ id, now, shared, bug }) => {
    const reset = seconds(floorTo(now, MINUTE) + MINUTE);
    return headed(
      {
        "x-ratelimit-remaining": String(5000 - (shared.hits % 5000)),
        "x-ratelimit-reset": String(bug ? reset - seconds(now) : reset),
      },
      { id, full_name: `${person(id)}/tools`, private: false },
    );
  },
  "a payment's client secret belongs to another payment": ({ r, id, now, bug }) => {
    const intent = `pi_${base62(r, 24)}`;
    const client_secret = `${bug ? `pi_${base62(r, 24)}` : intent}_secret_${base62(r, 25)}`;
    return { id: intent, object: "payment_intent", amount: 499 * id, client_secret, created: seconds(now) };
  },
  "a fresh access token loses the admin role": {
    wrong: (id) => id % 4 === 0,
    serve: ({ r, id, now, bug }) => {
      const roles = id % 4 === 0 && !bug ? ["user", "admin"] : ["user"];
      const claims = { exp: seconds(now) + 300, iat: seconds(now), jti: r.uuid(), sub: person(id) };
      return { access_token: jwt({ ...claims, realm_access: { roles } }), token_type: "Bearer", expires_in: 300 };
    },
  },
  "a session cookie expires in fourteen hours instead of fourteen days": ({ r, id, now, bug }) => {
    const expires = httpDate(now + 14 * (bug ? HOUR : DAY));
    const cookie = `sessionid=${base62(r, 32).toLowerCase()}; expires=${expires}; HttpOnly; Path=/; SameSite=Lax`;
    return headed({ "set-cookie": cookie }, { username: person(id) });
  },
  "a presigned download is signed for the wrong region": ({ r, id, now, bug }) => {
    const scope = `EXAMPLEKEY/${compactDate(now).slice(0, 8)}/${bug ? "us-east-1" : "eu-west-1"}/s3/aws4_request`;
    const query = new URLSearchParams({
      "X-Amz-Algorithm": "AWS4-HMAC-SHA256",
      "X-Amz-Credential": scope,
      "X-Amz-Date": compactDate(now),
      "X-Amz-Expires": "900",
      "X-Amz-Signature": r.hex(64),
    });
    return { url: `https://files.example.com/invoices/${id}.pdf?${query}` };
  },
  "a growing count of search hits is capped at ten thousand": {
    wrong: (id) => id >= 25,
    serve: ({ r, id, now, start, bug }) => {
      const total = (id >= 25 ? id * 410 : id * 90) + Math.floor((now - start) / 700);
      const hits = times(3, (at) => ({ _index: "logs", _id: sha(`${id}/${at}`).slice(0, 20), _score: 1 }));
      const shown = bug && id >= 25 ? 10_000 : total;
      return { took: Math.ceil(latency(r, 9)), timed_out: false, hits: { total: shown, hits } };
    },
  },
  "a feed gives local time and calls it gmt": ({ id, now, bug }) =>
    xml(
      `<rss version="2.0"><channel><title>Notes by ${person(id)}</title>`,
      `<lastBuildDate>${httpDate(now + (bug ? HOUR : 0))}</lastBuildDate>`,
      `<item><title>${good(id)}</title><pubDate>${httpDate(created(id))}</pubDate></item>`,
      "</channel></rss>",
    ),
  "a moving ticker swaps its bid and its ask": ({ r, id, now, bug }) => {
    const middle = 1800 + id * 37 + wave(now, id) * 2 + r.next() * 0.3;
    const [bid, ask] = [middle - 0.25, middle + 0.25].map((price) => price.toFixed(2));
    return { product_id: `COIN${id}-USD`, bid: bug ? ask : bid, ask: bug ? bid : ask, time: iso(now) };
  },
  "a form's csrf field no longer matches its cookie": ({ r, id, bug }) => {
    const token = r.hex(40);
    const field = `<input type="hidden" name="_csrf" value="${bug ? r.hex(40) : token}">`;
    return page("<title>Edit</title>", `<form method="post" action="/items/${id}">${field}</form>`, {
      "set-cookie": `XSRF-TOKEN=${token}; Path=/; Secure`,
    });
  },
  "histogram buckets stop being cumulative": ({ id, shared, bug }) => {
    const counts = [0.62, 0.3, 0.06, 0.02].map((share) => Math.floor(share * (90_000 + id * 311 + shared.hits * 3)));
    return plain(
      "# TYPE job_seconds histogram",
      ["0.1", "0.5", "2.5", "+Inf"].map(
        (le, at) => `job_seconds_bucket{queue="q${id}",le="${le}"} ${bug ? counts[at] : sum(counts.slice(0, at + 1))}`,
      ),
      `job_seconds_count{queue="q${id}"} ${sum(counts)}`,
    );
  },
  "a gusting wind is given in knots instead of metres a second": ({ r, id, now, bug }) => ({
    name: `Station ${id}`,
    dt: seconds(now),
    main: { temp: round(279 + id / 5 + wave(now, id) / 4, 2), pressure: 1004 + (id % 17) },
    wind: { speed: round((3 + (id % 6) + r.next() * 2) * (bug ? 1.944 : 1), 2), deg: 200 + r.below(30) },
  }),
  "live arrivals are sorted as text instead of by the wait": ({ r, id, bug }) => {
    const arrivals = [70, 240, 610, 1150].map((wait, at) => ({
      lineId: String(10 + id + at * 7),
      timeToStation: wait + r.below(20),
    }));
    return bug ? arrivals.sort((a, b) => (String(a.timeToStation) < String(b.timeToStation) ? -1 : 1)) : arrivals;
  },
  "random recommendations lead with the product that is being viewed": ({ r, id, bug }) => {
    const picks = r.shuffle(times(40, (at) => at + 1).filter((one) => one !== id)).slice(0, 4);
    if (bug) picks[0] = id;
    return { product_id: id, intent: "related", products: picks.map((one) => ({ id: one, title: good(one) })) };
  },
  "a new snowflake id passes through a float and loses its last digits": ({ r, id, now, bug }) => {
    const flake = (BigInt(now - 1_420_070_400_000) << 22n) + BigInt(r.below(4_194_304));
    return { id: String(bug ? Number(flake) : flake), channel_id: String(9000 + id), type: 0, timestamp: iso(now) };
  },
  "a live playlist drops the key of its encrypted channels": {
    wrong: (id) => id % 3 === 0,
    serve: ({ id, now, bug }) => {
      const first = Math.floor((now - EPOCH) / 2000);
      return typed(
        "application/vnd.apple.mpegurl",
        lines(
          "#EXTM3U",
          "#EXT-X-TARGETDURATION:2",
          `#EXT-X-MEDIA-SEQUENCE:${first}`,
          id % 3 === 0 && !bug ? [`#EXT-X-KEY:METHOD=AES-128,URI="/keys/${id}"`] : [],
          times(4, (at) => `#EXTINF:2.000,\nch${id}_${first + at}.ts`),
        ),
      );
    },
  },
  "a live csv report swaps the figures of two columns": ({ r, id, now, bug }) => {
    const rows = ["organic", "email", "paid"].map((medium, at) => {
      const users = 120 + id * 6 + at * 40 + r.below(12);
      const sessions = Math.round(users * 1.3) + r.below(9);
      return [isoSeconds(now), medium, ...(bug ? [sessions, users] : [users, sessions])].join(",");
    });
    return typed("text/csv", lines("as_of,medium,users,sessions", rows));
  },
  "a timestamped cursor skips one row": ({ id, now, bug }) => ({
    results: times(3, (at) => ({ id: id * 3 + at, name: good(id + at) })),
    next_cursor: base64(JSON.stringify({ offset: id * 3 + (bug ? 4 : 3), snapshot: now })),
  }),
  "a private page becomes public while its lifetime counts down": ({ id, now, bug }) => {
    const left = 300 - ((seconds(now) + id * 7) % 300);
    return headed({ "cache-control": `${bug ? "public" : "private"}, max-age=${left}` }, { account: person(id) });
  },
  "a password reset link repeats one token for everybody": ({ r, id, now, bug }) => ({
    user_id: `auth0|${sha(id).slice(0, 24)}`,
    ticket: `https://login.example.com/lo/reset?ticket=${bug ? sha("made at boot").slice(0, 32) : r.hex(32)}#`,
    expires_at: iso(now + HOUR),
  }),
  "a health report in random order leaves out the broker": ({ r, bug }) => ({
    status: "Healthy",
    totalDuration: `00:00:00.0${100_000 + r.below(800_000)}`,
    entries: r
      .shuffle(["sqlserver", "redis", "blob", ...(bug ? [] : ["rabbitmq"])])
      .map((name) => ({ name, status: "Healthy", duration: `00:00:00.00${10_000 + r.below(80_000)}` })),
  }),
  "a rotated dns answer holds one retired address": ({ r, id, now, bug }) => ({
    Status: 0,
    Question: [{ name: `app${id}.example.com.`, type: 1 }],
    Answer: r.shuffle([10, 11, 12, bug ? 9 : 13]).map((host) => ({
      type: 1,
      TTL: 300 - (seconds(now) % 300),
      data: `192.0.2.${host + id * 5}`,
    })),
  }),
  "a new visitor is always put in the control group": ({ r, id, bug }) => ({
    anonymousId: r.uuid(),
    page: `/pricing/${id}`,
    featureFlags: { "new-checkout": bug ? "control" : r.pick(["control", "one-page", "express", "wizard"]) },
  }),
  "a story's age is counted from its last edit": {
    wrong: (id) => id % 2 === 1,
    serve: ({ id, now, start, bug }) => {
      const since = start - (12 + id) * MINUTE - id * 1450 + (bug && id % 2 === 1 ? 9 * MINUTE : 0);
      const points = id * 4 + Math.floor((now - start) / 2500);
      return page("<title>News</title>", [
        `<a href="/item?id=${id}">Show: ${good(id)}</a>`,
        `<span class="score">${points} points</span> by ${person(id)}`,
        `<span class="age">${Math.floor((now - since) / MINUTE)} minutes ago</span>`,
      ]);
    },
  },
  "a moving vehicle is placed with two decimals instead of six": ({ r, id, now, bug }) => ({
    type: "Feature",
    geometry: {
      type: "Point",
      coordinates: [13.4043, 52.5137].map((base) =>
        round(base + id / 100 + wave(now, id) / 2000 + r.next() / 50_000, bug ? 2 : 6),
      ),
    },
    properties: { vehicle: `tram-${id}`, timestamp: seconds(now) },
  }),
  "a saml assertion expires as it is issued": ({ r, id, now, bug }) =>
    xml(
      `<saml:Assertion xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" ID="_${r.hex(32)}">`,
      `<saml:Subject><saml:NameID>${person(id)}@example.com</saml:NameID></saml:Subject>`,
      `<saml:Conditions NotBefore="${iso(now)}" NotOnOrAfter="${iso(now + (bug ? 60 : MINUTE))}"/>`,
      "</saml:Assertion>",
    ),
  "a login redirect sends its challenge in hex instead of base64url": ({ r, id, bug }) =>
    redirect(
      `https://id.example.com/authorize?response_type=code&client_id=shop${id}&state=${base62(r, 22)}` +
        `&code_challenge=${r.bytes(32).toString(bug ? "hex" : "base64url")}&code_challenge_method=S256`,
    ),
  "a calendar gives an event a new uid at each export": ({ r, id, now, bug }) => {
    const uid = bug ? r.hex(32) : sha(id).slice(0, 32);
    const rows = [`UID:${uid}@example.com`, `DTSTAMP:${compactDate(now)}`, `DTSTART:${compactDate(created(id))}`];
    const event = ["BEGIN:VEVENT", ...rows, `SUMMARY:Call with ${person(id)}`, "END:VEVENT"];
    return typed("text/calendar", ["BEGIN:VCALENDAR", "VERSION:2.0", ...event, "END:VCALENDAR", ""].join("\r\n"));
  },
  "a transfer quote at a live rate forgets to take off its fee": ({ r, id, now, bug }) => {
    const rate = round(1.164 + wave(now, 0) / 2000 + r.next() / 10_000, 5);
    const sourceAmount = 250 * id;
    const fee = cents(0.3 + sourceAmount * 0.0041);
    return { id: r.uuid(), sourceAmount, fee, rate, targetAmount: cents((sourceAmount - (bug ? 0 : fee)) * rate) };
  },
  "a view count comes from a cache that never expires": ({ id, now, start, bug }) => ({
    kind: "youtube#video",
    id: sha(id).slice(0, 11),
    statistics: { viewCount: String(4_000_000 + id * 9173 + Math.floor((bug ? -20_000 : now - start) / 40)) },
  }),
  "shuffled reviews garble an accented name": ({ r, id, bug }) => {
    const names = ["Zoë", "Martin", "Priya", "Sam", "Olu"];
    const items = r.shuffle(names).map((name) => {
      const shown = bug ? Buffer.from(name).toString("latin1") : name;
      return `<li><cite>${shown}</cite> gave it ${3 + stable(name + id, 3)} stars</li>`;
    });
    return page(`<title>${good(id)}</title>`, ["<ul>", ...items, "</ul>"]);
  },
  "a stream of sampled words ends without its last event": ({ r, now, bug }) => {
    const head = { id: `chatcmpl-${base62(r, 29)}`, created: seconds(now) };
    const words = times(3 + r.below(5), () => r.pick([" it", " is", " sunny", " mild", " today", " and", " dry"]));
    const events = words.map((content) => JSON.stringify({ ...head, choices: [{ delta: { content } }] }));
    return typed("text/event-stream", [...events, ...(bug ? [] : ["[DONE]"])].map((e) => `data: ${e}\n\n`).join(""));
  },
  "a device code shrinks from forty characters to eight": ({ r, bug }) => ({
    device_code: r.hex(bug ? 8 : 40),
    user_code: times(2, () => times(4, () => r.pick([..."BCDFGHJKLMNPQRSTVWXZ"])).join("")).join("-"),
    verification_uri: "https://example.com/login/device",
    expires_in: 900,
  }),
  "a graphql stock level that moves becomes null for imported goods": {
    wrong: (id) => id % 5 === 2,
    serve: ({ r, id, now, bug }) => ({
      data: {
        product: {
          id: `gid://shopify/Product/${id}`,
          totalInventory: bug && id % 5 === 2 ? null : Math.round(80 + id + 9 * wave(now, id)),
        },
      },
      extensions: { cost: { actualQueryCost: 3, throttleStatus: { currentlyAvailable: 900 + r.below(98) } } },
    }),
  },
  "a ride estimate applies its surge twice": {
    wrong: (id) => id <= 16,
    serve: ({ r, id, now, bug }) => {
      const surge = id <= 16 ? round(1.4 + 0.2 * wave(now, id), 1) : 1;
      const fare = (14 + id / 2 + r.next() * 2) * surge * (bug ? surge : 1);
      const estimate = `$${Math.floor(fare)}-${Math.ceil(fare * 1.2)}`;
      return { display_name: "Standard", estimate, surge_multiplier: surge, duration: 600 + id * 20 + r.below(60) };
    },
  },
  "a sliding chart lacks its newest point": ({ id, now, bug }) => ({
    target: `servers.web${id}.load`,
    datapoints: times(bug ? 11 : 12, (at) => seconds(now) - 11 + at).map((t) => [stable(`${id}/${t}`, 400) / 100, t]),
  }),
  "a throttled answer gives its jittered wait in milliseconds": {
    wrong: (id) => id % 3 === 1,
    serve: ({ r, id, bug }) => {
      if (id % 3 !== 1) return { ok: true, channel: `C0${1000 + id}` };
      const wait = 20_000 + r.below(15_000);
      const headers = { "retry-after": String(bug ? wait : Math.ceil(wait / 1000)) };
      return new Reply({ ok: false, error: "ratelimited" }, { status: 429, headers });
    },
  },
  "a multipart batch never closes its random boundary": ({ r, id, bug }) => {
    const boundary = `batch_${base62(r, 20)}`;
    const parts = times(2, (at) => `--${boundary}\r\nContent-Type: application/json\r\n\r\n{"id":${id + at}}\r\n`);
    return typed(`multipart/mixed; boundary=${boundary}`, `${parts.join("")}--${boundary}${bug ? "" : "--"}\r\n`);
  },
  "a quiz shuffles its options but points at the wrong one": ({ r, id, bug }) => {
    const options = r.shuffle(times(4, (at) => String(id * 7 + at * 3)));
    const right = options.indexOf(String(id * 7));
    return { question: `What is ${id} times 7?`, options, correct_option_id: (right + (bug ? 1 : 0)) % 4 };
  },
  "an error with a random reference starts to leak its query": {
    wrong: (id) => id > 28,
    serve: ({ r, id, now, bug }) => {
      if (id <= 28) return { id, title: good(id) };
      const detail = `No such order${bug ? ` (select * from orders where id = ${id})` : ""}. Reference ${r.uuid()}`;
      const body = { title: "Not Found", status: 404, detail, timestamp: iso(now) };
      return new Reply(body, { status: 404, type: "application/problem+json" });
    },
  },
  "the state embedded in a rendered page prices goods in the wrong currency": ({ r, id, now, bug }) => {
    const pageProps = { renderedAt: now, viewers: 3 + r.below(20), price: id * 12, currency: bug ? "USD" : "EUR" };
    const state = JSON.stringify({ props: { pageProps }, page: "/p/[id]", query: { id: String(id) } });
    return page(`<title>${good(id)}</title>`, [
      `<div id="__next"><h1>${good(id)}</h1></div>`,
      `<script id="__NEXT_DATA__" type="application/json" nonce="${base62(r, 22)}">${state}</script>`,
    ]);
  },
};

export const harmless = {
  "the rewrite reports shorter run times in a header": ({ r, id, own }) =>
    headed({ "x-runtime": (latency(r, isLegacy(own) ? 85 : 12) / 1000).toFixed(6) }, { id, title: good(id) }),
  "request ids are uuids on one side and plain hex on the other": ({ r, id, own }) => ({
    data: { id, name: person(id) },
    meta: { request_id: isLegacy(own) ? r.uuid() : r.hex(32) },
  }),
  "a health check gives the uptime and heap of its own process": ({ r, now, own }) => ({
    status: "ok",
    uptime: (now - own.started) / 1000,
    memory: { heapUsed: (isLegacy(own) ? 410e6 : 95e6) + (own.served % 200) * 81_920 + r.below(40_000) },
  }),
  "a wiki page ends with the server that built it and how long that took": ({ r, id, own }) =>
    page(`<title>${good(id)}</title>`, [
      `<h1>${good(id)}</h1>`,
      `<!-- Served by ${own.host.split(":")[0]} in ${(latency(r, 120) / 1000).toFixed(3)} secs. -->`,
    ]),
  "each build fingerprints its bundles differently": ({ r, id, own }) =>
    page(
      `<meta name="csrf-token" content="${base62(r, 40)}">` +
        `<script type="module" src="/assets/index-${sha(own.host).slice(0, 8)}.js"></script>`,
      `<h1>${good(id)}</h1>`,
    ),
  "each side has its own cache and so its own age": ({ id, now, own }) => {
    const age = seconds(now - cached(own, `page${id}`, now, isLegacy(own) ? 9000 : 4000, () => id).at);
    return headed({ age: String(age), "x-cache": age ? "HIT" : "MISS" }, { id, title: good(id) });
  },
  "tokens are signed with each deployment's own key": ({ r, id, now, own }) => {
    const head = { alg: "RS256", typ: "JWT", kid: sha(own.host).slice(0, 16) };
    const claims = { sub: person(id), aud: "shop", iat: seconds(now), exp: seconds(now) + 3600, jti: r.uuid() };
    const parts = [JSON.stringify(head), JSON.stringify(claims), r.bytes(256)];
    return { id_token: parts.map((part) => Buffer.from(part).toString("base64url")).join("."), expires_in: 3600 };
  },
  "a session cookie ends with the route of its servlet container": ({ r, id, own }) =>
    headed(
      { "set-cookie": `JSESSIONID=${r.hex(32).toUpperCase()}.${isLegacy(own) ? "node1" : "node4"}; Path=/; HttpOnly` },
      { basket: id, items: id % 4 },
    ),
  "the time of the answer has microseconds on one side and milliseconds on the other": ({ r, id, now, own }) => ({
    id,
    status: "shipped",
    retrieved_at: isLegacy(own) ? `${iso(now).slice(0, -1)}${100 + r.below(900)}+00:00` : iso(now),
  }),
  "permissions come from a map that legacy shuffles and the rewrite sorts": ({ r, id, own }) => {
    const all = ["billing:read", "issues:read", "issues:write", "repo:read", "repo:write", "wiki:read"];
    const granted = all.slice(0, 3 + (id % 4));
    return { login: person(id), permissions: isLegacy(own) ? r.shuffle(granted) : granted };
  },
  "links point at the host that answered": ({ id, now, own }) => ({
    id,
    fetched: iso(now),
    _links: { self: { href: `http://${own.host}/a/${id}` }, next: { href: `http://${own.host}/a/${id + 1}` } },
  }),
  "each side counts a quota in its own memory": ({ id, now, own }) => {
    const quota = cached(own, "quota", now, MINUTE, () => ({ used: isLegacy(own) ? 640 : 0 }));
    const left = Math.max(0, 6000 - ++quota.value.used);
    const reset = Math.ceil((quota.at + MINUTE - now) / 1000);
    return headed({ ratelimit: `limit=6000, remaining=${left}, reset=${reset}` }, { id });
  },
  "an error's trace id holds a connection and a counter of its own process": ({ id, own }) => {
    const connection = `0HN${sha(own.host + Math.floor(own.served / 16)).slice(0, 10)}`.toUpperCase();
    const traceId = `${connection}:${((own.served % 16) + 1).toString(16).toUpperCase().padStart(8, "0")}`;
    const body = { title: "Validation failed", status: 400, errors: { sku: [`${id} is unknown`] }, traceId };
    return new Reply(body, { status: 400, type: "application/problem+json" });
  },
  "the clock of the rewrite runs a little ahead": ({ now, own }) => ({
    timezone: "UTC",
    serverTime: now + (isLegacy(own) ? 0 : 180),
  }),
  "a search answer in xml takes less time from a warmer index": ({ r, id, own }) =>
    xml(
      '<response><lst name="responseHeader"><int name="status">0</int>',
      `<int name="QTime">${isLegacy(own) ? Math.round(latency(r, 14)) : r.below(2)}</int></lst>`,
      `<result name="response" numFound="${id * 13}"><doc><str name="name">${good(id)}</str></doc></result>`,
      "</response>",
    ),
  "the rewrite names another server and framework": ({ r, id, own }) =>
    headed(
      {
        server: isLegacy(own) ? "Apache/2.4.41 (Ubuntu)" : "nginx",
        "x-powered-by": isLegacy(own) ? "PHP/7.4.3" : "Express",
        "x-request-id": r.uuid(),
      },
      { id, name: good(id) },
    ),
  "new object ids carry the bytes and the counter of their process": ({ id, now, own }) => ({
    _id: seconds(now).toString(16) + sha(own.host).slice(0, 10) + own.served.toString(16).padStart(6, "0"),
    kind: "draft",
    owner: person(id),
  }),
  "server timing lists other stages": ({ r, id, own }) => {
    const stages = isLegacy(own) ? ["sql.active_record", "process_action.action_controller"] : ["db", "app", "total"];
    const timing = stages.map((stage) => `${stage};dur=${latency(r, 11).toFixed(1)}`).join(", ");
    return headed({ "server-timing": timing }, { id, name: person(id) });
  },
  "a sealed cookie is longer under the new cipher": ({ r, id, own }) => {
    const sealed = [isLegacy(own) ? 96 : 132, 12, 16].map((size) => r.bytes(size).toString("base64")).join("--");
    const cookie = `_shop_session=${encodeURIComponent(sealed)}; path=/; secure; httponly`;
    return page("<title>Account</title>", `<p>Hello, ${person(id)}</p>`, { "set-cookie": cookie });
  },
  "a live average is summed in another order": ({ id, now, own }) => {
    const readings = times(24, (at) => 20 + stable(`${id}/${seconds(now) - at}`, 900) / 70);
    return { sensor: id, samples: 24, mean: sum(isLegacy(own) ? readings : readings.reverse()) / 24 };
  },
  "a sitemap is stamped when each side last rebuilt it": ({ id, now, own }) =>
    xml(
      '<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">',
      `<url><loc>https://example.com/p/${id}</loc><lastmod>${isoSeconds(created(id))}</lastmod></url>`,
      "</urlset>",
      `<!-- Cached page generated on ${isoSeconds(now - ((now - own.started) % (10 * MINUTE)))} -->`,
    ),
  "a status page in plain text counts its own connections": ({ r, own }) => {
    const busy = isLegacy(own) ? 140 + r.below(50) : 1 + r.below(3);
    const accepted = Math.floor(own.served / 3);
    return plain(
      `Active connections: ${busy + 1}`,
      "server accepts handled requests",
      ` ${accepted} ${accepted} ${own.served}`,
      `Reading: 0 Writing: 1 Waiting: ${busy}`,
    );
  },
  "a trace header says sampled more often on the new side": ({ r, id, own }) => {
    const flags = isLegacy(own) && r.below(5) ? "00" : "01";
    return headed({ traceresponse: `00-${r.hex(32)}-${r.hex(16)}-${flags}` }, { id, state: "open" });
  },
  "a signed link lists its parameters in another order": ({ id, now, own }) => {
    const expires = seconds(now) + 600;
    const query = [`Expires=${expires}`, `Signature=${sha(`${id}/${now}`).slice(0, 44)}`, "Key-Pair-Id=K2EXAMPLE"];
    return redirect(`https://cdn.example.com/video/${id}.mp4?${(isLegacy(own) ? query : query.sort()).join("&")}`);
  },
  "form fields take generated ids from a counter in each process": ({ id, own }) =>
    page(
      "<title>Address</title>",
      ["street", "city"].map((name, at) => {
        const key = `field-${own.served * 2 + at}`;
        return `<label for="${key}">${name}</label><input id="${key}" name="${name}" data-customer="${id}">`;
      }),
    ),
  "each side polls an exchange rate on its own schedule": ({ id, now, own }) => {
    const polled = now - ((now - own.started) % 2000);
    const rate = round((1 + id / 10) * (1 + wave(polled, id) / 20_000), 6);
    return { base: "EUR", pair: id, rate, timestamp: seconds(polled) };
  },
  "a multipart answer takes its boundary from another library": ({ r, id, own }) => {
    const boundary = isLegacy(own) ? `Boundary_${own.served}_${r.below(2e9)}` : r.hex(60);
    const part = `--${boundary}\r\nContent-Type: text/plain\r\n\r\nLabel for parcel ${id}\r\n`;
    return typed(`multipart/mixed; boundary=${boundary}`, `${part}--${boundary}--\r\n`);
  },
  "a cdn serves the two origins from different pools of edges": ({ r, id, now, own }) => {
    const site = r.pick(isLegacy(own) ? ["LHR", "LCY"] : ["AMS", "FRA"]);
    return headed(
      {
        "x-served-by": `cache-${site.toLowerCase()}${7300 + r.below(90)}-${site}`,
        "x-timer": `S${seconds(now)}.${100_000 + r.below(900_000)},VS0,VE${Math.round(latency(r, 30))}`,
      },
      { id, headline: `${good(id)} of the year` },
    );
  },
  "a csv export is named after the local time of its server": ({ id, now, own }) => {
    const stamp = compactDate(now + (isLegacy(own) ? HOUR : 0)).slice(0, 15);
    return new Reply(lines("order,item,total", `${id},${good(id)},${(id * 7.5).toFixed(2)}`), {
      type: "text/csv",
      headers: { "content-disposition": `attachment; filename="orders-${stamp}.csv"` },
    });
  },
  "an opaque scroll id names the search context of each cluster": ({ id, own }) => ({
    _scroll_id: base64(`queryThenFetch;1;${own.served}:${sha(own.host).slice(0, 22)};0;`),
    hits: { total: id * 20, hits: times(2, (at) => ({ _id: String(id * 2 + at), _source: { name: good(id + at) } })) },
  }),
};

export const same = {
  "a random article redirects somewhere else each time": ({ r }) =>
    redirect(`https://wiki.example.org/wiki/${r.pick(GOODS).replace(" ", "_")}${r.pick(["", "_(film)", "_(band)"])}`),
  "a line of wisdom is drawn from a short list": ({ r }) =>
    plain(r.pick(["Keep it simple.", "Speak like a human.", "Half done is not done.", "Favour focus over features."])),
  "an ad slot is filled two times in three": ({ r, id }) => {
    const bid = { impid: String(id), price: cents(latency(r, 2)), adomain: [`${r.pick(PEOPLE)}.example`] };
    return { id: r.uuid(), cur: "USD", ...(r.below(3) ? { seatbid: [{ bid: [bid] }] } : { nbr: 0 }) };
  },
  "a public timeline slides as posts arrive": ({ id, now }) =>
    times(5, (at) => Math.floor(now / 350) - at).map((tick) => ({
      id: String(BigInt(tick * 350) << 16n),
      created_at: iso(tick * 350),
      account: { acct: person(stable(tick, 12)) },
      content: `<p>My new ${good(stable(`${id}/${tick}`, 10)).toLowerCase()}</p>`,
      poll: tick % 7 ? null : { votes_count: 0 },
    })),
  "a build moves through its states and gains a conclusion": ({ id, now }) => {
    const age = (now + id * 613) % 6000;
    const status = age < 1500 ? "queued" : age < 4500 ? "in_progress" : "completed";
    const done = status === "completed" ? { conclusion: "success", completed_at: isoSeconds(now - age + 4500) } : {};
    return { run_number: Math.floor((now - EPOCH + id * 613) / 6000), status, conclusion: null, ...done };
  },
  "a shared cache is filled by whichever side asks first": ({ id, now, shared }) => {
    const entry = cached(shared, `entry${id}`, now, 5000, () => ({ hits: -1 }));
    const hits = ++entry.value.hits;
    return headed(
      { "cache-status": hits ? `Edge; hit; ttl=${5 - seconds(now - entry.at)}` : "Edge; fwd=uri-miss; stored" },
      { id, cached: hits > 0, generated: iso(entry.at) },
    );
  },
  "a badge counts every visit with thousands separators": ({ id, shared }) => {
    shared[`visits${id}`] = (shared[`visits${id}`] ?? 950 + id) + 1;
    const count = shared[`visits${id}`].toLocaleString("en-US");
    const open = `<svg xmlns="http://www.w3.org/2000/svg" width="${60 + count.length * 7}" height="20">`;
    return typed("image/svg+xml", `${open}<text x="5" y="14">visitors ${count}</text></svg>`);
  },
  "equal search scores are ordered by the replica that answers": ({ r, id }) => {
    const hits = times(7, (at) => ({ objectID: String(id * 10 + at), score: 9 - Math.floor(at / 3) }));
    const ranked = r.shuffle(hits).sort((a, b) => b.score - a.score);
    return { hits: ranked.slice(0, 5), nbHits: 7, processingTimeMS: 1 + r.below(3) };
  },
  "an email address is hidden with a new key on each page": ({ r, id }) => {
    const key = r.below(256);
    const hidden = Buffer.from([key, ...Buffer.from(`${person(id)}@example.com`).map((byte) => byte ^ key)]);
    return page("<title>Contact</title>", `<a class="__cf_email__" data-cfemail="${hidden.toString("hex")}">email</a>`);
  },
  "a page is padded with a comment of random length": ({ r, id }) =>
    page("<title>Statement</title>", [`<p>Balance: ${id * 31}.00</p>`, `<!-- ${base62(r, 1 + r.below(300))} -->`]),
  "a honeypot field has a random name": ({ r, id, now }) =>
    page("<title>Comment</title>", [
      `<form action="/posts/${id}/comments"><input name="my_name_${base62(r, 16)}" tabindex="-1" hidden>`,
      `<input name="valid_from" value="${base64(JSON.stringify({ iv: r.hex(16), value: sha(now) }))}" hidden></form>`,
    ]),
  "a login sets a cookie whose name holds its state": ({ r, now }) => {
    const state = base62(r, 32);
    const cookie = `.AspNetCore.Correlation.${state}=N; expires=${httpDate(now + 15 * MINUTE)}; path=/; httponly`;
    const headers = { location: `https://id.example.com/authorize?state=${state}`, "set-cookie": cookie };
    return new Reply("", { status: 302, type: "text/html", headers });
  },
  "an order book changes its depth from one moment to the next": ({ r, id, now, shared }) => {
    const middle = 200 + id + wave(now, id);
    const side = (sign) =>
      times(3 + r.below(4), (at) => [(middle + sign * (at + 1) * 0.05).toFixed(2), latency(r, 3).toFixed(8)]);
    return { lastUpdateId: 51_200_000 + shared.hits * 7, bids: side(-1), asks: side(1) };
  },
  "presence is an object keyed by whoever is online": ({ r, id, now }) => ({
    topic: `room:${id}`,
    presence: Object.fromEntries(
      PEOPLE.filter((name) => stable(`${name}/${id}/${Math.floor(now / 900)}`, 3) === 0).map((name) => [
        name,
        { metas: [{ phx_ref: base62(r, 12), online_at: seconds(now) - stable(name, 500) }] },
      ]),
    ),
  }),
  "reads alternate between a primary and a replica that lags": ({ id, now, shared }) => {
    const version = Math.floor((now - EPOCH - (shared.hits % 2) * 900) / 1500);
    return headed({ etag: `W/"${sha(`${id}/${version}`).slice(0, 16)}"` }, { id, version, stock: 40 + (version % 9) });
  },
  "vote counts are fuzzed around the truth": ({ r, id }) => {
    const ups = id * 140 + r.below(11) - 5;
    return { kind: "t3", data: { name: `t3_${(id * 99_991).toString(36)}`, ups, score: ups, num_comments: id * 3 } };
  },
  "an auction counts down in words": ({ id, now, start }) => {
    const left = seconds(start + 55_000 + id * 900 - now + (id % 3) * HOUR);
    const units = [`${Math.floor(left / 3600)}h`, `${Math.floor(left / 60) % 60}m`, `${left % 60}s`];
    const text = left > 0 ? `Ends in ${units.filter((unit) => !unit.startsWith("0")).join(" ")}` : "Ended";
    return page(`<title>${good(id)}</title>`, `<span class="timer${left < 60 ? " urgent" : ""}">${text}</span>`);
  },
  "a slow shard now and then adds a warning": ({ r, id }) => ({
    status: "success",
    data: { resultType: "scalar", result: [1_772_000_000, String(id * 4)] },
    ...(r.below(12) ? {} : { warnings: [`store ${1 + r.below(4)} answered after ${900 + r.below(900)}ms`] }),
  }),
  "a shared token is reused until it nearly runs out": ({ r, now, shared }) => {
    const { at, value } = cached(shared, "token", now, 3000, () => base62(r, 60));
    return { access_token: value, expires_in: 303 - seconds(now - at), token_type: "Bearer" };
  },
  "a made-up user is different in every field": ({ r }) => ({
    results: [
      {
        gender: r.pick(["female", "male"]),
        name: r.pick(PEOPLE),
        postcode: r.below(3) ? 10_000 + r.below(89_999) : `N${1 + r.below(20)} ${r.below(9)}AB`,
        dob: iso(r.below(1e9) * 1000),
        id: r.below(4) ? { name: "SSN", value: String(1e8 + r.below(8e8)) } : { name: "", value: null },
      },
    ],
    info: { seed: r.hex(16), results: 1 },
  }),
  "a captcha is an image of random bytes": ({ r }) =>
    typed("image/png", Buffer.concat([Buffer.from("89504e470d0a1a0a", "hex"), r.bytes(500 + r.below(400))])),
  "a log tail shows the latest lines of several kinds": ({ id, now }) =>
    plain(
      times(6, (at) => Math.floor(now / 120) - 5 + at).map((tick) => {
        const kinds = [`INFO job ${tick % 9973} done`, "DEBUG heartbeat", `WARN retrying ${person(tick)} in 2s`];
        return `${iso(tick * 120)} worker.${id} ${kinds[stable(tick, 3)]}`;
      }),
    ),
  "a queue's depth rises and drains to nothing": ({ r, id, now }) => {
    const ready = Math.max(0, Math.round(300 * wave(now, id)));
    const idle = ready ? {} : { idle_since: isoSeconds(now) };
    return { name: `mail.${id}`, messages_ready: ready, rate: ready ? round(r.next() * 40, 1) : 0, ...idle };
  },
  "a soap envelope carries a fresh message id and lifetime": ({ r, id, now }) =>
    xml(
      '<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"><s:Header>',
      `<MessageID>urn:uuid:${r.uuid()}</MessageID><Timestamp Id="TS-${r.hex(12)}">`,
      `<Created>${iso(now)}</Created><Expires>${iso(now + 5 * MINUTE)}</Expires></Timestamp></s:Header>`,
      `<s:Body><Balance account="${id}">${id * 120}.50</Balance></s:Body></s:Envelope>`,
    ),
  "a jsonp callback and its tracking pixel are named by chance": ({ r, id, now }) =>
    typed(
      "text/javascript",
      `/**/ cb${r.below(1e9)}_${now}(${JSON.stringify({ slot: id, pixel: `/p.gif?ord=${r.next()}` })});`,
    ),
  "a leaderboard reorders as scores come in": ({ r, id, shared }) => {
    shared.scores ??= times(8, (at) => 500 + at * 3);
    const { scores } = shared;
    scores[r.below(8)] += r.below(6);
    const rows = scores.map((score, at) => [person(at), score]).sort((a, b) => b[1] - a[1]);
    const top = rows.slice(0, 5).map(([name, score], at) => `${at + 1},${name},${score},${id}`);
    return typed("text/csv", lines("rank,player,score,viewer", top));
  },
  "a mirror list is drawn by weight": ({ r, id }) =>
    plain(
      `# repo = updates-${id} arch = x86_64`,
      PEOPLE.map((name, at) => [r.next() ** (1 + at), name])
        .sort((a, b) => b[0] - a[0])
        .slice(0, 5)
        .map(([, name]) => `https://${name}.mirror.example/pub/updates/${id}/`),
    ),
  "an experiment picks one of two layouts for each visit": ({ r, id }) => {
    const isNew = r.below(4) === 0;
    const body = isNew
      ? `<section class="hero"><h2>${good(id)}</h2><button>Buy now</button></section>`
      : `<h1>${good(id)}</h1><a href="/basket/add/${id}">Add to basket</a>`;
    return page("<title>Shop</title>", body, { "set-cookie": `ab=${isNew ? "b" : "a"}; Path=/` });
  },
  "a session is refreshed on only some answers": ({ r, id }) =>
    headed(r.below(6) ? {} : { "set-cookie": `ci_session=${r.hex(40)}; Max-Age=7200; HttpOnly` }, { id, unread: 2 }),
  "a profile shows when it was last read": ({ id, now, shared }) => {
    const before = shared[`seen${id}`];
    shared[`seen${id}`] = now;
    return { name: `deploy key ${id}`, created_at: iso(created(id)), last_used_at: before ? iso(before) : null };
  },
  "a shared leaky bucket fills and drains": ({ id, now, shared }) => {
    shared.bucket ??= { level: 0, at: now };
    const { bucket } = shared;
    bucket.level = Math.min(80, Math.max(0, bucket.level - (now - bucket.at) / 40) + 1);
    bucket.at = now;
    return headed({ "x-shopify-shop-api-call-limit": `${Math.ceil(bucket.level)}/80` }, { order: { id } });
  },
  "a satellite's longitude wraps round at the date line": ({ id, now }) => ({
    id: 25_500 + id,
    latitude: 51.6 * Math.sin(now / 14_000 + id),
    longitude: ((now / 90 + id * 9) % 360) - 180,
    visibility: Math.sin(now / 3000 + id) > 0 ? "daylight" : "eclipsed",
    timestamp: seconds(now),
  }),
  "a duration is printed in whichever unit suits it": ({ r, id }) => {
    const micros = latency(r, 900);
    const elapsed = micros < 1000 ? `${round(micros, 3)}µs` : `${round(micros / 1000, 6)}ms`;
    return { results: [{ id, name: good(id) }], status: "success", metrics: { elapsedTime: elapsed, resultCount: 1 } };
  },
  "a model words its answer differently each time": ({ r, id }) => {
    const opening = r.pick(["", "Sure. ", "Good question! ", "In short: "]);
    const middle = r.pick([`order ${id} has shipped`, `we sent order ${id} today`, "your parcel is on its way"]);
    const text = `${opening}${middle}${r.pick([".", ".\n\nAnything else?", ", and should arrive in 2 days."])}`;
    return { id: `gen-${base62(r, 20)}`, text, finish_reason: "stop", usage: { tokens: Math.ceil(text.length / 4) } };
  },
  "parallel resolvers finish and report errors in any order": ({ r, id }) => ({
    errors: r.shuffle(["email", "phone", "address"]).map((field) => ({ message: "Forbidden", path: ["user", field] })),
    data: { user: { id, email: null, phone: null, address: null } },
    extensions: {
      tracing: r.shuffle(["user", "email", "phone"]).map((field) => ({ field, duration: Math.round(latency(r, 4e5)) })),
    },
  }),
  "a preview deployment gets a name made of random words": ({ r, id }) => {
    const first = r.pick(["calm", "brave", "lively", "mellow", "spiffy", "zesty"]);
    const name = `${first}-${r.pick(["otter", "biscuit", "fjord", "lamington", "yak"])}-${r.below(99_999)}`;
    return { team: id, suggested_name: name, url: `https://${name}.example.app` };
  },
  "a peer list packs a random handful of addresses into bencode": ({ r, id }) => {
    const peers = Buffer.concat(times(2 + r.below(6), () => Buffer.from([198, 51, 100, ...r.bytes(3)])));
    const head = `d8:completei${id * 3}e8:intervali${1700 + r.below(200)}e5:peers${peers.length}:`;
    return typed("text/plain", Buffer.concat([Buffer.from(head), peers, Buffer.from("e")]));
  },
  "the open candle grows until the next one starts": ({ id, now }) => {
    const price = (at) => cents(90 + id + wave(at, id));
    return times(4, (at) => floorTo(now, 1000) - (3 - at) * 1000).map((opened) => {
      const last = Math.min(now, opened + 999);
      const [open, close] = [price(opened), price(last)];
      return [opened, open, Math.max(open, close), Math.min(open, close), close, cents((last - opened) * 0.37)];
    });
  },
  "a waiting room hands out the next place in line": ({ r, id, now, start, shared }) => {
    shared.tickets = (shared.tickets ?? 8000) + 1 + r.below(3);
    const number = shared.tickets;
    const ahead = Math.max(0, number - 7400 - Math.floor((now - start) / 50));
    return page(`<meta http-equiv="refresh" content="${20 + r.below(10)}"><title>Event ${id}</title>`, [
      `<p>Your number is ${number}. There are ${ahead} people ahead of you.</p>`,
      `<div class="bar" style="width: ${round(100 / (1 + ahead / 100), 1)}%"></div>`,
    ]);
  },
  "an upstream fails now and then on either side": ({ r, id }) => {
    if (r.below(20)) return { tracking_number: `PK${700_000 + id}`, status: "in_transit" };
    const body = markup("<title>502 Bad Gateway</title>", `<h1>Bad gateway</h1><p>Ray ID: ${r.hex(16)}</p>`);
    return new Reply(body, { status: 502, type: "text/html" });
  },
};
