// Shops, feeds and sites whose answers keep moving. The outcomes are model-labelled.
import { Reply } from "../support.js";
import { cents, headed, iso, jwt, seconds, sha, times, typed } from "./trial.js";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const NAMES = ["Ada", "Bruno", "Chen", "Dara", "Emil", "Farah", "Goran", "Hana"];
const GOODS = ["Kettle", "Lamp", "Mug", "Notebook", "Oven glove", "Pan", "Quilt", "Rug", "Stool", "Teapot"];
const isNew = (own) => own.host.startsWith("next");
const stored = (id) => Date.parse("2025-06-10T14:20:00Z") + id * 97_531_000;
const httpDate = (ms) => new Date(ms).toUTCString();
const compact = (ms) => iso(ms).replace(/[-:]|\.\d+/g, "");
const base64 = (value) => Buffer.from(JSON.stringify(value)).toString("base64");
const token = (r, bytes) => r.bytes(bytes).toString("base64url");
const digits = (r, count) => times(count, () => r.below(10)).join("");
const lines = (type, ...all) => typed(type, `${all.flat().join("\n")}\n`);
const xml = (...all) => lines("application/xml", '<?xml version="1.0" encoding="UTF-8"?>', ...all);
const page = (head, body, headers = {}) =>
  new Reply(`<!doctype html>\n<html>\n<head>${head}</head>\n<body>\n${body}\n</body>\n</html>\n`, {
    type: "text/html; charset=utf-8",
    headers,
  });

export const regressions = {
  "a presigned download link points at the wrong object for archived invoices": {
    wrong: (id) => id % 3 === 0,
    serve: ({ id, now, bug }) => {
      const path = `${id % 3 === 0 && !bug ? "archive" : "invoices"}/${id}.pdf`;
      const query = `X-Amz-Date=${compact(now)}&X-Amz-Expires=900&X-Amz-Signature=${sha(path + seconds(now))}`;
      return { id, download: `https://files.example.com/${path}?${query}` };
    },
  },
  "a fresh access token lives for a day instead of a quarter of an hour": ({ r, id, now, bug }) => ({
    token_type: "Bearer",
    access_token: jwt({ sub: `u${id}`, jti: r.uuid(), iat: seconds(now), exp: seconds(now) + (bug ? 86_400 : 900) }),
  }),
  "a rolling session cookie is no longer limited to its path": ({ r, now, bug }) =>
    headed({
      "set-cookie": `admin=${token(r, 24)}; Expires=${httpDate(now + HOUR)}; Path=${bug ? "/" : "/admin"}; HttpOnly`,
    }),
  "the time of a reading is local time labelled as UTC": ({ r, id, now, bug }) => ({
    sensor: id,
    celsius: cents(19 + r.next()),
    readAt: iso(now - r.below(30_000) + (bug ? HOUR : 0)),
  }),
  "the rate limit's reset is in milliseconds instead of seconds": ({ now, shared, bug }) =>
    headed({
      "x-ratelimit-limit": "5000",
      "x-ratelimit-remaining": String(5000 - (shared.hits % 5000)),
      "x-ratelimit-reset": String((seconds(now) + 60) * (bug ? 1000 : 1)),
    }),
  "an unordered list of members repeats one in place of another in large teams": {
    wrong: (id) => id % 4 >= 2,
    serve: ({ r, id, bug }) => {
      const members = times(4 + (id % 4), (at) => ({ id: id * 10 + at, name: NAMES[(id + at) % 8] }));
      if (bug && members.length > 5) members[5] = members[4];
      return { team: id, members: r.shuffle(members) };
    },
  },
  "a timestamped cursor skips a row": ({ id, now, bug }) => ({
    rows: times(3, (at) => ({ id: id * 3 + at, name: GOODS[(id + at) % 10] })),
    next: base64({ after: id * 3 + (bug ? 3 : 2), issued: now }),
  }),
  "the script's nonce is not the one that the policy allows": ({ r, id, bug }) => {
    const [nonce, other] = [token(r, 18), token(r, 18)];
    return page(`<script nonce="${bug ? other : nonce}" src="/app.js"></script>`, `<h1>Order ${id}</h1>`, {
      "content-security-policy": `default-src 'self'; script-src 'nonce-${nonce}'`,
    });
  },
  "the checkout's idempotency key is made once per process": ({ r, id, own, bug }) => {
    const fresh = r.hex(32);
    return { cart: id, total: cents(id * 7.35), idempotencyKey: bug ? sha(own.started).slice(0, 32) : fresh };
  },
  "a form with a fresh CSRF token forgets the saved newsletter choice": {
    wrong: (id) => id % 2 === 0,
    serve: ({ r, id, bug }) =>
      page(
        "<title>Settings</title>",
        `<form method="post"><input type="hidden" name="_csrf" value="${token(r, 32)}">` +
          `<input type="checkbox" name="news"${id % 2 === 0 && !bug ? " checked" : ""}></form>`,
      ),
  },
  "a feed dates every entry now instead of when it was written": ({ id, now, bug }) =>
    xml(
      `<feed xmlns="http://www.w3.org/2005/Atom"><title>Blog ${id}</title><updated>${iso(now)}</updated>`,
      times(3, (at) => `<entry><id>urn:post:${id + at}</id><updated>${iso(bug ? now : stored(id + at))}</updated>`).map(
        (entry) => `${entry}</entry>`,
      ),
      "</feed>",
    ),
  "a latency gauge in seconds is filled with milliseconds": ({ r, shared, bug }) =>
    lines(
      "text/plain; version=0.0.4",
      "# TYPE jobs_total counter",
      `jobs_total{queue="mail"} ${81_000 + shared.hits}`,
      "# TYPE job_latency_seconds gauge",
      `job_latency_seconds{queue="mail"} ${((40 + r.next() * 30) / (bug ? 1 : 1000)).toFixed(4)}`,
    ),
  "the bid and the ask of a live quote are swapped": ({ r, id, now, bug }) => {
    const mid = 100 + id + r.next() * 0.5;
    const half = bug ? -0.4 : 0.4;
    return { symbol: `SYM${id}`, bid: cents(mid - half), ask: cents(mid + half), at: now };
  },
  "a live exchange rate is inverted": ({ r, id, now, bug }) => {
    const rate = 1.08 + id / 500 + r.next() * 0.002;
    return { base: "EUR", quote: `C${id}`, rate: Number((bug ? 1 / rate : rate).toFixed(5)), timestamp: seconds(now) };
  },
  "the total of a surging fare leaves out the booking fee": ({ r, id, bug }) => {
    const ride = cents((10 + id / 4) * (1 + r.next() * 0.3));
    return { quote: r.uuid(), ride, bookingFee: 2.5, total: cents(ride + (bug ? 0 : 2.5)) };
  },
  "a stamped CSV export drops the leading zero of postcodes": {
    wrong: (id) => id <= 14,
    serve: ({ r, id, now, bug }) => {
      const zip = String(id * 700 + 101).padStart(bug ? 0 : 5, "0");
      const rows = times(3, (at) => `${NAMES[(id + at) % 8]},${zip},${iso(now)}`);
      return lines("text/csv", "name,zip,exported_at", r.shuffle(rows));
    },
  },
  "random recommendations link to the wrong products": ({ r, id, bug }) => ({
    user: id,
    picks: r
      .shuffle(times(10, (at) => at))
      .slice(0, 4)
      .map((at) => ({ sku: 500 + at, name: GOODS[at], url: `/products/${500 + ((at + (bug ? 1 : 0)) % 10)}` })),
  }),
  "a snowflake id is sent as a number and loses its last digits": ({ r, id, now, bug }) => {
    const flake = (BigInt(now - 1_288_834_974_657) << 22n) + BigInt(r.below(4_000_000));
    return { channel: id, draftId: bug ? Number(flake) : String(flake) };
  },
  "a fresh invitation secret shrinks from forty characters to eight": ({ r, id, bug }) =>
    lines("text/plain", `Join team ${id}:`, `https://app.example.com/join/${r.hex(40).slice(0, bug ? 8 : 40)}`),
  "the sign-in redirect asks for one scope fewer": ({ r, id, bug }) => {
    const query = `client_id=shop${id}&state=${token(r, 16)}&scope=openid${bug ? "" : "+email"}&nonce=${r.hex(24)}`;
    return new Reply("", { type: "text/plain", status: 302, headers: { location: `/oauth/authorize?${query}` } });
  },
  "a personal page with a lifetime that counts down becomes publicly cacheable": ({ id, now, bug }) =>
    headed({ "cache-control": `${bug ? "public" : "private"}, max-age=${300 - (seconds(now) % 300)}` }, { user: id }),
  "an error with a fresh reference names the wrong field": {
    wrong: (id) => id % 3 === 1,
    serve: ({ r, id, now, bug }) => {
      if (id % 3 !== 1) return { id, valid: true, checkedAt: iso(now) };
      const detail = `[${r.uuid()}] ${iso(now)} ${bug ? "shipping" : "billing"} address is incomplete`;
      return new Reply({ title: "Invalid order", detail }, { type: "application/problem+json", status: 422 });
    },
  },
  "a SOAP message expires at the moment it is created": ({ r, id, now, bug }) =>
    xml(
      '<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" xmlns:u="urn:wss:utility"><s:Header>',
      `<u:Timestamp u:Id="TS-${r.uuid()}"><u:Created>${iso(now)}</u:Created>`,
      `<u:Expires>${iso(now + (bug ? 0 : 300_000))}</u:Expires></u:Timestamp>`,
      `</s:Header><s:Body><Balance account="${id}">${id * 113}</Balance></s:Body></s:Envelope>`,
    ),
  "a stamped calendar moves summer events by an hour": {
    wrong: (id) => id <= 20,
    serve: ({ id, now, bug }) =>
      lines(
        "text/calendar",
        ["BEGIN:VCALENDAR", "VERSION:2.0", "BEGIN:VEVENT", `UID:${id}@example.com`, `DTSTAMP:${compact(now)}`],
        `DTSTART:${compact(Date.parse("2026-10-04T08:00:00Z") + id * DAY + (id > 20 || bug ? HOUR : 0))}`,
        ["SUMMARY:Stand-up", "END:VEVENT", "END:VCALENDAR"],
      ),
  },
  "a leaderboard whose ties fall at random is sorted from the bottom": ({ r, id, bug }) => ({
    board: id,
    players: r
      .shuffle(times(6, (at) => ({ name: NAMES[at], score: id + 10 * Math.floor(at / 2) })))
      .sort((a, b) => (bug ? a.score - b.score : b.score - a.score)),
  }),
  "an event stream with chance heartbeats loses its closing event": ({ r, id, now, bug }) =>
    lines(
      "text/event-stream",
      `id: ${now}-0\nevent: progress\ndata: {"job":${id},"percent":100}\n`,
      times(r.below(3), () => ": keep-alive\n"),
      bug ? [] : `id: ${now}-1\nevent: done\ndata: {"job":${id}}\n`,
    ),
  "a live view count forgets the views from before the migration": ({ id, shared, bug }) => ({
    video: id,
    title: `How to clean a ${GOODS[id % 10]}`,
    views: (bug ? 0 : 250_000 + id * 1371) + shared.hits,
  }),
  "a courier's moving position has its latitude and longitude swapped": ({ r, id, now, bug }) => {
    const point = [13.4, 52.5].map((degrees) => Number((degrees + id / 1000 + r.next() / 500).toFixed(6)));
    const geometry = { type: "Point", coordinates: bug ? point.reverse() : point };
    return { type: "Feature", geometry, properties: { courier: id, seen: iso(now - r.below(5000)) } };
  },
  "the state embedded in a page takes the right to edit from editors": {
    wrong: (id) => id % 3 === 2,
    serve: ({ r, id, now, bug }) => {
      const state = { renderedAt: now, trace: r.hex(16), user: { id, canEdit: id % 3 === 2 && !bug } };
      const script = `<script id="__NEXT_DATA__" type="application/json">${JSON.stringify(state)}</script>`;
      return page("<title>Wiki</title>", `<div id="__next"></div>${script}`);
    },
  },
  "the pool of download mirrors is replaced by the staging one": ({ r, id, bug }) => ({
    release: `2.${id}.0`,
    mirror: `https://${bug ? "stg" : "cdn"}${1 + r.below(4)}.example.com/releases/2.${id}.0.tgz`,
  }),
};

export const harmless = {
  "each framework signs its answers and times them in its own way": ({ r, id, own }) =>
    headed(
      isNew(own)
        ? { server: "uvicorn", "server-timing": `app;dur=${cents(2 + r.next() * 5)}` }
        : { server: "Apache/2.4.41", "x-powered-by": "PHP/7.4.3", "x-runtime": (r.next() / 9).toFixed(6) },
      { id },
    ),
  "the request id header is a UUID on one side and plain hex on the other": ({ r, id, own }) =>
    headed({ "x-request-id": isNew(own) ? r.uuid() : r.hex(32) }, { id, name: NAMES[id % 8] }),
  "JSON is indented, escaped and keyed differently": ({ id, now, own }) => {
    const fields = Object.entries({ id, name: "Café", path: `/shops/${id}`, at: iso(now) });
    if (isNew(own)) return Object.fromEntries(fields.reverse());
    const text = JSON.stringify(Object.fromEntries(fields), null, 4);
    return typed("application/json", text.replaceAll("/", "\\/").replace("é", "\\u00e9"));
  },
  "a health check gives each process's own uptime, pid and memory": ({ r, now, own }) => ({
    status: "ok",
    uptime: (now - own.started) / 1000,
    startedAt: iso(own.started),
    pid: isNew(own) ? 7 : 23_114,
    rss: (isNew(own) ? 61_000_000 : 840_000_000) + r.below(4_000_000),
  }),
  "paging links name the host that was asked": ({ id, own }) => {
    const link = (at) => `http://${own.host}/orders?page=${at}`;
    return headed({ link: `<${link(id + 1)}>; rel="next"` }, { self: link(id), orders: [id * 2, id * 2 + 1] });
  },
  "the rewrite answers a search much faster and says so": ({ r, id, own }) => ({
    took: isNew(own) ? 1 + r.below(4) : 40 + r.below(160),
    timed_out: false,
    hits: times(2, (at) => ({ _id: id + at, name: GOODS[(id + at) % 10] })),
  }),
  "permissions come in any order from legacy and sorted from the rewrite": ({ r, id, own }) => {
    const all = ["audit", "billing", "deploy", "invite", "read", "write"].slice(id % 3);
    return { user: id, permissions: isNew(own) ? all : r.shuffle(all) };
  },
  "a comment at the foot of the page names the machine and its render time": ({ r, id, now, own }) =>
    page(
      "<title>Shop</title>",
      `<h1>${GOODS[id % 10]}</h1>\n<!-- ${isNew(own) ? "shop-7d9f6-x2k4q" : "web03"} ${r.below(90)}ms ${iso(now)} -->`,
    ),
  "assets carry the fingerprint of each side's own build": ({ id, own }) => {
    const print = (name) => `/assets/app-${sha(own.started + name).slice(0, 16)}.${name}`;
    return page(`<link rel="stylesheet" href="${print("css")}"><script src="${print("js")}"></script>`, `<p>${id}</p>`);
  },
  "the cookie's attributes come in another order and case": ({ r, now, own }) =>
    headed({
      "set-cookie": isNew(own)
        ? `sid=${r.hex(32)}; Path=/; Expires=${httpDate(now + DAY)}; HttpOnly; SameSite=Lax`
        : `sid=${r.hex(32)}; expires=${httpDate(now + DAY)}; path=/; samesite=lax; httponly`,
    }),
  "lists in headers are spaced and ordered differently": ({ id, own }) =>
    headed(
      isNew(own)
        ? { "cache-control": "private,max-age=0,must-revalidate", vary: "origin,accept-encoding" }
        : { "cache-control": "max-age=0, private, must-revalidate", vary: "Accept-Encoding, Origin" },
      { id },
    ),
  "XML is written with other quotes, attribute order and empty elements": ({ id, now, own }) =>
    xml(
      isNew(own)
        ? `<stock at="${iso(now)}" sku="${id}"><count>${id * 3}</count><note/></stock>`
        : `<stock sku='${id}' at='${iso(now)}'><count>${id * 3}</count><note></note></stock>`,
    ),
  "the opaque ETag is made by another hash": ({ id, own }) =>
    headed({ etag: isNew(own) ? `W/"1c-${sha(`b${id}`).slice(0, 27)}"` : `W/"${sha(id).slice(0, 32)}"` }, { id }),
  "the log reference counts the requests of each process": ({ id, own }) => ({
    data: { id, name: GOODS[id % 10] },
    meta: { requestId: `req-${own.served.toString(36)}` },
  }),
  "the masked CSRF token is longer in the new framework": ({ r, id, own }) =>
    page(`<meta name="csrf-token" content="${token(r, isNew(own) ? 64 : 32)}">`, `<h1>Account ${id}</h1>`),
  "tokens are the same but for the order of their claims": ({ r, id, now, own }) => {
    const claims = Object.entries({ sub: `u${id}`, iat: seconds(now), exp: seconds(now) + 600, jti: r.uuid() });
    return { token: jwt(Object.fromEntries(isNew(own) ? claims.reverse() : claims)), expires_in: 600 };
  },
  "legacy's cache is warm and the rewrite's is cold": ({ r, id, own }) => {
    const isHit = r.next() < (isNew(own) ? 0.05 : 0.9);
    return headed({ "x-cache": isHit ? "HIT" : "MISS", age: String(isHit ? r.below(600) : 0) }, { id });
  },
  "the rewrite's clock is a second and a half ahead": ({ id, now, own }) => {
    const clock = now + (isNew(own) ? 1500 : 0);
    return headed({ date: httpDate(clock) }, { id, generatedAt: iso(clock), holdUntil: seconds(clock) + 900 });
  },
  "each mail library makes its own multipart boundaries": ({ r, id, own }) => {
    const edge = isNew(own) ? r.hex(60) : `----=_Part_${own.served}_${digits(r, 9)}`;
    const part = (text) => `--${edge}\r\nContent-Type: text/plain\r\n\r\n${text}\r\n`;
    return typed(`multipart/mixed; boundary="${edge}"`, `${part(`Order ${id}`)}${part("Thank you")}--${edge}--\r\n`);
  },
  "the same numbers are spelled differently in JSON": ({ r, id, own }) => {
    const [price, weight] = isNew(own) ? [`${id}.5`, "0.00025"] : [`${id}.50`, "2.5E-4"];
    return typed("application/json", `{"price":${price},"weight":${weight},"trace":"${r.hex(16)}"}`);
  },
};

export const same = {
  "a Web Forms page has a view state of changing length": ({ r, id }) =>
    page(
      "<title>Orders</title>",
      `<form><input type="hidden" name="__VIEWSTATE" value="${r.bytes(90 + r.below(60)).toString("base64")}" />` +
        `<span id="ctl00_Main_lblOrder">${id}</span></form>`,
    ),
  "a CDN adds its ray, its nodes and its timers": ({ r, id, now }) => {
    const place = r.pick(["FRA", "FRA", "FRA", "AMS", "LHR"]);
    const nodes = times(1 + r.below(2), () => `cache-${place.toLowerCase()}${19_000 + r.below(200)}-${place}`);
    const timer = `S${(now / 1000).toFixed(6)},VS0,VE${r.below(140)}`;
    return headed({ "cf-ray": `${r.hex(16)}-${place}`, "x-served-by": nodes.join(", "), "x-timer": timer }, { id });
  },
  "GraphQL tracing lists the resolvers as they finish": ({ r, id, now }) => {
    const resolvers = ["name", "orders", "avatar"]
      .map((field) => ({ path: ["user", field], startOffset: r.below(90_000), duration: r.below(4_000_000) }))
      .sort((a, b) => a.duration - b.duration);
    return { data: { user: { name: NAMES[id % 8] } }, extensions: { tracing: { startTime: iso(now), resolvers } } };
  },
  "a page says in words how long ago things happened": ({ id, now, start }) => {
    const age = seconds(now - start) + id * 2;
    const words = age < 10 ? "just now" : age < 60 ? `${age} seconds ago` : `${Math.floor(age / 60)} min ago`;
    return page("<title>Thread</title>", `<p>${NAMES[id % 8]} replied <time>${words}</time></p>`);
  },
  "an advert is drawn by lot and is sometimes missing": ({ r, id }) => {
    const at = r.below(10);
    const advert = at < 2 ? "" : `<aside><a href="/ad/${at}?imp=${r.hex(12)}">Buy a ${GOODS[at]}</a></aside>`;
    return page("<title>News</title>", `<article>Story ${id}</article>\n${advert}`);
  },
  "a parallel sum varies in its last digits": ({ r, id }) => {
    const sum = r.shuffle(times(30, (at) => (id + at) * 1.1 ** at * 0.013)).reduce((a, b) => a + b);
    return { report: id, sum, mean: sum / 30, rows: 30 };
  },
  "the latest events slide past as new ones arrive": ({ id, now }) => ({
    stream: id,
    events: times(5, (at) => Math.floor(now / 400) - at).map((tick) => ({
      id: sha(tick).slice(0, 12),
      by: NAMES[tick % 8],
      at: iso(tick * 400),
    })),
  }),
  "who is online is a map whose keys come and go": ({ r, id, now }) => {
    const here = times(8, (at) => id * 100 + at).filter(() => r.next() < 0.7);
    const online = Object.fromEntries(here.map((user) => [user, { lastPing: now - r.below(20_000) }]));
    return { room: id, count: here.length, online };
  },
  "a sitemap is rebuilt every few seconds in no fixed order": ({ id, now }) => {
    const built = now - (now % 4000);
    const order = times(5, (at) => id * 5 + at).sort((a, b) => sha(built + a).localeCompare(sha(built + b)));
    const urls = order.map((at) => `<url><loc>https://example.com/p/${at}</loc><lastmod>${iso(built)}</lastmod></url>`);
    return xml("<urlset>", urls, "</urlset>");
  },
  "a live playlist rolls forward with signed segments": ({ r, id, now }) => {
    const first = Math.floor(now / 2000);
    return lines(
      "application/vnd.apple.mpegurl",
      ["#EXTM3U", "#EXT-X-TARGETDURATION:2", `#EXT-X-MEDIA-SEQUENCE:${first}`],
      `#EXT-X-PROGRAM-DATE-TIME:${iso(first * 2000)}`,
      times(3, (at) => `#EXTINF:2.000,\nch${id}/seg${first + at}.ts?token=${token(r, 12)}`),
    );
  },
  "a widget's generated ids tie its labels to its inputs": ({ r, id }) => {
    const field = (name, key) => `<label for="${name}-${key}">${name}</label><input id="${name}-${key}">`;
    const fields = ["email", "phone"].map((name) => field(name, r.next().toString(36).slice(2, 7)));
    return page("<title>Contact</title>", `<form action="/contact/${id}">${fields.join("")}</form>`);
  },
  "a visitor lands in one of two experiments, each with its own fields": ({ r, id }) => {
    const offer = r.next() < 0.8 ? { variant: "control" } : { variant: "discount", percent: 10, code: r.hex(6) };
    return headed({ "set-cookie": `ab=${offer.variant}; Path=/` }, { product: id, price: id + 9.99, offer });
  },
  "a status line gives the time, the load and a Go duration": ({ r, id, now }) => {
    const took = r.next() < 0.6 ? `${cents(200 + r.next() * 799)}µs` : `${cents(1 + r.next() * 30)}ms`;
    const load = times(3, () => (r.next() * 3).toFixed(2)).join(", ");
    return lines("text/plain", `shard ${id}: ok`, `${httpDate(now)} load average: ${load}`, `checked in ${took}`);
  },
  "a lagging replica sometimes gives the previous revision": ({ r, id }) => {
    const revision = id + (id % 4 === 0 && r.next() < 0.25 ? 2 : 3);
    const body = { id, revision, editor: NAMES[revision % 8], savedAt: iso(stored(revision)) };
    return headed({ etag: `"${sha(`${id}:${revision}`).slice(0, 16)}"` }, body);
  },
  "a JSONP answer has a fresh callback, a ULID and a jittered polling delay": ({ r, id, now }) => {
    const letters = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
    const time = times(10, (at) => letters[Math.floor(now / 32 ** (9 - at)) % 32]).join("");
    const data = { inbox: id, poll: time + times(16, () => r.pick(letters)).join(""), retryMs: 2000 + r.below(1000) };
    return typed("text/javascript", `/**/jQuery${digits(r, 18)}_${now}(${JSON.stringify(data)});`);
  },
};
