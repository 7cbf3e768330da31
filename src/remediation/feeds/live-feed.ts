import { DecisionIndex, type Grounds } from '../../decisions/decision-index.js';
import type { Decision } from '../../model/decision.js';
import { type Address, formatAddress } from '../../net/address.js';
import { networkOf } from '../../net/network.js';
import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';
import { within } from '../../time/deadline.js';
import { type Cache, MAX_KEPT_MILLIS } from '../caches/cache.js';
import { decisionOfRow, rowOf } from '../caches/decision-rows.js';
import type { Feed } from './feed.js';
import { Outage } from './outage.js';

export const MAX_OPEN_QUESTIONS = 1000;
const MAX_KNOWN_RANGES = 100_000;
/** A question outlives the lookup that gave up on it, so that the next finds the answer in the cache. */
const QUESTION_MILLIS = 5000;
const FAILURES_BEFORE_REST = 3;
const REST_MILLIS = 1000;

export interface LiveSettings {
  /** How long an answer without decisions is believed. */
  cleanMillis: number;
  /** How long one with decisions is, unless one of them ends first. */
  badMillis: number;
  /** How long a lookup waits before it goes by what is known. */
  waitMillis: number;
}

export const LIVE_DEFAULTS: LiveSettings = { cleanMillis: 60_000, badMillis: 120_000, waitMillis: 200 };

export interface DecisionFinder {
  readonly address: string;
  find(query: Record<string, string>, signal: AbortSignal): Promise<Decision[]>;
}

export interface LiveParts {
  cache: Cache;
  clock: Clock;
  logger: Logger;
  /** Ends the open questions. */
  signal: AbortSignal;
}

interface Answer {
  decisions: Decision[];
  freshUntil: number;
}

interface Subject {
  key: string;
  query: Record<string, string>;
  address?: Address;
}

/** Asks an API about each address. While that is away, what it said last holds until the decisions run out. */
export class LiveFeed implements Feed {
  private readonly lookups = new Map<string, Promise<Decision[]>>();
  private readonly writes = new Set<Promise<void>>();
  private readonly questions = new Set<AbortController>();
  /** The cache goes by address. These speak for the neighbours that nobody asked about before an outage. */
  private ranges = new DecisionIndex();
  private restsUntil = 0;
  private readonly apiOutage: Outage;
  private readonly cacheOutage: Outage;

  constructor(
    private readonly api: DecisionFinder,
    private readonly parts: LiveParts,
    private readonly settings: LiveSettings = LIVE_DEFAULTS,
  ) {
    const { logger, signal } = parts;
    const meanwhile = 'the known decisions stay in force';
    this.apiOutage = new Outage(logger, { meanwhile, over: `${api.address} answers again` });
    this.cacheOutage = new Outage(logger, {
      meanwhile: 'asking the API each time',
      over: 'the cache is back',
    });
    signal.addEventListener('abort', () => {
      for (const question of this.questions) question.abort();
    });
  }

  async groundsAgainst(address: Address, country: string): Promise<Grounds[]> {
    const ip = formatAddress(address);
    const own = this.about({ key: `ip:${ip}`, query: { ip }, address });
    if (!country) return own;
    const key = `country:${encodeURIComponent(country)}`;
    return (
      await Promise.all([own, this.about({ key, query: { scope: 'country', value: country } })])
    ).flat();
  }

  /** Resolves once the answers so far are in the cache. */
  settle(): Promise<unknown> {
    return Promise.all(this.writes);
  }

  async clear(): Promise<void> {
    await this.settle();
    this.ranges = new DecisionIndex();
    await this.parts.cache.clear();
  }

  private get now(): number {
    return this.parts.clock.now().millis;
  }

  private about(subject: Subject): Promise<Decision[]> {
    const running = this.lookups.get(subject.key);
    if (running) return running.then((decisions) => this.inForce(decisions));
    let cached: Decision[] = [];
    const known = (): Decision[] =>
      this.inForce([...cached, ...(subject.address ? this.ranges.covering(networkOf(subject.address)) : [])]);
    let writing = Promise.resolve();
    const lookUp = async (): Promise<Decision[]> => {
      try {
        const old = await this.read(subject.key);
        cached = old?.decisions ?? [];
        if (old && old.freshUntil > this.now) return this.inForce(cached);
        const decisions = await this.ask(subject);
        if (decisions) {
          writing = this.write(subject.key, decisions);
          this.writes.add(writing);
        }
        return decisions ?? known();
      } finally {
        // The answer does not wait for the cache, and stands in for it until it is written.
        void writing.then(() => {
          this.writes.delete(writing);
          this.lookups.delete(subject.key);
        });
      }
    };
    const lookup = within(this.settings.waitMillis, lookUp(), known);
    this.lookups.set(subject.key, lookup);
    return lookup;
  }

  private inForce(decisions: Decision[]): Decision[] {
    const { now } = this;
    return decisions.filter(({ until }) => until > now);
  }

  /** Undefined if there is no answer to be had. */
  private async ask({ query, address }: Subject): Promise<Decision[] | undefined> {
    const isResting = this.now < this.restsUntil && this.restsUntil <= this.now + REST_MILLIS;
    if (isResting || this.parts.signal.aborted) return undefined;
    if (this.questions.size >= MAX_OPEN_QUESTIONS) {
      this.apiOutage.failed(`${this.api.address} has ${MAX_OPEN_QUESTIONS} questions to answer`);
      return undefined;
    }
    const question = new AbortController();
    const timer = setTimeout(() => question.abort(), Math.max(QUESTION_MILLIS, this.settings.waitMillis));
    this.questions.add(question);
    try {
      const decisions = this.inForce(await this.api.find(query, question.signal));
      this.apiOutage.ended();
      if (address) this.noteRanges(address, decisions);
      return decisions;
    } catch (error) {
      if (this.parts.signal.aborted) return undefined;
      this.apiOutage.failed(question.signal.aborted ? `${this.api.address} does not answer` : error);
      if (this.apiOutage.failures >= FAILURES_BEFORE_REST) this.restsUntil = this.now + REST_MILLIS;
      return undefined;
    } finally {
      clearTimeout(timer);
      this.questions.delete(question);
    }
  }

  private noteRanges(address: Address, decisions: Decision[]): void {
    if (this.ranges.size >= MAX_KNOWN_RANGES) this.ranges = new DecisionIndex();
    for (const decision of this.ranges.covering(networkOf(address))) this.ranges.remove(decision);
    for (const decision of decisions) if (decision.value.includes('/')) this.ranges.add(decision);
  }

  /** A cache that hangs leaves half of the wait to the API. */
  private read(key: string): Promise<Answer | undefined> {
    const reading = this.parts.cache.get(key).then(answerIn, (error) => this.lostCache(error));
    return within(this.settings.waitMillis / 2, reading, () => undefined);
  }

  private async write(key: string, decisions: Decision[]): Promise<void> {
    const { now, settings } = this;
    let freshUntil = now + (decisions.length > 0 ? settings.badMillis : settings.cleanMillis);
    for (const { until } of decisions) freshUntil = Math.min(freshUntil, until);
    const keptUntil = decisions.reduce((last, { until }) => Math.max(last, until), freshUntil);
    const text = JSON.stringify([freshUntil, ...decisions.map(rowOf)]);
    await this.parts.cache.set(key, text, Math.min(keptUntil - now, MAX_KEPT_MILLIS)).then(
      () => this.cacheOutage.ended(),
      (error) => this.lostCache(error),
    );
  }

  private lostCache(error: unknown): undefined {
    if (!this.parts.signal.aborted) this.cacheOutage.failed(error);
  }
}

/** A damaged entry counts as none, and the next answer replaces it. */
function answerIn(text: string | undefined): Answer | undefined {
  if (text === undefined) return undefined;
  try {
    const [freshUntil, ...rows] = JSON.parse(text);
    return { freshUntil: Number(freshUntil), decisions: rows.map(decisionOfRow) };
  } catch {
    return undefined;
  }
}
