import type { z } from 'zod';
import type { Interruption } from '../model/interruption.js';
import type { Logger } from '../text/logger.js';
import type { Clock } from '../time/clock.js';
import type { Place } from '../yaml/place.js';

/** Lines from one file, sender or container, in their order. */
export interface Batch {
  /** What rules know as `evt.Line.Src`. */
  from: string;
  /** Without their line ends. */
  lines: string[];
  /** How many of them were cut to the source's limit. */
  cut?: number;
  /** Set if they were written a while before they were read, so that they count at their own timestamps. */
  isBacklog?: boolean;
  /** When the last of them was written, in milliseconds since 1970, if the source knows. */
  writtenAt?: number;
  /** Replaces the labels of the source. */
  labels?: Readonly<Record<string, string>>;
  /** From a firewall: the request that each line stands for. */
  interruptions?: Interruption[];
  /** Where to resume after these lines. It is stored in one transaction with all that they cause. */
  positions?: Position[];
}

/** Without a value, the position is forgotten. */
export type Position = readonly [name: string, value: string | undefined];

export interface SourceMetric {
  name: string;
  help: string;
  labels: Readonly<Record<string, string>>;
}

export interface ReadContext {
  readonly signal: AbortSignal;
  readonly clock: Clock;
  readonly logger: Logger;
  /** Adds to a counter of the source's own, besides that of its lines. */
  count(metric: SourceMetric, amount?: number): void;
}

export interface FollowContext extends ReadContext {
  /** The positions of the batches delivered so far, by this run and by earlier ones. */
  readonly positions: ReadonlyMap<string, string>;
  /** Resolves once the lines are counted. A source waits for it before it reads on, which is the back-pressure. */
  deliver(batch: Batch): Promise<void>;
  /** Resolves once all that was delivered is safe from a crash: the moment to acknowledge it to a sender. */
  stored(): Promise<void>;
  /** Says that no line written from now on will be missed. `detail` says what is followed, for the log. */
  ready(detail: string): void;
  /** Reports a fault that the source works around by itself, or with undefined that it is over. */
  trouble(subject: string, cause: string | undefined): void;
  /** False if another source with the same type of log has this file or container. Lasts until `release` or the end. */
  claim(name: string): boolean;
  release(name: string): void;
}

/** One file or container, from its start to its present end. */
export interface LineStream {
  name: string;
  batches: AsyncIterable<Batch>;
  /** For a progress bar, where the size is known. */
  progress?: { total: number; done: number };
}

/** The end of one log, for a trial of the parsers. */
export interface Excerpt extends Batch {
  /** Why it cannot be read. */
  fault?: string;
}

/** A configured origin of log lines. A fault that the user can mend is thrown as a UserError. */
export interface DataSource {
  /** Short and free of secrets, such as `udp 127.0.0.1:514`. */
  readonly name: string;
  /** The counter of the lines of one batch's `from`. */
  lineMetric(from: string): SourceMetric;
  /** Why it cannot run on this machine, if it cannot. */
  obstacle?(): Promise<string | undefined>;
  /** Runs until `signal` aborts, then frees all it holds and resolves. After a rejection it is called again. */
  follow(context: FollowContext): Promise<void>;
  /** Absent from sources that only listen. */
  readOnce?(context: ReadContext): Promise<LineStream[]>;
  /** Up to `count` lines from each of its logs that exists. Absent from sources that cannot look back cheaply. */
  lastLines?(count: number, context: ReadContext): Promise<Excerpt[]>;
}

/** What `source:` names. The keys that all kinds share are not its business, so they can change while it runs. */
export interface SourceKind<Shape extends z.ZodRawShape = z.ZodRawShape> {
  readonly keys: Shape;
  /** Set if its batches may bring their own labels. */
  readonly suppliesLabels?: boolean;
  /** Opens nothing. Faults in the settings go to `place.fail`. */
  create(settings: z.output<z.ZodObject<Shape>>, place: Place): DataSource;
  /** The YAML keys that the part of a DSN after `://` stands for, `log_level` among them. */
  settingsOfDsn?(address: string): Record<string, unknown>;
}
