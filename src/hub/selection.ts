import { ITEM_TYPES, type ItemType, type Selection } from './types.js';

export interface ItemName {
  type: ItemType;
  name: string;
}

/** Names are unique only within a type. */
export function keyOf({ type, name }: ItemName): string {
  return `${type}:${name}`;
}

export function namesIn(selection: Selection): ItemName[] {
  return ITEM_TYPES.flatMap((type) => (selection[type] ?? []).map((name) => ({ type, name })));
}

export function selectionOf(
  namesOfType: (type: ItemType) => readonly string[] | null | undefined,
): Selection {
  const entries = ITEM_TYPES.map((type) => [type, namesOfType(type) ?? []] as const);
  return Object.fromEntries(entries.filter(([, names]) => names.length > 0));
}

export function hasStages(type: ItemType): boolean {
  return type === 'parsers' || type === 'postoverflows';
}
