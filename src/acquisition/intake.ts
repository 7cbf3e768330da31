import { LRUCache } from 'lru-cache';
import { stringMapOf } from '../expr/values.js';
import { type Line, lineOfInterruption, type Origin } from '../model/line.js';
import type { Environment, Rule } from '../rules/environment.js';
import { Event } from '../rules/event.js';
import { entryLimit } from '../text/entry-limit.js';
import type { Time } from '../time/time.js';
import { Zone } from '../time/zone.js';
import { unfold, withoutColour } from './cleaning.js';
import type { SourceDefinition } from './definition.js';
import type { Batch } from './source.js';

const MAX_REMEMBERED_ORIGINS = 20_000;

/** Makes the text of one source into lines for the parsers: cleaned, labelled and transformed. */
export class Intake {
  private readonly origins = new LRUCache<string, Origin>(entryLimit(MAX_REMEMBERED_ORIGINS));
  private readonly expandsRepeats: boolean;
  private readonly transform: Rule | undefined;

  constructor(
    readonly definition: SourceDefinition,
    { environment, hasBuiltInRules }: { environment: Environment; hasBuiltInRules: boolean },
  ) {
    const { shared, place } = definition;
    // A rule set taken over from CrowdSec must ban whom it banned there, and CrowdSec counts such a line once.
    this.expandsRepeats = shared.expand_repeats ?? hasBuiltInRules;
    this.transform = shared.transform
      ? environment.compile(shared.transform, place.at('transform'))
      : undefined;
  }

  originOf({ from, labels }: Batch): Origin {
    const key = labels ? JSON.stringify([from, labels]) : from;
    const { kind, shared } = this.definition;
    const origin = this.origins.get(key) ?? {
      module: kind,
      name: from,
      labels: stringMapOf(labels ?? shared.labels),
      zone: shared.timezone ?? Zone.LOCAL,
    };
    this.origins.set(key, origin);
    return origin;
  }

  linesOf(batch: Batch, readAt: Time): Line[] {
    const origin = this.originOf(batch);
    if (batch.interruptions)
      return batch.interruptions.map((interruption) => lineOfInterruption(interruption, origin, readAt));
    const isBacklog = batch.isBacklog === true || this.definition.shared.use_time_machine;
    const lines = batch.lines.map((written): Line => {
      const text = withoutColour(written);
      const folded = this.expandsRepeats ? unfold(text) : undefined;
      return { text: folded?.text ?? text, origin, readAt, isBacklog, repeats: folded?.repeats };
    });
    return this.transform ? lines.flatMap((line) => this.transformed(line)) : lines;
  }

  /** Where the expression gives no text, the line stays as it is. */
  private transformed(line: Line): Line[] {
    const result = this.transform?.(new Event(line));
    return (Array.isArray(result) ? result : [result]).map((text) =>
      typeof text === 'string' ? { ...line, text } : line,
    );
  }
}
