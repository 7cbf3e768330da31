import { computedPattern } from '../../expr/runtime/text-tests.js';
import { NIL, STRING, Struct } from '../../expr/types.js';
import { textOf } from '../byte-strings.js';
import { type Field, halvesOf } from '../request/fields.js';
import type { DumpFolder } from './dump-folder.js';
import type { Visit } from './state.js';

/** Patterns for the fields to leave out. */
interface Filters {
  Name: string[];
  Content: string[];
}

const noFilters = (): Filters => ({ Name: [], Content: [] });

/** What `DumpRequest()` gives. Credentials and the body are left out unless it is told otherwise. */
export class RequestDump {
  hasBody = false;
  hasHeaders = true;
  filters = { Headers: { ...noFilters(), Name: ['cookie', 'authorization'] }, Args: noFilters() };

  constructor(
    private readonly visit: Visit,
    private readonly folder: DumpFolder,
  ) {}

  write(): void {
    this.folder.write(() => `${JSON.stringify(this.contents(), undefined, 2)}\n`);
  }

  private contents(): object {
    const { id, bouncer, parsed, view } = this.visit;
    const { method, uri, protocol, host, remoteAddress } = view.head;
    const args = kept(parsed.query, this.filters.Args);
    return {
      uuid: id,
      client_ip: remoteAddress,
      remote_addr: bouncer,
      method,
      host,
      // The query would give away an argument that was filtered out.
      uri: args.length === parsed.query.length ? uri : halvesOf(uri, '?')[0],
      proto: protocol,
      args: byName(args),
      headers: this.hasHeaders ? byName(kept(parsed.headers, this.filters.Headers)) : undefined,
      body: this.hasBody ? parsed.sent.body.toString('base64') : undefined,
    };
  }
}

function kept(fields: readonly Field[], { Name, Content }: Filters): Field[] {
  const hits = (sources: string[], bytes: string): boolean =>
    sources.some((source) => computedPattern(`(?i)${source}`).test(textOf(bytes)));
  return fields.filter(({ name, value }) => !hits(Name, name) && !hits(Content, value));
}

function byName(fields: readonly Field[]): Record<string, string[]> {
  const values = new Map<string, string[]>();
  for (const field of fields) {
    const name = textOf(field.name);
    const known = values.get(name) ?? [];
    known.push(textOf(field.value));
    values.set(name, known);
  }
  return Object.fromEntries(values);
}

export const REQUEST_DUMP: Struct<RequestDump> = new Struct('request dump', RequestDump);
REQUEST_DUMP.method('ToJSON', [], NIL, (dump) => {
  dump.write();
  return null;
});

for (const [name, change] of Object.entries<() => Partial<RequestDump>>({
  NoFilters: () => ({
    hasBody: true,
    hasHeaders: true,
    filters: { Headers: noFilters(), Args: noFilters() },
  }),
  WithBody: () => ({ hasBody: true }),
  WithNoBody: () => ({ hasBody: false }),
  WithHeaders: () => ({ hasHeaders: true }),
  WithNoHeaders: () => ({ hasHeaders: false }),
}))
  REQUEST_DUMP.method(name, [], REQUEST_DUMP, (dump) => Object.assign(dump, change()));

for (const part of ['Headers', 'Args'] as const) {
  REQUEST_DUMP.method(`WithEmpty${part}Filters`, [], REQUEST_DUMP, (dump) => {
    dump.filters[part] = noFilters();
    return dump;
  });
  for (const side of ['Name', 'Content'] as const)
    REQUEST_DUMP.method(`With${part}${side}Filter`, [STRING], REQUEST_DUMP, (dump, source) => {
      dump.filters[part][side].push(source);
      return dump;
    });
}
