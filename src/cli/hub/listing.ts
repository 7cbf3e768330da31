import { InvalidArgumentError, Option } from 'commander';
import { keyOf, namesIn } from '../../hub/selection.js';
import { type HubItem, ITEM_TYPES, type ItemType } from '../../hub/types.js';
import { names } from '../flag-values.js';
import type { Columns, Printer } from '../printer.js';

const STATUSES = ['installed', 'not-installed', 'up-to-date', 'outdated', 'tainted', 'local'];

export function statusOption(): Option {
  return new Option('--status <list>', `only these: ${STATUSES.join(', ')}`).argParser(
    (text, earlier?: string[]) => {
      const wanted = names(text, earlier);
      if (wanted.length > 0 && wanted.every((status) => STATUSES.includes(status))) return wanted;
      throw new InvalidArgumentError(`Give some of ${STATUSES.join(', ')}.`);
    },
  );
}

export function hasStatus({ status, installed }: HubItem, wanted: string[]): boolean {
  return wanted.includes(status) || (installed && wanted.includes('installed'));
}

/** As cscli words it. */
function statusText({ installed, local, status, upToDate }: HubItem): string {
  const remark = local ? 'local' : status === 'tainted' ? 'tainted' : upToDate ? '' : 'update-available';
  return [installed ? 'enabled' : 'disabled', remark].filter(Boolean).join(',');
}

function statusWithSign(item: HubItem): string {
  const signs = { 'not-installed': '🚫', tainted: '⚠️', outdated: '⚠️', local: '🏠', 'up-to-date': '✔️' };
  return `${signs[item.status]}  ${statusText(item)}`;
}

function rowJson(item: HubItem): object {
  return {
    name: item.name,
    local_version: item.localVersion,
    local_path: item.localPaths[0] ?? '',
    description: item.description,
    utf8_status: statusWithSign(item),
    status: statusText(item),
  };
}

/** Without `type`, they are of all types. */
export function printItems(print: Printer, items: HubItem[], none: string, type?: ItemType): void {
  const types = type ? [type] : ITEM_TYPES;
  const human: Columns<HubItem> = {
    ...(!type && { Type: (item) => item.type }),
    Name: ({ name }) => name,
    Status: statusText,
    Version: ({ localVersion }) => localVersion,
    ...(items.every(({ installed }) => installed)
      ? { 'Local Path': ({ localPaths }) => localPaths[0] }
      : { Description: ({ description }) => description }),
  };
  const raw: Columns<HubItem> = {
    name: ({ name }) => name,
    status: statusText,
    version: ({ localVersion }) => localVersion,
    description: ({ description }) => description,
    ...(!type && { type: (item) => item.type }),
  };
  const json = Object.fromEntries(
    types.map((each) => [each, items.filter((item) => item.type === each).map(rowJson)]),
  );
  print.list({ rows: items, human, raw, json, none });
}

/** Each item under the collections that hold it. One that several hold is unfolded only the first time. */
export function printTree(print: Printer, items: HubItem[]): void {
  const byKey = new Map(items.map((item) => [keyOf(item), item]));
  const membersOf = (item: HubItem): HubItem[] =>
    namesIn(item.localMembers).flatMap((name) => byKey.get(keyOf(name)) ?? []);
  const held = new Set(items.flatMap(membersOf));
  const rows: [label: string, item: HubItem][] = [];
  const unfolded = new Set<HubItem>();
  const add = (item: HubItem, lead: string, indent: string): void => {
    rows.push([lead + item.name, item]);
    if (unfolded.has(item)) return;
    unfolded.add(item);
    membersOf(item).forEach((member, i, { length }) => {
      const [branch, trunk] = i === length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
      add(member, indent + branch, indent + trunk);
    });
  };
  const collections = items.filter(({ type }) => type === 'collections');
  // The last round is for local collections that hold each other, and so have no top.
  for (const item of [...collections.filter((each) => !held.has(each)), ...collections, ...items])
    if (!unfolded.has(item)) add(item, '', '');
  print.table(rows, {
    Name: ([label]) => label,
    Type: ([, { type }]) => type,
    Status: ([, item]) => statusText(item),
    Version: ([, { localVersion }]) => localVersion,
  });
}
