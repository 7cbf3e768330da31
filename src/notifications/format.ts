import type { AlertJson } from '../api/shapes.js';
import { compileTemplate } from '../template/template.js';
import { TemplateError } from '../template/template-error.js';
import type { Clock } from '../time/clock.js';
import type { Place } from '../yaml/place.js';
import { ALERTS, alertsValue } from './format/alert-shape.js';
import { CROWDSEC_FUNCTIONS } from './format/crowdsec-functions.js';

/** Throws a UserError that names the line if the template fails on these alerts. */
export type Format = (alerts: readonly AlertJson[]) => string;

/** `placeOfLine` takes a line of the template, counted from 1. */
export function compileFormat(
  source: string,
  placeOfLine: (line: number) => Place,
  { clock }: { clock: Clock },
): Format {
  function placingFaults<T>(attempt: () => T): T {
    try {
      return attempt();
    } catch (error) {
      if (error instanceof TemplateError) placeOfLine(error.line).fail(error.message);
      throw error;
    }
  }
  const template = placingFaults(() =>
    compileTemplate(source, { dot: ALERTS, functions: CROWDSEC_FUNCTIONS, clock }),
  );
  return (alerts) => placingFaults(() => template(alertsValue(alerts)));
}
