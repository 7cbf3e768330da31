import { basename } from 'node:path';
import { stringify } from 'yaml';
import { keyOf } from '../../hub/selection.js';
import type { Hub, HubItem } from '../../hub/types.js';
import type { Sample } from '../../metrics/samples.js';
import { decodeFile } from '../../text/encoding.js';
import { printable } from '../../text/terminal.js';
import { readTextFile } from '../../text/text-file.js';
import { MAX_YAML_BYTES, readYamlFile } from '../../yaml/documents.js';
import { isYamlMap } from '../../yaml/overlay.js';
import { SECTIONS } from '../metric-sections.js';
import type { Printer } from '../printer.js';

const DIFF_MILLIS = 10_000;

export function printDetails(print: Printer, item: HubItem): void {
  const isJson = print.format === 'json';
  const filled = Object.entries({
    type: item.type,
    stage: item.stage,
    name: item.name,
    file_name: basename(item.path || (item.localPaths[0] ?? '')),
    description: item.description,
    references: item.references,
    path: item.path,
    version: item.version,
    ...(isJson
      ? { content: item.content, versions: item.versions, ...item.members }
      : { dependencies: item.members }),
    local_path: item.localPaths[0],
    local_version: item.localVersion,
    local_hash: item.localHash,
    ...(!isJson && { downloadpath: item.downloadPath, tainted_by: item.taintedBy }),
    belongs_to_collections: item.belongsTo,
  }).filter(([, value]) => Object.keys(value ?? '').length > 0);
  const details = {
    ...Object.fromEntries(filled),
    installed: item.installed,
    ...(isJson && { downloaded: item.downloaded }),
    up_to_date: item.upToDate,
    tainted: item.status === 'tainted',
    local: item.local,
  };
  if (isJson) print.json(details);
  else print.text(stringify(details, { lineWidth: 0 }).trimEnd());
}

/** For each cause of its taint: from the latest version to the file as it is, or the reverse. */
export async function printDiffs(
  print: Printer,
  hub: Hub,
  item: HubItem,
  isReversed: boolean,
): Promise<void> {
  const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import('diff');
  const causes = (await hub.list()).filter((other) => item.taintedBy.includes(keyOf(other)));
  for (const cause of causes) {
    if (!cause.installed) print.text(printable(`${keyOf(cause)} is not installed`));
    if (!cause.installed || cause.localVersion !== '?') continue;
    const latest = {
      name: `${cause.name} ${cause.version}`,
      text: decodeFile(Buffer.from(await hub.latest(cause))),
    };
    const edited = { name: cause.downloadPath, text: readTextFile(cause.downloadPath, MAX_YAML_BYTES) };
    const [from, to] = isReversed ? [edited, latest] : [latest, edited];
    const options = { context: 3, timeout: DIFF_MILLIS, headerOptions: FILE_HEADERS_ONLY };
    const patch = createTwoFilesPatch(from.name, to.name, from.text, to.text, undefined, undefined, options);
    print.text(patch?.replace(/\n$/, '') ?? printable(`${cause.downloadPath} differs too much to show`));
  }
}

/** The daemon's counters for the rules in the files of `items`. */
export function printCounters(print: Printer, items: HubItem[], samples: Sample[]): void {
  for (const { type, title, figures } of SECTIONS) {
    const rules = items
      .filter((item) => item.type === type)
      .flatMap(({ localPaths }) => localPaths.flatMap((path) => readYamlFile(path, () => undefined)))
      .flatMap(({ value }) => (isYamlMap(value) && typeof value.name === 'string' ? value.name : []));
    if (rules.length === 0) continue;
    const total = (metric: string, rule: string): number =>
      samples.reduce(
        (sum, { name, labels, value }) => (name === metric && labels.name === rule ? sum + value : sum),
        0,
      );
    const columns = Object.entries(figures).map(([figure, metric]) => [
      figure,
      (rule: string) => total(metric, rule),
    ]);
    print.text('');
    print.table([...new Set(rules)], { [title]: (rule) => rule, ...Object.fromEntries(columns) });
  }
}
