// Services written without sight of the source. The outcomes are model-labelled.
import { Reply } from "../support.js";
import { cents, headed, iso, jwt, seconds, sha, times, typed } from "./trial.js";

const MINUTE = 60_000;
const HOUR = 3_600_000;
const DAY = 86_400_000;
const GOODS = ["Kettle", "Desk lamp", "Backpack", "Notebook", "Teapot", "Umbrella", "Doormat", "Skillet", "Blanket"];
const PEOPLE = ["amara", "bjorn", "chen", "dalia", "emeka", "farah", "goran", "hana", "ivan", "jonas", "keiko"];
const BASE62 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";

const good = (n) => GOODS[n % GOODS.length];
const person = (n) => PEOPLE[n % PEOPLE.length];
const isLegacy = (own) => own.host.startsWith("legacy");
const fixed = (key, bound) => parseInt(sha(key).slice(0, 8), 16) % bound;
const drawn = (r, length, alphabet = BASE62) => times(length, () => r.pick(alphabet)).join("");
const b64 = (text) => Buffer.from(text).toString("base64");
const b64url = (text) => Buffer.from(text).toString("base64url");
const pad = (n, width = 2) => String(n).padStart(width, "0");
const round = (n, places) => Number(n.toFixed(places));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const floorTo = (ms, step) => Math.floor(ms / step) * step;
const httpDate = (ms) => new Date(ms).toUTCString();
const isoSeconds = (ms) => `${iso(ms).slice(0, 19)}Z`;
const compact = (ms) => isoSeconds(ms).replace(/[-:]/g, "");
const bell = (r) => (r.next() + r.next() + r.next() - 1.5) * 2;
const latency = (r, typical) => typical * Math.exp(bell(r) * 0.5) * (r.below(25) === 0 ? 6 : 1);
const snowflake = (r, now) => (BigInt(now - 1_420_070_400_000) << 22n) + BigInt((r.below(1024) << 12) + 1);
const ulid = (r, now) =>
  times(10, (at) => CROCKFORD[Math.floor(now / 32 ** (9 - at)) % 32]).join("") + drawn(r, 16, CROCKFORD);
const lines = (type, rows, end = "\n") => typed(type, rows.join(end) + end);
const xml = (body, type = "application/xml") => typed(type, `<?xml version="1.0" encoding="UTF-8"?>\n${body}`);
const page = (head, body, options = {}) =>
  new Reply(`<!DOCTYPE html>\n<html lang="en">\n<head>\n${head}\n</head>\n<body>\n${body}\n</body>\n</html>\n`, {
    type: "text/html; charset=utf-8",
    ...options,
  });
const redirect = (location, headers = {}) =>
  new Reply("", { type: "text/html", status: 302, headers: { location, ...headers } });
/** A regression that shows for some ids only. */
const only = (wrong, serve) => ({ wrong, serve: (given) => serve({ ...given, bug: given.bug && wrong(given.id) }) });

export const regressions = {
  "an access token loses one realm role for staff accounts": only(
    (id) => id % 4 === 0,
    ({ r, id, now, bug }) => {
      const staff = bug ? ["view-orders"] : ["view-orders", "refund-orders"];
      const roles = ["offline_access", ...(id % 4 === 0 ? staff : [])];
      const claims = { exp: seconds(now) + 300, iat: seconds(now), jti: r.uuid(), sub: person(id) };
      return { access_token: jwt({ ...claims, realm_access: { roles } }), expires_in: 300, token_type: "Bearer" };
    },
  ),
  "a fresh session cookie is scoped to the whole parent domain": ({ r, now, bug }) =>
    headed({
      "set-cookie":
        `sessionid=${drawn(r, 32).toLowerCase()}; Domain=${bug ? "" : "account"}.shop.example; ` +
        `expires=${httpDate(now + 14 * DAY)}; HttpOnly; Max-Age=1209600; Path=/; SameSite=Lax; Secure`,
    }),
  "the last of three inline scripts gets a nonce of its own": ({ r, id, bug }) => {
    const [nonce, other] = times(2, () => r.bytes(16).toString("base64"));
    return page(
      `<title>Order ${id}</title>\n<script nonce="${nonce}">window.dataLayer=[]</script>`,
      `<script nonce="${nonce}" src="/app.js"></script>\n<script nonce="${bug ? other : nonce}">pay(${id})</script>`,
      { headers: { "content-security-policy": `script-src 'nonce-${nonce}' 'strict-dynamic'; base-uri 'none'` } },
    );
  },
  "a presigned download lasts a minute where it lasted an hour": ({ id, now, bug }) => ({
    name: `invoice-${id}.pdf`,
    url:
      `https://files.s3.example/invoices/${id}.pdf?X-Amz-Algorithm=AWS4-HMAC-SHA256` +
      `&X-Amz-Credential=EXAMPLE%2F${compact(now).slice(0, 8)}%2Feu-west-1%2Fs3%2Faws4_request` +
      `&X-Amz-Date=${compact(now)}&X-Amz-Expires=${bug ? 60 : 3600}&X-Amz-SignedHeaders=host` +
      `&X-Amz-Signature=${sha(`${id} ${seconds(now)} ${bug}`)}`,
  }),
  "search hits that tie come in any order and one is repeated in place of another": only(
    (id) => id % 3 === 0,
    ({ r, id, bug }) => {
      const docs = times(8, (at) => id * 20 + (bug && at === 7 ? 6 : at));
      const hits = r.shuffle(docs).map((n) => ({ _id: `p${n}`, _score: 1, _source: { title: good(n) } }));
      return { took: Math.ceil(latency(r, 7)), timed_out: false, hits: { total: { value: 8, relation: "eq" }, hits } };
    },
  ),
  "a moving quote has its bid and ask swapped": ({ r, id, now, bug }) => {
    const mid = 1.05 + id / 100 + Math.sin(now / 4000) * 0.002 + bell(r) * 0.0003;
    const [bid, ask] = [mid - 0.0001, mid + 0.0001].map((price) => price.toFixed(5));
    return { instrument: `FX_${id}`, time: iso(now), bid: bug ? ask : bid, ask: bug ? bid : ask, tradeable: true };
  },
  "a feed prints its build time an hour ahead and still calls it gmt": ({ id, now, bug }) =>
    xml(
      `<rss version="2.0"><channel><title>Section ${id}</title>\n` +
        `<lastBuildDate>${httpDate(now + (bug ? HOUR : 0))}</lastBuildDate><ttl>15</ttl>\n` +
        `<item><title>${good(id)} reviewed</title><guid>urn:post:${id}</guid></item></channel></rss>`,
      "application/rss+xml",
    ),
  "a stamped export drops the leading zero of postal codes": only(
    (id) => id % 5 === 0,
    ({ r, id, now, bug }) => {
      const batch = r.uuid();
      const rows = times(5, (at) => {
        const zip = id % 5 === 0 && at === 3 ? 2100 + id : 10_001 + fixed(`zip ${id} ${at}`, 80_000);
        return [batch, iso(now), person(id + at), bug ? zip : pad(zip, 5)].join(",");
      });
      return lines("text/csv", ["batch_id,exported_at,customer,zip", ...rows], "\r\n");
    },
  ),
  "a new snowflake id passes through a double and loses its last digits": ({ r, id, now, bug }) => {
    const draft = snowflake(r, now);
    return { id: String(bug ? Number(draft) : draft), channel_id: `81384788765712${pad(id, 4)}`, type: 0 };
  },
  "the form token is made once and handed to every visitor": ({ r, id, start, bug }) => {
    const token = bug ? sha(`boot ${start}`).slice(0, 40) : r.hex(40);
    return page(
      "<title>Change address</title>",
      `<form method="post" action="/addresses/${id}">\n<input type="hidden" name="_token" value="${token}">\n</form>`,
    );
  },
  "random suggestions now include the product being viewed": ({ r, id, bug }) => {
    const others = r.shuffle(times(40, (at) => at + 1).filter((n) => n !== id)).slice(0, 4);
    const shown = bug ? r.shuffle([id, ...others.slice(1)]) : others;
    return { product: `SKU-${1000 + id}`, related: shown.map((n) => ({ sku: `SKU-${1000 + n}`, title: good(n) })) };
  },
  "histogram buckets on a metrics page stop being cumulative": ({ shared, bug }) => {
    const total = 52_000 + shared.hits * 3;
    const upTo = [0.61, 0.88, 0.97, 1].map((share) => Math.floor(total * share));
    const buckets = ["0.05", "0.25", "1", "+Inf"].map(
      (le, at) => `queue_wait_seconds_bucket{le="${le}"} ${upTo[at] - (bug && at > 0 ? upTo[at - 1] : 0)}`,
    );
    return lines("text/plain; version=0.0.4", [
      "# TYPE queue_wait_seconds histogram",
      ...buckets,
      `queue_wait_seconds_count ${total}`,
    ]);
  },
  "a timestamped cursor in the link header skips one row": ({ id, now, bug }) => {
    const cursor = b64url(JSON.stringify({ last_id: id * 50 + (bug ? 3 : 2), direction: "next", as_of: now }));
    return headed(
      { link: `<https://shop.example/admin/orders.json?limit=3&page_info=${cursor}>; rel="next"` },
      { orders: times(3, (at) => ({ id: id * 50 + at, customer: person(id + at) })) },
    );
  },
  "the login redirect asks for a plain code challenge": ({ r, bug }) =>
    redirect(
      "https://login.example/authorize?response_type=code&client_id=web&scope=openid%20profile" +
        `&state=${drawn(r, 24)}&nonce=${drawn(r, 24)}&code_challenge=${r.bytes(32).toString("base64url")}` +
        `&code_challenge_method=${bug ? "plain" : "S256"}`,
    ),
  "a gusting wind speed comes in knots under a label of metres a second": ({ r, id, now, bug }) => ({
    station: `WS${pad(id, 3)}`,
    dt: seconds(now),
    temp: round(4 + id / 5 + bell(r) * 0.1, 1),
    wind: { speed: round((3 + (id % 6) + bell(r) * 0.6) * (bug ? 1.944 : 1), 1), unit: "m/s", deg: 220 + r.below(30) },
  }),
  "a private answer whose lifetime counts down becomes public": ({ id, now, bug }) =>
    headed(
      { "cache-control": `${bug ? "public" : "private"}, max-age=${600 - ((seconds(now) + id * 13) % 600)}` },
      { account: person(id), plan: "team" },
    ),
  "a live playlist numbers its first segment one too high": ({ id, now, bug }) => {
    const first = Math.floor(now / 2000) - 886_000_000;
    return lines("application/vnd.apple.mpegurl", [
      "#EXTM3U",
      "#EXT-X-TARGETDURATION:2",
      `#EXT-X-MEDIA-SEQUENCE:${first + (bug ? 1 : 0)}`,
      ...times(4, (at) => `#EXTINF:2.000,\nchannel${id}_${first + at}.ts`),
    ]);
  },
  "a live viewer count is null on channels that hide their chat": only(
    (id) => id % 6 === 1,
    ({ r, id, bug }) => ({
      data: { stream: { title: person(id), chat: id % 6 !== 1, viewers: bug ? null : id * 90 + r.below(40) } },
      extensions: { durationMilliseconds: Math.ceil(latency(r, 40)), requestID: r.hex(26) },
    }),
  ),
  "a saml assertion is valid for five seconds where it was five minutes": ({ r, id, now, bug }) =>
    xml(
      `<saml:Assertion xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" ID="_${r.hex(32)}" ` +
        `IssueInstant="${iso(now)}">\n<saml:Subject><saml:NameID>${person(id)}</saml:NameID></saml:Subject>\n` +
        `<saml:Conditions NotBefore="${iso(now - 1000)}" NotOnOrAfter="${iso(now + (bug ? 5000 : 5 * MINUTE))}"/>\n` +
        "</saml:Assertion>",
    ),
  "a freshly stamped calendar ends its all-day events a day early": only(
    (id) => id % 2 === 0,
    ({ id, now, bug }) => {
      const begins = Date.UTC(2026, 2, 1 + (id % 20), 14);
      const day = (ms) => `;VALUE=DATE:${compact(ms).slice(0, 8)}`;
      const span =
        id % 2 === 0
          ? [`DTSTART${day(begins)}`, `DTEND${day(begins + (bug ? 1 : 2) * DAY)}`]
          : [`DTSTART:${compact(begins)}`, `DTEND:${compact(begins + HOUR)}`];
      const event = ["BEGIN:VEVENT", `UID:${id}@rooms.example`, `DTSTAMP:${compact(now)}`, ...span, "END:VEVENT"];
      return lines("text/calendar", ["BEGIN:VCALENDAR", "VERSION:2.0", ...event, "END:VCALENDAR"], "\r\n");
    },
  ),
  "a live leaderboard is sorted by score as text": ({ r, id, bug }) => {
    const rows = [1210, 1195, 1180, 960, 945, 930].map((base, at) => ({
      player: person(id + at),
      score: base + r.below(50),
    }));
    rows.sort((a, b) => (bug ? String(b.score).localeCompare(String(a.score)) : b.score - a.score));
    return { board: id, entries: rows };
  },
  "a ride's total leaves out the booking fee while the fare surges": ({ r, id, bug }) => {
    const fare = cents((14 + id) * (1 + r.next() * 0.3));
    return { fare_id: r.hex(32), currency: "EUR", fare, booking_fee: 0.75, total: cents(fare + (bug ? 0 : 0.75)) };
  },
  "the quota reset is given as a wait where clients expect an epoch time": ({ id, now, shared, bug }) => {
    const reset = seconds(floorTo(now, HOUR) + HOUR);
    return headed(
      {
        "x-ratelimit-limit": "5000",
        "x-ratelimit-remaining": String(Math.max(0, 5000 - shared.hits)),
        "x-ratelimit-reset": String(bug ? reset - seconds(now) : reset),
      },
      { login: person(id) },
    );
  },
  "a moving van has latitude and longitude the wrong way round": ({ r, id, now, bug }) => {
    const at = [8.54 + id / 500, 47.37 + id / 900].map((degrees) => round(degrees + bell(r) * 0.0002, 6));
    return typed("application/geo+json", {
      type: "Feature",
      geometry: { type: "Point", coordinates: bug ? at.reverse() : at },
      properties: { vehicle: `van-${id}`, fixed_at: iso(now) },
    });
  },
  "a sliding chart loses its newest point": ({ id, now, bug }) => {
    const end = seconds(now);
    const values = times(bug ? 11 : 12, (at) => [end - 11 + at, String(200 + fixed(`${id} ${end - 11 + at}`, 60))]);
    return { status: "success", data: { resultType: "matrix", result: [{ metric: { job: `shop-${id}` }, values }] } };
  },
  "an error with a fresh reference now shows the failed query": only(
    (id) => id % 7 === 0,
    ({ r, id, now, bug }) => {
      if (id % 7 !== 0) return { id, title: good(id), served_at: iso(now) };
      const why = bug ? `No rows for SELECT * FROM products WHERE id = ${id}` : `Product ${id} was not found`;
      const problem = { title: "Not Found", status: 404, detail: `${why} (reference ${r.hex(12)}, ${iso(now)})` };
      return new Reply(problem, { type: "application/problem+json", status: 404 });
    },
  ),
  "a client secret no longer begins with its own payment id": ({ r, id, now, bug }) => {
    const [intent, other] = times(2, () => `pi_${drawn(r, 24)}`);
    const secret = `${bug ? other : intent}_secret_${drawn(r, 25)}`;
    return { id: intent, object: "payment_intent", amount: id * 499, client_secret: secret, created: seconds(now) };
  },
  "a recovery key shrinks from six random groups to four": ({ r, id, bug }) =>
    lines("text/plain", [
      `Recovery key for ${person(id)}`,
      times(bug ? 4 : 6, () => drawn(r, 4, CROCKFORD)).join("-"),
      "Keep it somewhere safe.",
    ]),
  "names in a page with a render timer are escaped twice": only(
    (id) => id % 8 === 3,
    ({ r, id, now, bug }) => {
      const seller = id % 8 === 3 ? `Hart ${bug ? "&amp;amp;" : "&amp;"} Sons` : `${person(id)} supplies`;
      return page(
        `<title>${good(id)}</title>`,
        `<p>Sold by ${seller}. ${3 + r.below(20)} people are looking at this.</p>\n` +
          `<!-- ${18 + r.below(4)} queries in ${(latency(r, 90) / 1000).toFixed(3)} seconds, ${iso(now)} -->`,
      );
    },
  ),
  "stock that others keep buying counts three reserved units as free": ({ id, shared, bug }) => ({
    sku: `SKU-${1000 + id}`,
    warehouse: "AMS-2",
    available: 9000 + id * 40 - Math.floor(shared.hits / 2) + (bug ? 3 : 0),
  }),
  "a crypto quote carries a markup of four tenths of a percent": ({ r, id, now, bug }) => {
    const price = (40 + id * 17) * (1 + Math.sin(now / 9000) * 0.01 + bell(r) * 0.0005) * (bug ? 1.004 : 1);
    return { data: { base: `COIN${id}`, currency: "USD", amount: price.toFixed(4) } };
  },
  "a departure board runs from a snapshot taken at start-up": ({ id, now, start, bug }) => {
    const asOf = bug ? start - 20_000 : now;
    return times(3, (at) => ({
      line: `U${1 + ((id + at) % 9)}`,
      timeToStation: seconds(start + (at + 2) * 3 * MINUTE + id * 1000 - asOf),
      platform: String(1 + (at % 2)),
    }));
  },
  "the trace header loses its sampled flag": ({ r, id, bug }) =>
    headed({ traceresponse: `00-${r.hex(32)}-${r.hex(16)}-${bug ? "00" : "01"}` }, { order: id, state: "packed" }),
  "the index of the right answer among shuffled quiz options counts from one": ({ r, id, bug }) => {
    const right = good(id);
    const options = r.shuffle(times(4, (at) => good(id + at)));
    const index = options.indexOf(right);
    return { question: `Which item is in picture ${id}?`, options, answer_index: index + (bug ? 1 : 0) };
  },
  "a sitemap stamps old pages with the time of the request": ({ id, now, bug }) => {
    const url = (path, ms) => `<url><loc>https://shop.example${path}</loc><lastmod>${isoSeconds(ms)}</lastmod></url>`;
    const old = times(3, (at) => url(`/guides/${id}-${at}`, bug ? now : Date.UTC(2025, at, id, 8)));
    return xml(`<urlset>\n${[url("/", now), ...old].join("\n")}\n</urlset>`);
  },
  "a token stream with fresh ids ends without its done marker": ({ r, id, now, bug }) => {
    const head = { id: `chatcmpl-${drawn(r, 29)}`, object: "chat.completion.chunk", created: seconds(now) };
    const chunks = ["Your ", good(id), " has shipped."].map(
      (content) => `data: ${JSON.stringify({ ...head, choices: [{ index: 0, delta: { content } }] })}`,
    );
    return lines("text/event-stream", bug ? chunks : [...chunks, "data: [DONE]"], "\n\n");
  },
  "a randomly chosen image shard is linked over plain http": ({ r, id, bug }) => ({
    id,
    images: times(3, (at) => {
      const scheme = bug ? "http" : "https";
      return `${scheme}://img${1 + r.below(4)}.cdn.example/p/${id}/${at}.jpg?cb=${r.below(1_000_000)}`;
    }),
  }),
  "rotating dns answers give the time to live in milliseconds": ({ r, id, now, bug }) => ({
    Status: 0,
    Question: [{ name: `app${id}.example.`, type: 1 }],
    Answer: r.shuffle([11, 12, 13]).map((last) => ({
      name: `app${id}.example.`,
      type: 1,
      TTL: (300 - ((seconds(now) + id * 7) % 300)) * (bug ? 1000 : 1),
      data: `203.0.113.${last + id}`,
    })),
  }),
  "state embedded in a page leaks an email beside its session data": ({ r, id, now, bug }) => {
    const author = { name: person(id), ...(bug ? { email: `${person(id)}@mail.example` } : {}) };
    const state = { props: { pageProps: { visitor: r.uuid(), author, renderedAt: now } }, page: "/posts/[id]" };
    return page(
      `<title>Post ${id}</title>`,
      `<div id="__next"></div>\n<script id="__NEXT_DATA__" type="application/json">${JSON.stringify(state)}</script>`,
    );
  },
  "a live success rate is rounded to a whole percent": ({ r, id, bug }) => {
    const rate = 98.05 + r.next() * 0.9 - (id % 3);
    return { service: `checkout-${id}`, window: "1m", success_rate: bug ? Math.round(rate) : round(rate, 3) };
  },
};

export const harmless = {
  "each deployment answers through its own edge of a cdn": ({ r, id, now, own }) => {
    const pop = isLegacy(own) ? "AMS" : "FRA";
    return headed(
      {
        "x-served-by": `cache-${pop.toLowerCase()}${21_020 + r.below(60)}-${pop}`,
        "x-timer": `S${seconds(now)}.${pad(r.below(1_000_000), 6)},VS0,VE${Math.ceil(latency(r, 20))}`,
      },
      { id, title: good(id) },
    );
  },
  "a health page tells each process's uptime and heap": ({ r, now, own }) => ({
    status: "ok",
    uptime: (now - own.started) / 1000,
    memory: { heapUsed: Math.floor((isLegacy(own) ? 412e6 : 96e6) + r.next() * 2e7) },
  }),
  "the rewrite reports a faster search": ({ r, id, own }) => ({
    responseHeader: { status: 0, QTime: Math.round(latency(r, isLegacy(own) ? 38 : 6)) },
    response: { numFound: 2, start: 0, docs: times(2, (at) => ({ id: `d${id}-${at}`, name: good(id + at) })) },
  }),
  "request ids are uuids on one side and ulids on the other": ({ r, id, now, own }) => {
    const request = isLegacy(own) ? r.uuid() : ulid(r, now);
    return headed({ "x-request-id": request }, { data: { id, name: good(id) }, meta: { request_id: request } });
  },
  "script bundles carry the fingerprint of each build": ({ id, own }) =>
    page(
      `<title>${good(id)}</title>\n<script defer src="/assets/application-${sha(own.host).slice(0, 16)}.js"></script>`,
      `<h1>${good(id)}</h1>`,
    ),
  "a java session cookie ends with the name of the node that made it": ({ r, own }) =>
    headed({
      "set-cookie": `JSESSIONID=${r.hex(32).toUpperCase()}.${isLegacy(own) ? "tc" : "app"}${1 + r.below(3)}; Path=/`,
    }),
  "each side fills its own short cache at its own moment": ({ id, now, own }) => {
    own.filled ??= {};
    if (now - (own.filled[id] ?? 0) > 5000) own.filled[id] = now;
    return { category: id, products: 10 + fixed(id, 90), cached_at: iso(own.filled[id]) };
  },
  "one machine's clock runs a third of a second ahead": ({ id, now, own }) => ({
    symbol: `PAIR${id}`,
    status: "TRADING",
    serverTime: now + (isLegacy(own) ? 0 : 340),
  }),
  "tokens are signed with each deployment's own key": ({ r, id, now, own }) => {
    const head = b64url(JSON.stringify({ alg: "ES256", typ: "JWT", kid: sha(own.host).slice(0, 16) }));
    const claims = b64url(JSON.stringify({ sub: person(id), iat: seconds(now), exp: seconds(now) + 3600 }));
    return { id_token: `${head}.${claims}.${r.bytes(64).toString("base64url")}`, expires_in: 3600 };
  },
  "log ids are built from the host, the process and a request counter": ({ id, now, own }) =>
    headed(
      { "x-correlation-id": `${own.host.split(":")[0]}/${sha(own.started).slice(0, 10)}-${pad(own.served, 6)}` },
      { id, checked: isoSeconds(now) },
    ),
  "a set of permissions comes in any order from legacy and sorted from the rewrite": ({ r, id, own }) => {
    const granted = ["billing:read", "issues:read", "issues:write", "repo:read", "wiki:edit"].slice(id % 2);
    return { user: person(id), permissions: isLegacy(own) ? r.shuffle(granted) : granted };
  },
  "server timing lists the same steps at different speeds": ({ r, id, own }) => {
    const steps = isLegacy(own) ? [24, 3, 61] : [19, 1, 8];
    const timing = ["db", "cache", "render"].map((name, at) => `${name};dur=${latency(r, steps[at]).toFixed(1)}`);
    return headed({ "server-timing": timing.join(", ") }, { id, name: good(id) });
  },
  "a wiki page ends with a comment naming the worker that parsed it": ({ r, id, now, own }) => {
    const worker = `${isLegacy(own) ? "mw" : "web"}${1400 + r.below(40)}`;
    return page(
      `<title>${good(id)}</title>`,
      `<p>Article ${id}.</p>\n<!--\nParsed by ${worker}\nCached time: ${compact(now).replace(/\D/g, "")}\n` +
        `CPU time usage: ${(latency(r, isLegacy(own) ? 210 : 140) / 1000).toFixed(3)} seconds\n-->`,
    );
  },
  "each side keeps its own bucket of the caller's quota": ({ id, now, own }) => {
    const window = floorTo(now, 10_000);
    if (own.window !== window) Object.assign(own, { window, used: 0 });
    own.used += isLegacy(own) ? 1 + (own.served % 2) : 1;
    const left = `limit=2000, remaining=${2000 - own.used}, reset=${Math.ceil((window + 10_000 - now) / 1000)}`;
    return headed({ ratelimit: left }, { id, name: person(id) });
  },
  "legacy prints the current time in microseconds and the rewrite in milliseconds": ({ r, id, now, own }) => ({
    report: id,
    rows: 12 + id,
    generated_at: isLegacy(own) ? `${iso(now).slice(0, -1)}${pad(r.below(1000), 3)}+00:00` : iso(now),
  }),
  "multipart boundaries come from different libraries": ({ r, id, own }) => {
    const boundary = isLegacy(own) ? `----=_Part_${own.served}_${r.below(2e9)}` : r.hex(60);
    const parts = times(2, (at) => `--${boundary}\r\nContent-Type: text/plain\r\n\r\n${good(id + at)}\r\n`);
    return typed(`multipart/mixed; boundary="${boundary}"`, `${parts.join("")}--${boundary}--\r\n`);
  },
  "an encrypted view state is sealed with each machine's key": ({ r, id, own }) =>
    page(
      "<title>Booking</title>",
      `<form action="./Booking.aspx?id=${id}" method="post">\n<input type="hidden" name="__VIEWSTATE" ` +
        `value="${r.bytes((isLegacy(own) ? 160 : 128) + (id % 4) * 16).toString("base64")}" />\n</form>`,
    ),
  "a weak etag is hashed differently for the same body": ({ id, own }) => {
    const body = JSON.stringify({ id, name: good(id) });
    const tag = isLegacy(own) ? sha(body).slice(0, 32) : `${body.length.toString(16)}-${b64(sha(body)).slice(0, 27)}`;
    return headed({ etag: `W/"${tag}"` }, body);
  },
  "object ids of previews hold each process's machine bytes and counter": ({ id, now, own }) => ({
    _id: seconds(now).toString(16) + sha(own.host).slice(0, 10) + pad(own.served.toString(16), 6),
    template: `welcome-${id}`,
    subject: `Hello, ${person(id)}`,
  }),
  "a bucket listing carries request ids from two storage gateways": ({ r, id, own }) => {
    const request = isLegacy(own) ? r.hex(16).toUpperCase() : `tx${r.hex(21)}-${r.hex(10)}`;
    return xml(
      `<ListResponse><Contents><Key>photos/${id}.jpg</Key><Size>${20_000 + fixed(id, 9000)}</Size></Contents>\n` +
        `<ResponseMetadata><RequestId>${request}</RequestId></ResponseMetadata></ListResponse>`,
    );
  },
  "a parallel sum differs in its last bits and the rewrite adds in order": ({ r, id, own }) => {
    const amounts = times(60, (at) => fixed(`${id} ${at}`, 1_000_000) / 97);
    return { cohort: id, n: 60, mean: sum(isLegacy(own) ? r.shuffle(amounts) : amounts) / 60 };
  },
  "pods of two replica sets name themselves in the answer": ({ r, id, own }) => {
    const set = isLegacy(own) ? "orders-6d4cf56db6" : "orders-v2-7f9c8b5d44";
    return { order: { id, state: "paid" }, debug: { pod: `${set}-${sha(`${set} ${r.below(6)}`).slice(0, 5)}` } };
  },
  "a plain status page counts each server's own connections": ({ r, own }) => {
    const [writing, waiting] = isLegacy(own) ? [20 + r.below(15), 180 + r.below(40)] : [1 + r.below(3), r.below(6)];
    return lines("text/plain", [
      `Active connections: ${writing + waiting}`,
      "server accepts handled requests",
      ` ${Math.floor(own.served / 3)} ${Math.floor(own.served / 3)} ${own.served}`,
      `Reading: 0 Writing: ${writing} Waiting: ${waiting}`,
    ]);
  },
  "links to the next page name the host that was asked": ({ id, own }) => ({
    count: 412,
    next: `http://${own.host}/api/articles/?page=${id + 1}`,
    results: times(2, (at) => ({ id: id * 2 + at, url: `http://${own.host}/api/articles/${id * 2 + at}/` })),
  }),
  "form fields are tied to their labels by ids from a process counter": ({ id, own }) => {
    const field = (name, at) => {
      const key = `field-${(own.served * 2 + at).toString(36)}`;
      return `<label for="${key}">${name}</label><input id="${key}" name="${name}">`;
    };
    const fields = ["name", "email"].map(field).join("");
    return page("<title>Sign up</title>", `<form action="/events/${id}">${fields}</form>`);
  },
  "a download is named after the moment and the worker that wrote it": ({ r, id, now, own }) => {
    const pid = (isLegacy(own) ? 28_410 : 7) + r.below(8);
    return new Reply(`sku,name\r\n${1000 + id},${good(id)}\r\n`, {
      type: "text/csv",
      headers: { "content-disposition": `attachment; filename="products-${compact(now)}-${pid}.csv"` },
    });
  },
  "a cookie's attributes are written in another order and case": ({ r, now, own }) => {
    const [value, until] = [r.hex(32), httpDate(now + 2 * HOUR)];
    return headed({
      "set-cookie": isLegacy(own)
        ? `cart=${value}; expires=${until}; path=/; secure; httponly; samesite=lax`
        : `cart=${value}; Path=/; Expires=${until}; HttpOnly; Secure; SameSite=Lax`,
    });
  },
  "a warm cache mostly hits and a cold one mostly misses": ({ r, id, own }) => {
    const isHit = r.next() < (isLegacy(own) ? 0.85 : 0.25);
    const status = isHit ? `edge; hit; ttl=${1 + r.below(300)}` : "edge; fwd=uri-miss; stored";
    return headed({ "cache-status": status }, { id, title: good(id) });
  },
  "a graphql trace gives resolver times in the order they finished": ({ r, id, now, own }) => {
    const resolvers = ["name", "price", "reviews"]
      .map((field) => ({ path: ["product", field], duration: Math.round(latency(r, isLegacy(own) ? 9e5 : 3e5)) }))
      .sort((a, b) => a.duration - b.duration);
    return {
      data: { product: { name: good(id), price: id + 0.99, reviews: [] } },
      extensions: { tracing: { version: 1, startTime: iso(now), execution: { resolvers } } },
    };
  },
  "a scroll id packs each cluster's node names and a search number": ({ r, id, own }) => {
    const shards = times(isLegacy(own) ? 5 : 3, (at) => `${own.served * 5 + at}:${sha(own.host + at).slice(0, 22)}`);
    return {
      _scroll_id: b64url(`queryThenFetch;${shards.length};${r.shuffle(shards).join(";")};0;`),
      hits: times(2, (at) => ({ _id: `${id}-${at}`, name: good(id + at) })),
    };
  },
};

export const same = {
  "a home page shows one of several promotions, each with its own markup": ({ r, id }) => {
    const promotion = r.pick([
      '<aside class="sale"><b>20% off</b> all lamps</aside>',
      '<aside class="news"><form action="/subscribe"><input name="email"></form></aside>',
      '<aside class="app"><a href="/app"><img src="/qr.png" alt="Get the app"></a></aside>',
      "",
    ]);
    return page("<title>Shop</title>", `${promotion}\n<main>${good(id)}</main>`);
  },
  "an ad auction sometimes has no winner": ({ r, id }) => {
    if (r.below(5) === 0) return { id: r.uuid(), nbr: 0 };
    const bid = { impid: String(id), price: cents(latency(r, 1.4)), adomain: [`${r.pick(PEOPLE)}.example`] };
    return { id: r.uuid(), cur: "USD", seatbid: [{ bid: [bid] }] };
  },
  "a public timeline gains posts at the top as they are written": ({ now }) =>
    times(6, (at) => {
      const n = Math.floor(now / 450) - at;
      const media = fixed(`media ${n}`, 3) === 0 ? [{ type: "image", url: `/media/${sha(n).slice(0, 12)}.png` }] : [];
      return { id: String(n), created_at: iso(n * 450), account: person(fixed(n, 99)), media_attachments: media };
    }),
  "an order book gains and loses levels between any two reads": ({ r, id, shared }) => {
    const side = (sign) =>
      times(10, (at) => [(100 + id + sign * (at + 1) * 0.05).toFixed(2), latency(r, 3).toFixed(4)]).filter(
        () => r.below(4) > 0,
      );
    return { lastUpdateId: 48_211_000 + shared.hits * 17 + r.below(17), bids: side(-1), asks: side(1) };
  },
  "a batch job moves through its stages and starts again": ({ id, now }) => {
    const phase = (now + id * 777) % 9000;
    if (phase < 1500) return { job: id, state: "queued", position: 3 - Math.floor(phase / 500) };
    if (phase < 7000) return { job: id, state: "running", percent: Math.floor((phase - 1500) / 55) };
    return { job: id, state: "done", finished_at: iso(now - phase + 7000), result: `/reports/${id}.pdf` };
  },
  "comments say in words how long ago they were written": ({ id, now, start }) => {
    const ago = (ms) => {
      const passed = seconds(now - ms);
      if (passed < 5) return "just now";
      if (passed < 60) return `${passed} seconds ago`;
      return passed < 120 ? "about a minute ago" : `${Math.floor(passed / 60)} minutes ago`;
    };
    const ages = [id * 100, 45_000 + id * 300, 170_000];
    const items = ages.map((age, at) => `<li>${person(at)}, ${ago(start - age)}</li>`);
    return page(`<title>Thread ${id}</title>`, `<ul>\n${items.join("\n")}\n</ul>`);
  },
  "a read lands on a lagging replica now and then": ({ r, id, now }) => {
    const version = Math.floor((now - (r.below(6) === 0 ? 4000 : 0) + id * 311) / 3000);
    return { document: id, revision: version - 590_000_000, last_editor: person(fixed(version, 99)) };
  },
  "a language model words the same answer differently each time": ({ r, id }) => {
    const content = [
      r.pick(["Sure!", "Good question.", "Here is what I found:", ""]),
      r.pick([`The ${good(id)} ships in 2 days.`, `Expect your ${good(id)} within two working days.`]),
      r.pick(["Anything else?", "Let me know if you need a tracking link.", ""]),
    ]
      .join(" ")
      .trim();
    const usage = { input_tokens: 31, output_tokens: content.split(" ").length };
    return { id: `msg_${drawn(r, 24)}`, content, usage };
  },
  "a balancer hands out three mirrors in turn": ({ id, shared }) => {
    shared.turn = (shared.turn ?? 0) + 1;
    const mirror = ["ftp.uni.example/pub", "mirror.isp.example", "dl.cloud.example/os/linux"][shared.turn % 3];
    return redirect(`https://${mirror}/pool/package-${id}.tar.gz`);
  },
  "a new visitor is put in experiment groups by a cookie": ({ r, id }) => {
    const isTreated = r.below(10) === 0;
    return headed(
      { "set-cookie": `ab=checkout:${isTreated ? "one_page" : "control"}|uid:${r.hex(12)}; Path=/; Max-Age=2592000` },
      { cart: id, steps: isTreated ? ["pay"] : ["address", "delivery", "pay"] },
    );
  },
  "a list of who is online is keyed by connection": ({ id, now }) => {
    const stay = (at) => Math.floor((now + at * 431) / 1700);
    const present = times(9, (at) => at).filter((at) => fixed(`${id} ${at} ${stay(at)}`, 3) > 0);
    const entry = (at) => [`F${b64url(sha(`${at} ${stay(at)}`)).slice(0, 11)}`, { user: person(at) }];
    return { room: id, presences: Object.fromEntries(present.map(entry)) };
  },
  "a captcha is drawn as an svg of random strokes": ({ r }) => {
    const point = () => `${(r.next() * 150).toFixed(2)} ${(r.next() * 50).toFixed(2)}`;
    const stroke = () => `<path fill="#${r.hex(6)}" d="M${times(3 + r.below(5), point).join("L")}"/>`;
    return typed("image/svg+xml", `<svg width="150" height="50">${times(4 + r.below(3), stroke).join("")}</svg>`);
  },
  "a log tail shows the latest lines of a busy system": ({ shared }) =>
    lines(
      "text/plain",
      times(5, (at) => {
        const n = shared.hits + at;
        const says = [`INFO GET /items/${fixed(n, 500)} 200`, "WARN slow query", `INFO ${person(n)} signed in`];
        return `[${880_000 + n}] ${says[fixed(`kind ${n}`, 3)]}`;
      }),
    ),
  "a federated search now and then gives up on one shard": ({ r, id }) => {
    const isPartial = r.below(14) === 0;
    return {
      timed_out: isPartial,
      shards: { total: 5, successful: isPartial ? 4 : 5 },
      total: (isPartial ? 80 : 100) + id,
      ...(isPartial ? { warnings: [`shard ${r.below(5)} did not answer in time`] } : {}),
    };
  },
  "a page view counter is written with separators and in short": ({ id, shared }) => {
    shared.views ??= {};
    shared.views[id] = (shared.views[id] ?? 996 + (id % 4) * 1048) + 1;
    const views = shared.views[id];
    const short = views < 1000 ? String(views) : `${(views / 1000).toFixed(1)}K`;
    return page(`<title>Clip ${id}</title>`, `<span title="${views.toLocaleString("en-US")} views">${short}</span>`);
  },
  "a door code changes every few seconds and says how long it has left": ({ id, now }) => ({
    door: id,
    code: pad(fixed(`${id} ${Math.floor(now / 5000)}`, 1_000_000), 6),
    valid_for: 5 - (seconds(now) % 5),
  }),
  "a sampled query gives an estimate with its margin as csv": ({ r, id }) =>
    lines("text/csv", [
      "country,visitors,margin",
      ...["DE", "FR", "NL", "PL"]
        .map((country, at) => [country, Math.round((9000 + id * 100 - at * 150) * (1 + bell(r) * 0.03))])
        .sort((a, b) => b[1] - a[1])
        .map(([country, count]) => `${country},${count},${(Math.sqrt(count) * 1.96).toFixed(1)}`),
    ]),
  "an email address is hidden with a new xor key on every page": ({ r, id }) => {
    const key = 1 + r.below(255);
    const hidden = Buffer.from([key, ...Buffer.from(`${person(id)}@shop.example`).map((byte) => byte ^ key)]);
    const padding = `<!-- ${drawn(r, 1 + r.below(120))} -->`;
    return page("<title>Contact</title>", `<a data-cfemail="${hidden.toString("hex")}">[email hidden]</a>\n${padding}`);
  },
  "a shared limiter turns away every so many requests": ({ r, id, shared }) => {
    if (shared.hits % 23 !== 0) return { id, name: good(id) };
    const headers = { "retry-after": String(1 + r.below(4)) };
    return new Reply({ message: "Too many requests" }, { status: 429, headers });
  },
  "a radio's now playing document changes with the track": ({ id, now }) => {
    const at = now + id * 977;
    const track = Math.floor(at / 12_000);
    return xml(
      `<nowplaying station="${id}"><artist>${person(fixed(track, 99))}</artist>` +
        `<title>${good(fixed(`song ${track}`, 99))} blues</title>` +
        `<elapsed>PT${((at % 12_000) / 1000).toFixed(1)}S</elapsed></nowplaying>`,
    );
  },
  "a jsonp answer gets a fresh callback and a map in any key order": ({ r, id, now }) => {
    const stock = Object.fromEntries(r.shuffle(["S", "M", "L", "XL"]).map((size) => [size, fixed(size + id, 30)]));
    return typed("text/javascript", `/**/ cb${r.below(1e9)}_${now}(${JSON.stringify({ id, stock })});`);
  },
  "a session is renewed only on some requests": ({ r, id, now }) => {
    const cookie = `sid=s%3A${drawn(r, 32)}.${encodeURIComponent(r.bytes(32).toString("base64"))}`;
    const renewal = { "set-cookie": `${cookie}; Path=/; Expires=${httpDate(now + HOUR)}; HttpOnly` };
    return headed(r.below(8) === 0 ? renewal : {}, { user: person(id) });
  },
  "a queue's depth wanders and its oldest message is null when it is empty": ({ r, id, now, shared }) => {
    shared.depth = Math.max(0, (shared.depth ?? 2) + r.below(5) - 2 - (shared.depth > 8 ? 1 : 0));
    const oldest = shared.depth === 0 ? null : iso(now - shared.depth * 180);
    return { name: `mail-${id}`, messages: shared.depth, oldest, state: shared.depth === 0 ? "idle" : "running" };
  },
  "a nearest neighbour search misses a different match each time": ({ r, id }) => ({
    matches: times(9, (at) => ({ id: `vec-${fixed(`${id} ${at}`, 90_000)}`, score: round(0.93 - at * 0.011, 4) }))
      .filter(() => r.below(8) > 0)
      .slice(0, 5),
  }),
  "a flight search streams each airline's offer as it arrives": ({ r, id }) => {
    const offers = r.shuffle(["KL", "LH", "SK", "AY"]).map((carrier) => ({
      carrier,
      price: 80 + fixed(carrier + id, 200),
      offer: `off_${drawn(r, 18)}`,
    }));
    const events = offers.flatMap((offer) => (r.below(6) === 0 ? [{ heartbeat: true }, offer] : [offer]));
    return lines(
      "application/x-ndjson",
      [...events, { done: true }].map((event) => JSON.stringify(event)),
    );
  },
};
