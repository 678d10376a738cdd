import { beforeEach, describe, expect, it, vi } from "vitest";
import { HOUR } from "../../../shared/base/time.js";
import { currentLessons } from "../../../shared/noise/learned.js";
import { advance, delay, now, startClock } from "./clock.js";
import { memoryStore, Reply, routeJudge, sifter, toAnswer } from "./support.js";

beforeEach(() => startClock());

const HOSTS = ["alpha", "bravo", "charlie"];
const fresh = (r) => ({ id: r.uuid(), stock: 5 });
const raiseStock = (body) => body.stock++;
const seconds = (date) => `${date.toISOString().slice(0, 19)}Z`;

describe("data that changed after the capture", () => {
  const restocked = (r, id, turn) => ({ ...fresh(r), stock: id + Math.min(turn, 1), tags: turn ? ["a", "b"] : ["a"] });

  it("is no mismatch, is shown as excused, and stays watched however often it changes", async () => {
    const noiseStore = memoryStore();
    const { run, sample } = sifter(restocked, { noiseStore });
    expect((await run(40)).flagged).toBe(0);
    expect(await sample()).toMatchObject({
      paths: [],
      noise: ["changed $.id", "changed $.stock", "added $.tags[1]"],
      secondAnswer: true,
    });
    expect(currentLessons(noiseStore.lessons).map(({ path }) => path)).toEqual(["$.id"]);
    expect((await sample({ legacy: fresh, bug: raiseStock })).paths).toEqual(["changed $.stock"]);
    expect((await sample({ bug: raiseStock })).paths).toEqual(["changed $.stock"]);
  });

  it("is not learned when the write comes between two of the repeated requests", async () => {
    const { sample } = sifter((_r, _id, turn) => ({ stock: turn < 3 ? 5 : 6 }));
    for (let count = 0; count < 5; count++) {
      expect((await sample({ bug: (body) => (body.stock = 99) })).paths).toEqual(["changed $.stock"]);
    }
  });

  it("is not learned from a count that is written twice in each of a route's first samples", async () => {
    const { run, sample } = sifter((r, _id, turn) => ({ ...fresh(r), stock: 50 - Math.min(2, Math.ceil(turn / 2)) }));
    expect((await run(4)).flagged).toBe(0);
    expect((await sample({ legacy: fresh, bug: raiseStock })).paths).toEqual(["changed $.stock"]);
  });

  it("is not learned from the few samples in which busy data changes twice", async () => {
    const { run, sample } = sifter((_r, id, turn) => ({ stock: Math.min(turn, id % 10 === 9 ? 3 : 1) }));
    await run(50);
    expect((await sample({ legacy: () => ({ stock: 5 }), bug: raiseStock })).paths).toEqual(["changed $.stock"]);
  });

  it.each([
    ["milliseconds", (date) => date.toISOString()],
    ["seconds", seconds],
  ])("does not let the time of a write, in %s, excuse a wrong time of an older write", async (_, write) => {
    let updatedAt = "";
    const serve = (_r, _id, turn) => {
      if (turn < 2) updatedAt = write(now());
      return { updatedAt };
    };
    const { run, sample } = sifter(serve);
    expect((await run(20, { delay })).flagged).toBe(0);
    const writtenAt = (ago) => () => ({ updatedAt: write(new Date(Date.parse(updatedAt) - ago)) });
    const { paths } = await sample({ legacy: writtenAt(HOUR), candidate: writtenAt(HOUR + 10_000) });
    expect(paths).toEqual(["changed $.updatedAt"]);
  });

  it("may be a count that is written before the candidate answers, and again after", async () => {
    const { sample } = sifter((_r, _id, turn) => ({ stock: 50 - Math.min(turn, 2) }));
    expect(await sample()).toMatchObject({ paths: [], secondAnswer: true });
    expect((await sample({ bug: (body) => (body.stock = 47) })).paths).toEqual(["changed $.stock"]);
  });

  it("may be a new answer that is the candidate's to the letter", async () => {
    const { sample } = sifter((_r, _id, turn) => (turn ? new Reply({ error: "used" }, { status: 401 }) : { ok: true }));
    expect(await sample()).toMatchObject({ paths: [], secondAnswer: true });
  });

  it("may be a resource that has gone, if all of legacy's new answer agrees", async () => {
    const deleted = (r, _id, turn) => (turn ? new Reply({ error: "gone", ref: r.uuid() }, { status: 404 }) : fresh(r));
    const { sample } = sifter(deleted);
    expect((await sample()).paths).toEqual([]);
    expect((await sample({ candidate: () => new Reply({}, { status: 404 }) })).paths).toContain("removed $.error");
  });

  it("may be a feed that has moved on in every sample, for longer than pairs can be had", async () => {
    const post = (n) => ({ id: `post-${n}`, by: HOSTS[n % 3] });
    const { run } = sifter((_r, id, turn) => [0, 1, 2, 3, 4].map((at) => post(2 * id + (turn ? 12 : 10) - at)));
    expect((await run(400)).flagged).toBe(0);
    expect((await run(20, { bug: (list) => list.reverse() })).flagged).toBeGreaterThan(15);
  });

  it("does not excuse a change in an element that has only moved", async () => {
    const { sample } = sifter((_r, _id, turn) => (turn ? ["new", "a", "b", "c"] : ["a", "b", "c"]));
    expect((await sample({ bug: (list) => list.splice(2, 1) })).paths).not.toEqual([]);
  });
});

describe("a recording, with no legacy to ask", () => {
  const WEEK = 7 * 24 * HOUR;
  const expiring = (lifetime) =>
    toAnswer(new Reply({}, { headers: { expires: new Date(Date.now() + lifetime).toUTCString() } }));

  it.each([
    ["the same lifetime", WEEK, "match"],
    ["another lifetime", HOUR, "mismatch"],
  ])("and an Expires with %s today", async (_, lifetime, outcome) => {
    const recorded = expiring(WEEK);
    advance(40 * 24 * HOUR);
    expect((await routeJudge().judge("/a", recorded, expiring(lifetime))).outcome).toBe(outcome);
  });
});

describe("a flaky legacy", () => {
  const failing = (answer) => (r, _id, turn) => (turn > 1 ? answer : fresh(r));

  it.each([
    ["a 500", new Reply({ stock: 6 }, { status: 500 })],
    ["a 404", new Reply({ stock: 6 }, { status: 404 })],
    ["no answer", undefined],
  ])("teaches, confirms and excuses nothing with %s, and is not pressed", async (_, answer) => {
    const noiseStore = memoryStore();
    expect(await sifter(failing(answer), { noiseStore }).sample({ bug: raiseStock })).toMatchObject({
      paths: ["changed $.id", "changed $.stock"],
      cameAgain: [],
      unprobed: true,
      asked: 1,
    });
    expect(noiseStore.lessons).toEqual([]);
  });

  it("does not excuse a missing field with an error that it sends as a 200", async () => {
    const { sample } = sifter(failing({ error: "try later" }));
    expect((await sample({ bug: (body) => delete body.stock })).paths).toContain("removed $.stock");
  });

  it("does not excuse the candidate's 500 with its own", async () => {
    const { sample } = sifter((r, _id, turn) => (turn ? new Reply({}, { status: 500 }) : fresh(r)));
    expect(await sample()).toMatchObject({ paths: expect.arrayContaining(["changed status"]), cameAgain: [] });
  });
});

describe("asking again", () => {
  const noisy = (r) => ({ ...fresh(r), shard: r.pick(HOSTS) });

  it.each([
    ["a steady field", raiseStock],
    ["a noisy field", (body) => (body.shard = "delta")],
  ])("settles at under half a request for a lasting bug in %s", async (_, bug) => {
    const { run } = sifter(noisy);
    await run(30, { bug, width: 10 });
    const { flagged, asked } = await run(100, { bug, width: 10 });
    expect(flagged).toBe(100);
    expect(asked).toBeLessThan(50);
  });

  it("asks only a few times when legacy repeats itself in very many differences", async () => {
    const { sample } = sifter(() => Array.from({ length: 500 }, (_, id) => ({ id, stock: 5 })));
    const { paths, asked } = await sample({ bug: (list) => list.forEach(raiseStock) });
    expect(paths).toHaveLength(500);
    expect(asked).toBeLessThan(10);
  });

  it("still finds new noise on a route that has a lasting bug", async () => {
    const { run, sample } = sifter(fresh);
    await run(50, { bug: raiseStock });
    await run(20, { legacy: noisy, bug: raiseStock });
    expect((await run(30, { legacy: noisy })).flagged).toBe(0);
    expect((await sample({ legacy: noisy, bug: raiseStock })).paths).toEqual(["changed $.stock"]);
  });

  it("learns a value that legacy gives one time in ten", async () => {
    const { run } = sifter((r) => ({ cache: r.next() < 0.1 ? "miss" : "hit" }));
    await run(200);
    const { flagged, asked } = await run(100);
    expect(flagged).toBe(0);
    expect(asked).toBeLessThan(10);
  });

  it.each([noisy, (r) => ({ id: r.next().toString(36).slice(2, 8) })])(
    "flags nothing when a route's first samples all run at once",
    async (serve) => expect((await sifter(serve).run(50, { width: 50 })).flagged).toBe(0),
  );

  it("excuses a field that legacy itself leaves out, until legacy is found to have stopped", async () => {
    const { run, sample } = sifter((r) => (r.next() < 0.5 ? { debug: 1 } : {}));
    expect((await run(30)).flagged).toBe(0);
    const dropped = { legacy: () => ({ debug: 1 }), candidate: () => ({}) };
    await run(10, dropped);
    expect((await sample(dropped)).paths).toEqual(["removed $.debug"]);
  });

  it("goes on excusing a value that legacy itself makes null, after a real difference has used up the probes", async () => {
    const { run } = sifter((r) => ({ cache: r.pick([null, "hit"]), stock: 5 }));
    await run(10);
    for (let round = 0; round < 10; round++) {
      await run(2, { legacy: (_r, id) => ({ [`bug${id}`]: 1 }), candidate: () => ({}) });
      expect((await run(5)).flagged).toBe(0);
    }
  });

  it("excuses a clock when the candidate read the clock just before legacy did", async () => {
    const { sample } = sifter((_r, _id, turn) => ({ at: seconds(new Date(Date.now() - (turn === 1 ? 1000 : 0))) }));
    expect(await sample()).toMatchObject({ paths: [], noise: ["changed $.at"] });
  });

  it("does not let an answer that lacks an optional field vouch for a wrong value in it", async () => {
    const { run, sample } = sifter((r) => (r.next() < 0.5 ? { id: 1, offer: "spring" } : { id: 1 }));
    await run(20);
    const legacy = (_r, _id, turn) => (turn < 2 ? { id: 1, offer: "spring" } : { id: 1 });
    expect((await sample({ legacy, bug: (body) => (body.offer = "autumn") })).paths).toEqual(["changed $.offer"]);
  });

  it("does not miss that the one noisy element of a list has moved", async () => {
    const { run, sample } = sifter((r) => ["a", "b", "c", r.uuid()]);
    await run(10);
    expect((await sample({ bug: (list) => list.unshift(list.pop()) })).paths).toEqual(["order $"]);
  });

  it("never takes bytes that always differ for noise", async () => {
    const { run } = sifter((r) => new Reply(Buffer.concat([Buffer.of(0, 255), r.bytes(40)]), { type: "image/png" }));
    expect((await run(5)).flagged).toBe(5);
  });

  it("keeps to a selector that goes by an element's place", async () => {
    const table = (r) => [1, 2, 3].map((row) => `<tr><td>${row}<td>${r.uuid()}`).join("");
    const rules = { ignore: ["css:tr:nth-child(even)"] };
    const { run } = sifter((r) => new Reply(`<table>${table(r)}`, { type: "text/html" }), { rules });
    expect((await run(5)).flagged).toBe(0);
  });

  it("works together with the rules", async () => {
    const rules = {
      ignore: ["$[*].skip"],
      unordered: ["$"],
      mask: [{ pattern: "^v\\d " }],
      tolerance: [{ path: "$..n", absolute: 1 }],
    };
    const serve = (r, _id, turn) =>
      r
        .shuffle(["a", "b", "c"])
        .map((name) => ({ name, skip: r.hex(4), n: turn % 2, note: `v${turn === 1 ? 2 : 1} ${r.uuid()}` }));
    const noiseStore = memoryStore();
    expect((await sifter(serve, { rules, noiseStore }).run(10)).flagged).toBe(0);
    expect(noiseStore.lessons.map(({ path }) => path)).toEqual(["$[*].note"]);
  });
});

describe("a pair", () => {
  it("confirms a difference that the candidate repeats, and not one that it shows once", async () => {
    const { sample } = sifter(fresh);
    const once = await sample({ bug: (body) => (body.stock = null), isOnce: true });
    expect(once).toMatchObject({ paths: ["type $.stock"], cameAgain: [], unprobed: false });
    expect(await sifter(fresh).sample({ bug: raiseStock })).toMatchObject({ cameAgain: ["changed $.stock"] });
  });

  it("shows that a 500 did not come again, and shows nothing if the candidate gives no answer", async () => {
    const failingOnce = (r, _id, turn) => (turn === 1 ? new Reply({}, { status: 500 }) : fresh(r));
    expect(await sifter(fresh).sample({ candidate: failingOnce })).toMatchObject({ cameAgain: [], unprobed: false });
    const thenSilent = (r, _id, turn) => (turn === 1 ? { ...fresh(r), stock: 6 } : undefined);
    const verdict = await sifter(fresh).sample({ candidate: thenSilent });
    expect(verdict).toMatchObject({
      paths: expect.arrayContaining(["changed $.stock"]),
      cameAgain: [],
      unprobed: true,
    });
  });

  it("finds a code that is no longer padded, although most codes are alike", async () => {
    const serve = (r) => ({ code: String(r.below(1e6)).padStart(6, "0") });
    const { run } = sifter(serve);
    expect((await run(60)).flagged).toBe(0);
    expect((await run(300, { bug: (body) => (body.code = String(Number(body.code))) })).flagged).toBeGreaterThan(10);
  });

  it("finds a draw from four places that is counted from one", async () => {
    const { run } = sifter((r) => ({ place: r.below(4) }));
    expect((await run(40)).flagged).toBe(0);
    expect((await run(100, { bug: (body) => body.place++ })).flagged).toBeGreaterThan(10);
  });

  it("finds a clock that is cut to whole seconds, which is no data although it changes once for each pair", async () => {
    const legacy = () => ({ at: now().getTime() });
    const candidate = () => ({ at: Date.now() - (Date.now() % 1000) });
    expect((await sifter(legacy).run(60, { candidate })).flagged).toBeGreaterThan(45);
  });

  it("finds a price that moves slowly, and that the candidate never reads again", async () => {
    const price = () => ({ price: Number((80 + Math.sin(Date.now() / 3000)).toFixed(2)) });
    const delay = () => advance(700);
    const { run } = sifter(price, { random: () => 1 });
    expect((await run(80, { delay })).flagged).toBe(0);
    const stale = { price: 80.01 };
    expect((await run(30, { delay, candidate: () => stale })).flagged).toBeGreaterThan(20);
  });

  it("stops finding a bug once it is fixed", async () => {
    const { run } = sifter((r) => ({ rate: 100 + r.next() }));
    expect((await run(30, { bug: (body) => (body.rate += 1) })).flagged).toBeGreaterThan(20);
    await run(1, { legacy: () => ({}) });
    expect((await run(30)).flagged).toBe(0);
  });

  it("excuses a signature that the candidate made in the second before legacy's", async () => {
    const { judge } = routeJudge({ areSimultaneous: true });
    const signed = () => toAnswer({ signature: `s${Math.floor(Date.now() / 1000).toString(36)}` });
    const candidate = signed();
    advance(1000);
    const { outcome } = await judge("/a", signed(), candidate, async () => ({ legacy: signed(), candidate: signed() }));
    expect(outcome).toBe("match");
  });

  it("excuses noise behind a renaming or an envelope, and finds a wrong value there", async () => {
    const serve = (r) => ({ request_id: r.uuid(), unit_price: 5, item_count: 2 });
    const camel = (price) => (r) => ({ data: { requestId: r.uuid(), unitPrice: price, itemCount: 2 } });
    const { run, sample } = sifter(serve);
    await run(10, { candidate: camel(5) });
    const changed = async (price) =>
      (await sample({ candidate: camel(price) })).paths.filter((one) => one.startsWith("changed"));
    expect(await changed(5)).toEqual([]);
    expect(await changed(6)).toEqual(["changed $.unit_price"]);
  });
});

describe("a new build", () => {
  const named = (name) => (r) => new Reply(fresh(r), { headers: { "x-build": name } });
  const settled = async () => {
    const judge = sifter(fresh, {
      build: { header: "x-build" },
      random: () => 1,
    });
    await judge.run(40, { candidate: named("a") });
    return async (name, legacy = fresh) => (await judge.sample({ legacy, candidate: named(name) })).asked > 0;
  };

  it("has its first differing sample paired, however many builds came before", async () => {
    const isPaired = await settled();
    expect(await isPaired("a")).toBe(false);
    for (const name of "bcdefghijk") expect([await isPaired(name), await isPaired(name)]).toEqual([true, false]);
  });

  it("stays new until legacy has answered a pair", async () => {
    const isPaired = await settled();
    await isPaired("b", (r, _id, turn) => (turn < 2 ? fresh(r) : undefined));
    expect([await isPaired("b"), await isPaired("b")]).toEqual([true, false]);
  });
});

describe("values that could each have been legacy's", () => {
  const GOODS = [..."abcdefghijkl"].map((letter) => `item ${letter}`);
  const services = {
    "a total that is not the sum of its parts": (r, isWrong) => {
      const [fare, tip] = [1000 + r.below(900), r.below(300)];
      return { fare, tip, total: fare + tip + (isWrong ? 0 : 5) };
    },
    "a product that is not that of its factors": (r, isWrong) => {
      const [rate, weight] = [1 + r.next(), 5 + 5 * r.next()].map((factor) => factor.toFixed(4));
      return { rate, weight, cost: (rate * weight * (isWrong ? 1.01 : 1)).toFixed(2) };
    },
    "shares that do not add up to the whole": (r, isWrong) => {
      const [first, second] = [r.below(400), r.below(400)];
      return {
        shares: {
          list: [
            { of: "a", n: first },
            { of: "b", n: second },
            { of: "c", n: (isWrong ? 990 : 1000) - first - second },
          ],
        },
      };
    },
    "a low that is above its high": (r, isWrong) => {
      const middle = 500 + r.below(400);
      return { low: middle + (isWrong ? 2 : -2), high: middle + (isWrong ? -2 : 2) };
    },
    "a lifetime that is ten seconds longer": (_r, isWrong) => ({
      from: now().toISOString(),
      until: new Date(Date.now() + (isWrong ? 70_000 : 60_000)).toISOString(),
    }),
    "an id that is not the one in an ignored header": (r, isWrong) => {
      const id = r.uuid();
      return new Reply({ trace: isWrong ? r.uuid() : id }, { headers: { "x-request-id": id } });
    },
    "a choice that has become the usual one": (r, isWrong) => ({ arm: r.next() < (isWrong ? 0.95 : 0.1) ? "b" : "a" }),
    "a draw that holds one element twice": (r, isWrong) => {
      const drawn = r.shuffle(GOODS).slice(0, 5);
      return isWrong ? drawn.with(4, drawn[0]) : drawn;
    },
  };

  it.each(Object.entries(services))("are found in %s, once the lessons are trusted", async (_, serve) => {
    const legacy = (r) => serve(r, false);
    const { run } = sifter(legacy);
    expect((await run(40)).flagged).toBe(0);
    expect((await run(80, { candidate: (r) => serve(r, true) })).flagged).toBeGreaterThan(40);
  });

  it("need no ignored header to repeat them where the candidate sends none", async () => {
    const legacy = (r) => services["an id that is not the one in an ignored header"](r, false);
    expect((await sifter(legacy).run(80, { candidate: (r) => ({ trace: r.uuid() }) })).flagged).toBe(0);
  });
});

describe("a field's name", () => {
  const apart = (name, scatter) => ({
    legacy: (r) => ({ [name]: 52 + scatter * r.next() }),
    candidate: (r) => ({ [name]: 31 + scatter * r.next() }),
  });

  it("makes a value that varies unsure, and never a match", async () => {
    expect(await sifter(fresh).sample(apart("diskFree", 1))).toMatchObject({
      paths: [],
      noise: [],
      unsure: ["changed $.diskFree"],
    });
    expect(await sifter(fresh).sample(apart("f1", 1))).toMatchObject({ paths: ["changed $.f1"], unsure: [] });
  });

  it("does nothing for a value that legacy holds steady, or one that has another type", async () => {
    expect(await sifter(fresh).sample(apart("diskFree", 0))).toMatchObject({
      paths: ["changed $.diskFree"],
      unsure: [],
    });
    const { paths } = await sifter(fresh).sample({ ...apart("diskFree", 1), bug: (body) => (body.diskFree = null) });
    expect(paths).toEqual(["type $.diskFree"]);
  });
});

describe("an id that each process counts up", () => {
  const counting = (write) => {
    const from = (count) => () => ({ f1: write(count++) });
    return { legacy: from(1_284_000), candidate: from(40) };
  };

  it("is unsure whatever its name, until the candidate stops counting", async () => {
    const services = counting((count) => `r-${count}`);
    const { run, sample } = sifter(fresh, { random: () => 0 });
    await run(3, services);
    expect(await sample(services)).toMatchObject({ paths: [], noise: [], unsure: ["changed $.f1"] });
    expect(await sample({ ...services, candidate: () => ({ f1: "r-1" }) })).toMatchObject({ paths: ["changed $.f1"] });
  });

  it.each([Number, String])("is a mismatch if it is a number that stands alone", async (write) => {
    expect((await sifter(fresh).run(10, counting(write))).flagged).toBe(10);
  });
});

describe("what is learned", () => {
  it("reaches another comparator, with few reads and writes", async () => {
    const noiseStore = memoryStore();
    await sifter(fresh, { noiseStore }).run(100, { width: 10 });
    expect(noiseStore.loads).toBe(1);
    expect(noiseStore.saves).toBeLessThanOrEqual(3);
    const unanswered = { legacy: (r, _id, turn) => (turn < 2 ? fresh(r) : undefined) };
    expect((await sifter(fresh, { noiseStore }).run(5, unanswered)).flagged).toBe(0);
    expect((await sifter(fresh).run(5, unanswered)).flagged).toBe(5);
  });

  it("expires once legacy has stopped varying the field", async () => {
    const noiseStore = memoryStore();
    const { run, sample } = sifter((r) => ({ stock: r.below(1000) }), { noiseStore });
    await run(5);
    expect(currentLessons(noiseStore.lessons)).toHaveLength(1);
    advance(25 * HOUR);
    expect(currentLessons(noiseStore.lessons)).toEqual([]);
    expect((await sample({ legacy: () => ({ stock: 5 }), bug: raiseStock })).paths).toEqual(["changed $.stock"]);
  });

  it("is forgotten at a reset, also by the store", async () => {
    const noiseStore = memoryStore();
    const { run, sample, reset } = sifter(fresh, { noiseStore });
    await run(10);
    advance(10);
    reset();
    const unasked = { legacy: (r, _id, turn) => (turn < 2 ? fresh(r) : undefined) };
    expect((await sample(unasked)).paths).toEqual(["changed $.id"]);
    await sample({ legacy: (r) => ({ ref: r.uuid() }) });
    expect(noiseStore.lessons.map(({ path }) => path)).toEqual(["$.ref"]);
  });

  it("is renewed while legacy goes on varying it", async () => {
    const noiseStore = memoryStore();
    const { run } = sifter(fresh, { noiseStore });
    const start = Date.now();
    for (let hours = 0; hours < 48; hours += 8) {
      expect((await run(50)).flagged).toBe(0);
      advance(8 * HOUR);
    }
    expect(currentLessons(noiseStore.lessons)).toMatchObject([{ firstSeen: start }]);
  });

  it("holds no value, and no key that is data", async () => {
    const noiseStore = memoryStore();
    const serve = (r) => ({ "ann@example.com": { note: `hunter two ${r.pick(HOSTS)}`, token: `tok${r.hex(20)}` } });
    await sifter(serve, { noiseStore }).run(20);
    expect(noiseStore.lessons.map(({ path }) => path).sort()).toEqual(["$[*].note", "$[*].token"]);
    expect(JSON.stringify(noiseStore.lessons)).not.toMatch(/ann|hunter|two|alpha|tok[0-9a-f]{2}/);
  });

  it("is bounded for a route whose noise is everywhere", async () => {
    const noiseStore = memoryStore();
    const serve = (r) => Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`f${at}`, r.uuid()]));
    expect((await sifter(serve, { noiseStore }).run(5)).flagged).toBe(0);
    expect(noiseStore.lessons).toHaveLength(200);
    expect(noiseStore.saves).toBeLessThanOrEqual(3);
  });

  it("is still learned, and the fault logged, when the store fails", async () => {
    const [fail, log] = [() => Promise.reject(new Error("throttled")), vi.fn()];
    const { run } = sifter(fresh, { noiseStore: { load: fail, save: fail }, log });
    expect((await run(10)).flagged).toBe(0);
    expect(log).toHaveBeenCalledWith(expect.objectContaining({ level: "warn", route: "GET /a", cause: "throttled" }));
  });
});
