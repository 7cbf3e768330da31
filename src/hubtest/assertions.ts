import { basename } from 'node:path';
import type { Language } from '../expr/language.js';
import { quote, valueText } from '../expr/runtime/value-text.js';
import { CompileError } from '../expr/syntax/tree.js';
import { type Functions, fn, STRING, type Type } from '../expr/types.js';
import type { Value } from '../expr/values.js';
import { MIB, readTextFile } from '../text/text-file.js';
import { describeError } from '../text/user-error.js';

export const ASSERTION_HELPERS: Functions = { basename: fn([STRING], STRING, (path) => basename(path)) };

export interface Subject {
  kind: 'parser' | 'scenario';
  type: Type;
  results: Value;
}

export interface Findings {
  failures: string[];
  /** False assertions that CrowdSec does not count. */
  warnings: string[];
}

/** Evaluates each line of an assert file. */
export function checkAssertions(path: string, subject: Subject, language: Language): Findings {
  const evaluate = (source: string): Value =>
    language.compile(source, { results: subject.type }).run(subject.results);
  const findings: Findings = { failures: [], warnings: [] };
  const lines = readTextFile(path, 64 * MIB).split('\n');
  for (const [i, written] of lines.entries()) {
    if (written.trim() === '') continue;
    const source = ignoringFolders(written.trim());
    const heading = `${basename(path)}:${i + 1}: ${source}`;
    try {
      const result = evaluate(source);
      if (result === true) continue;
      const actual =
        result === false ? describeActual(source, evaluate) : `is ${show(result)}, not a condition`;
      const isCounted = actual !== undefined || (subject.kind === 'parser' && !source.includes(' == '));
      findings[isCounted ? 'failures' : 'warnings'].push(`${heading}\n    ${actual ?? 'is false'}`);
    } catch (error) {
      findings.failures.push(
        `${heading}\n    ${error instanceof CompileError ? error.describe(source) : describeError(error)}`,
      );
    }
  }
  if (lines.every((line) => line.trim() === '')) findings.failures.push(`${basename(path)} asserts nothing`);
  return findings;
}

/** A test must pass wherever its folder is. */
function ignoringFolders(source: string): string {
  const needed = source.includes('datasource_path') && !source.includes('basename(');
  return needed ? source.replace(/^(.*?)\s*==/, 'basename($1) ==') : source;
}

/** Undefined where CrowdSec cannot work out the actual value, and therefore lets the assertion pass. */
function describeActual(source: string, evaluate: (source: string) => Value): string | undefined {
  const at = source.indexOf(' == ');
  if (at < 0) return undefined;
  try {
    const actual = evaluate(source.slice(0, at).split(/[ =]/).at(-1) ?? '');
    return `expected: ${source.slice(at + 4)}\n    actual:   ${show(actual)}`;
  } catch {
    return undefined;
  }
}

function show(value: Value): string {
  return typeof value === 'string' ? quote(value) : valueText(value);
}
