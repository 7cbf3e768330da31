import { compilePattern, type Pattern, PatternError } from '../../regex/pattern.js';
import type { Place } from '../../yaml/place.js';
import type { DockerSettings } from './settings.js';

const LABEL_PREFIX = 'crowdsec.labels.';
const SHORT_ID_LENGTH = 12;

export type TargetKind = 'container' | 'service';

export interface Candidate {
  id: string;
  /** Those of a container start with a slash. */
  names: string[];
  labels: Record<string, string>;
}

/** A container or service whose log is wanted. */
export interface Target {
  kind: TargetKind;
  id: string;
  from: string;
  labels?: Record<string, string>;
}

export interface Selector {
  kind: TargetKind;
  /** The settings in a few words. */
  summary: string;
  select(candidate: Candidate): Target | undefined;
}

/** Undefined if the settings ask for nothing of this kind. */
export function createSelector(
  kind: TargetKind,
  settings: DockerSettings,
  place: Place,
): Selector | undefined {
  const lists = [`${kind}_id`, `${kind}_name`, `${kind}_id_regexp`, `${kind}_name_regexp`] as const;
  const written = lists.flatMap((key) => settings[key]);
  const labelKey = `use_${kind}_labels` as const;
  if (settings[labelKey]) {
    const other = lists.find((key) => settings[key].length > 0);
    if (other) place.at(other).fail(`${other} cannot go with ${labelKey}; give each a source of its own`);
    return { kind, summary: `${kind}s by label`, select: (candidate) => selectByLabels(kind, candidate) };
  }
  if (written.length === 0) return undefined;

  const [ids, names] = [settings[lists[0]], settings[lists[1]]];
  const idPatterns = compileAll(settings[lists[2]], place.at(lists[2]));
  const namePatterns = compileAll(settings[lists[3]], place.at(lists[3]));
  // CrowdSec drops the slash only for an exact name, and rules may have come to rely on either form.
  const nameOf = ({ id, names: actual }: Candidate): string | undefined => {
    const first = actual[0] ?? id;
    if (ids.some((wanted) => wanted === id || (wanted.length >= SHORT_ID_LENGTH && id.startsWith(wanted))))
      return first;
    const exact = names.find((name) => actual.includes(name) || actual.includes(`/${name}`));
    if (exact) return exact;
    if (idPatterns.some((pattern) => pattern.test(id))) return first;
    return actual.find((name) =>
      namePatterns.some((pattern) => pattern.test(name) || pattern.test(name.replace(/^\//, ''))),
    );
  };
  return {
    kind,
    summary: `${kind}s ${[...new Set(written)].join(', ')}`,
    select(candidate) {
      const from = nameOf(candidate);
      return from === undefined ? undefined : { kind, id: candidate.id, from };
    },
  };
}

function selectByLabels(kind: TargetKind, { id, names, labels }: Candidate): Target | undefined {
  const own = Object.entries(labels)
    .filter(([key]) => key.startsWith(LABEL_PREFIX))
    .map(([key, value]) => [key.slice(LABEL_PREFIX.length), value]);
  if (labels['crowdsec.enable']?.toLowerCase() !== 'true' || own.length === 0) return undefined;
  return { kind, id, from: names[0] ?? id, labels: Object.fromEntries(own) };
}

function compileAll(sources: string[], place: Place): Pattern[] {
  return sources.map((source, i) => {
    try {
      return compilePattern(source);
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      return place.at(i).fail(`invalid pattern: ${error.message}`);
    }
  });
}
