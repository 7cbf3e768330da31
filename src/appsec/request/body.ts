import { isJson } from '../../text/json.js';
import { type Field, FieldBudget, fieldOf, Overrun } from './fields.js';
import { formFields } from './form.js';
import { jsonFields } from './json.js';
import { multipartParts, Parameters } from './multipart.js';
import { readXml } from './xml.js';

export const PROCESSORS = ['URLENCODED', 'MULTIPART', 'JSON', 'XML', 'RAW'] as const;
export type Processor = (typeof PROCESSORS)[number];

/** Each name or boundary beyond the first has the same bytes inspected once more. */
export const MAX_READINGS = 4;

const PROCESSOR_OF_TYPE = new Map<string, Processor>([
  ['application/x-www-form-urlencoded', 'URLENCODED'],
  ['multipart/form-data', 'MULTIPART'],
  ['application/json', 'JSON'],
  ['application/xml', 'XML'],
  ['text/xml', 'XML'],
]);

/** PHP lets a comma or a space end it too. */
const MEDIA_TYPE = /^\s*([^\s;,]*)[\s;,]?/;

function processorOf(contentType: string): Processor | undefined {
  return PROCESSOR_OF_TYPE.get(MEDIA_TYPE.exec(contentType)?.[1]?.toLowerCase() ?? '');
}

/** Before any rule has chosen. As in CrowdSec, JSON and XML are read only if one does. */
export function defaultProcessor(contentTypes: readonly string[]): Processor | undefined {
  return contentTypes.map(processorOf).find((found) => found === 'URLENCODED' || found === 'MULTIPART');
}

/** What a body holds. Making one throws an Overrun past a limit. */
export class Body {
  arguments: Field[] = [];
  /** The names of uploaded files, each under the name of its field. */
  readonly files: Field[] = [];
  readonly partHeaders: Field[] = [];
  xml: Field[] = [];
  partBytes = 0;
  hasFault = false;
  private readonly budget = new FieldBudget();

  constructor(
    private readonly bytes: string,
    chosen: Processor | undefined,
    private readonly contentTypes: readonly string[],
  ) {
    if (bytes === '' || !chosen) return;
    // A type in odd case, or a second one, must not make Weir read the body otherwise than the application does.
    const isInDoubt = chosen === 'RAW' || contentTypes.length > 1;
    for (const processor of new Set([chosen, ...(isInDoubt ? contentTypes.map(processorOf) : [])]))
      this.read(processor);
    if (this.hasFault) this.arguments.push(fieldOf('', bytes));
  }

  private read(processor: Processor | undefined): void {
    const { bytes, budget } = this;
    if (processor === 'URLENCODED') this.arguments = this.arguments.concat(formFields(bytes, budget));
    else if (processor === 'MULTIPART') this.readParts();
    else if (processor === 'XML') {
      const { fields, isBalanced } = readXml(bytes, budget);
      this.xml = fields;
      this.hasFault ||= !isBalanced;
    } else if (processor === 'JSON') {
      this.arguments = this.arguments.concat(jsonFields(bytes, budget));
      this.hasFault ||= !isJson(bytes);
    }
  }

  private readParts(): void {
    const { bytes, budget } = this;
    const parameters = new Parameters(
      this.contentTypes.map((type) => type.replace(MEDIA_TYPE, ';')).join(''),
    );
    const boundaries = few(parameters.all('boundary').filter(Boolean), 'boundaries');
    for (const boundary of boundaries) {
      for (const { headers, names, fileNames, isFile, content } of multipartParts(bytes, boundary, budget)) {
        this.partBytes += content.length;
        this.hasFault ||= names.includes('');
        for (const header of headers) this.partHeaders.push(header);
        for (const name of few(names, 'names for one part')) {
          for (const fileName of fileNames) this.files.push(budget.field(name, fileName));
          if (!isFile) this.arguments.push(budget.field(name, content));
        }
      }
    }
    this.hasFault ||= !boundaries.some((boundary) => bytes.includes(`--${boundary}--`));
  }
}

function few(readings: string[], what: string): string[] {
  if (readings.length > MAX_READINGS) throw new Overrun(`request has more than ${MAX_READINGS} ${what}`);
  return readings;
}
