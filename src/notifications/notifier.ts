import type { z } from 'zod';
import type { Logger } from '../text/logger.js';
import { UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import type { Place } from '../yaml/place.js';

/** Takes the messages of one channel to where they go, one at a time. */
export interface Notifier {
  /** Resolves once the receiver has `text`. When `signal` aborts it stops, and rejects. */
  send(text: string, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** Any other error counts as a failure that is worth another attempt. */
export class DeliveryFailure extends UserError {
  constructor(
    message: string,
    readonly advice: {
      /** How long the receiver asks to be left alone. */
      retryAfterMillis?: number;
      /** The receiver refuses this text, and would do so again. */
      isAboutText?: boolean;
    } = {},
  ) {
    super(message);
  }
}

export interface NotifierParts {
  clock: Clock;
  logger: Logger;
}

/** What `type:` names, where Weir has it built in. */
export interface NotifierKind<Shape extends z.ZodRawShape = z.ZodRawShape> {
  /** Without those that all channels have. */
  readonly keys: Shape;
  /** The keys whose values may be shown. All others count as secrets. */
  readonly publicKeys: readonly string[];
  /** The template for a channel without `format`. It escapes text from logs as its receiver needs. */
  readonly defaultFormat: string;
  /** Opens nothing. Faults in the settings go to `place.fail`. */
  create(settings: z.output<z.ZodObject<Shape>>, place: Place, parts: NotifierParts): Notifier;
}
