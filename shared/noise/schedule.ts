// Which samples are paired. In a sample, legacy's answer is the older one, so samples only hint at what pairs may prove.
import { LRUCache } from "lru-cache";
import { groupsOf, madeOnDemand } from "../base/collections.js";
import { placeOf } from "../compare/deviations/place.js";
import { digest, type Value } from "../compare/deviations/values.js";
import type { OpenResponse } from "../compare/response/compare-responses.js";
import { compileRules } from "../compare/rules/rules.js";
import { isLeaf } from "../compare/tree/tree.js";
import { replaceNodes } from "../compare/walk/replace-nodes.js";
import { splitUrl } from "../http/message.js";
import {
  decideUnpaired,
  FIRST_SAMPLES,
  type Finding,
  type Hint,
  isAccountedFor,
  keepsOffset,
  stands,
} from "./decision.js";
import { type Evidence, isSuspect, type Lesson } from "./lessons.js";
import { has } from "./profile.js";
import { firstValues, type Series } from "./series.js";
import { having } from "./sifted.js";
import { isFor, LEANING_BITS, majority, measure, PATIENCE, sidesOf, weigh } from "./signs.js";
import { countUps, isUnsure } from "./unsure.js";

/** A difference that stands in so many pairs in a row is taken to be in every request. */
const LASTING_PAIRS = 16;
/** A subject counts as being learned for this many samples from its first, and for as many again once it is suspect. */
const LEARNING_SAMPLES = 60;
/** A name with more values than this is an id, and says nothing of the kind of request. */
const MAX_VALUES = 8;
const MAX_NODES = 200;
const MAX_BODY_BYTES = 2 ** 18;
const MAX_REMEMBERED = 2000;
const KEPT_LENGTH = 32;

/** A value cut short, so that no answer is held in memory. */
type Kept = Value & { readonly digest: string };

const keep = ({ text, amount, at }: Value): Kept => {
  return { text: structuredClone(text.slice(0, KEPT_LENGTH)), digest: digest(text), forms: [], amount, at };
};

/** What one process has seen of a subject lately. */
class Watch {
  /** The numbers of the first and the last sample that differed here, and of the last in between that did not. */
  firstAt = 0;
  lastAt = 0;
  agreedAt = Number.NEGATIVE_INFINITY;
  /** The number of the last sample in which a difference stood where legacy was steady. */
  steadyAt = Number.NEGATIVE_INFINITY;
  /** How many pairs in a row have left the difference standing. */
  stood = 0;
  /** How many samples have counted as learning because it was suspect. */
  whileSuspect = 0;
  /** The two values in the last sample, and the evidence of all samples. */
  last: readonly Kept[] = [];
  evidence: Evidence = {};
  /** How often each sign has been a lead that pairs did not bear out. */
  readonly misled = new Map<string, number>();
  /** Whether legacy has given one request different amounts in different samples. */
  drifts = false;
  /** In how many pairs each service has counted it up, unless one has ever not done so. */
  countedUp = 0;
}

/** What one process has seen of a route's samples. */
export class Schedule {
  readonly #watch = madeOnDemand(MAX_REMEMBERED, () => new Watch());
  /** What each request last got at each spot. */
  readonly #answers = new LRUCache<string, readonly Kept[]>({ max: MAX_REMEMBERED });
  readonly #kinds = madeOnDemand(MAX_REMEMBERED, () => new Set<string>());
  /** The builds of the candidate that have had a sample paired. */
  readonly builds = new LRUCache<string, true>({ max: MAX_VALUES });
  #samples = 0;
  #tries = 0;

  constructor(readonly lessonOf: (series: Series) => Lesson) {}

  /** Counts a sample with the series in which it differs. Says what it hints, and whether something is being learned. */
  count(url: string, differing: readonly Series[]): { hints: Map<string, Hint>; isLearning: boolean } {
    const now = ++this.#samples;
    const hints = new Map<string, Hint>();
    // The matches among a route's first samples pay for the rare noise that is yet to show.
    let isLearning = differing.length === 0 && now <= LEARNING_SAMPLES;
    for (const all of groupsOf(differing, ({ key }) => key)) {
      const watch = this.#watch(all[0].key);
      if (watch.lastAt > 0 && watch.lastAt < now - 1) watch.agreedAt = now - 1;
      watch.firstAt ||= now;
      watch.lastAt = now;
      hints.set(all[0].key, this.#hint(url, all, watch));
      if (
        now < watch.firstAt + LEARNING_SAMPLES ||
        (this.#isSuspect(all[0]) && watch.whileSuspect++ < LEARNING_SAMPLES)
      )
        isLearning = true;
    }
    return { hints, isLearning };
  }

  #hint(url: string, all: readonly [Series, ...Series[]], watch: Watch): Hint {
    const [lesson, spot] = [this.lessonOf(all[0]), `${all[0].key} ${all[0].exact} ${digest(url)}`];
    const [now, before] = [firstValues(all[0]).map(keep) as [Kept, Kept], this.#answers.get(spot)];
    const measured = all.map(firstValues).flatMap(([legacy, candidate], at) => {
      const last = at === 0 ? watch.last : [];
      return measure([legacy, last[0]], [candidate, last[1]], lesson);
    });
    const votes = [...majority(measured), ...(lesson.isData ? [] : sidesOf([now[0]], [now[1]], LEANING_BITS))];
    const evidence = weigh(watch.evidence, votes);
    this.#tries++;
    const leads = votes
      .filter(isFor)
      .flatMap(([sign]) => (Number(evidence[sign]) > this.#bar(watch, sign) ? sign : []));
    const isRepeat = [watch.last, before].some(
      (kept) => kept?.[1]?.digest === now[1].digest && kept[0]?.digest !== now[0].digest,
    );
    watch.evidence = { ...evidence, ...Object.fromEntries(leads.map((sign) => [sign, 0])) };
    watch.drifts ||= now[0].amount !== undefined && before !== undefined && before[0]?.digest !== now[0].digest;
    watch.last = now;
    this.#answers.set(spot, now);
    return { leads, isRepeat };
  }

  /** The bits that make a lead. They rise with the tries that chance has had on the route. */
  #bar({ misled }: Watch, sign: string): number {
    return (2 + Math.log2(2 + this.#tries)) * 4 ** (misled.get(sign) ?? 0);
  }

  /** Notes what the pairs of a sample have found. A lead that they bore out is taken up again, and any other set back. */
  notePaired(
    differing: readonly Series[],
    hints: ReadonlyMap<string, Hint>,
    findings: ReadonlyMap<Series, Finding>,
  ): void {
    const standing = having(findings, stands);
    for (const { key, isSteady } of standing) if (isSteady) this.#watch(key).steadyAt = this.#samples;
    for (const all of groupsOf(findings.keys(), ({ key }) => key)) {
      this.#watch(all[0].key).countedUp += Math.min(...all.map(countUps));
    }
    const stood = new Set(standing.map(({ key }) => key));
    for (const series of differing) {
      const [watch, { evidence }] = [this.#watch(series.key), this.lessonOf(series)];
      watch.stood = stood.has(series.key) ? watch.stood + 1 : 0;
      for (const sign of hints.get(series.key)?.leads ?? []) {
        if (Number(evidence?.[sign]) > 1) watch.evidence = { ...watch.evidence, [sign]: this.#bar(watch, sign) };
        else watch.misled.set(sign, (watch.misled.get(sign) ?? 0) + 1);
      }
    }
  }

  /** What the sample that was last counted shows without a pair. */
  find(series: Series, hint: Hint | undefined): Finding {
    if (this.#isLasting(series)) return "proven";
    const lesson = this.lessonOf(series);
    // That data moves excuses nothing once a pair has shown the candidate not to follow it.
    if (lesson.isData && this.#watch(series.key).stood > 0) return "likely";
    return decideUnpaired(series, lesson, hint);
  }

  /** Whether a difference that stands may be a figure of the process. */
  isUnsure(series: Series): boolean {
    const { drifts, countedUp } = this.#watch(series.key);
    return countedUp > PATIENCE || isUnsure(series, drifts || this.lessonOf(series).samples > 0);
  }

  /** Whether a pair could change what was found without one. */
  wantsPair(series: Series, finding: Finding, hint: Hint | undefined): boolean {
    const lesson = this.lessonOf(series);
    if (finding !== "noise") return !this.#isLasting(series);
    if (keepsOffset(series)) return false;
    if ((lesson.paired ?? 0) < FIRST_SAMPLES || this.#isSuspect(series)) return true;
    if (lesson.isData) return !isAccountedFor(firstValues(series)[1], series, lesson);
    // Where legacy gives many values, a repeat may be a stale answer.
    if (hint?.isRepeat && has(lesson.profile, "varied")) return true;
    // The services can agree on a value that legacy never repeats only if it is steady for some requests.
    return !has(lesson.profile, "repeats") && this.#samples < this.#watch(series.key).agreedAt + LASTING_PAIRS;
  }

  /** Whether a difference has stood so often, and comes so steadily, that a pair would tell nothing new. */
  #isLasting({ key }: Series): boolean {
    const { stood, agreedAt } = this.#watch(key);
    return stood >= LASTING_PAIRS && this.#samples >= agreedAt + PATIENCE;
  }

  /** A bug may show only in the requests for which legacy is steady, and only a pair tells which those are. */
  #isSuspect(series: Series): boolean {
    const lesson = this.lessonOf(series);
    return isSuspect(lesson) || (!lesson.isData && this.#samples < this.#watch(series.key).steadyAt + LEARNING_SAMPLES);
  }

  /** Whether a request, or legacy's answer, has a short value for the first time. A quote may be live or settled. */
  async isNewKind(url: string, { body }: OpenResponse): Promise<boolean> {
    const { path, query } = splitUrl(url);
    const features: Array<[string, string]> = [["", path], ...new URLSearchParams(query)];
    if (body.bytes.length <= MAX_BODY_BYTES) {
      let nodes = 0;
      replaceNodes((await body.read()).tree, compileRules().body, ({ path, tree }) => {
        if (isLeaf(tree) && /^(?:[\p{L} _-]{1,24}|\d)$/u.test(String(tree)))
          features.push([placeOf(path).path, String(tree)]);
        return nodes++ > MAX_NODES ? tree : undefined;
      });
    }
    const fresh = features.filter(([name, value]) => {
      const values = this.#kinds(name);
      return values.size <= MAX_VALUES && values.size < values.add(value).size;
    });
    return fresh.length > 0;
  }
}
