import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ScriptSettings } from '../../config/script-schema.js';
import { shippedPath } from '../../config/shipped.js';
import { describeError } from '../../text/user-error.js';

/** Linux reads no more of a script's first line. */
const HEAD_BYTES = 256;

type Program = Pick<ScriptSettings, 'builtin' | 'bin_path'>;

/** The file to run, and the arguments that come before the script's own. */
export function commandOf({ builtin, bin_path: path = '' }: Program): [file: string, ...args: string[]] {
  return builtin ? [process.execPath, shippedPath(`bin/weir-${builtin}.js`)] : [resolve(path)];
}

/** Why the script cannot be run, if that can be told without trying. */
export function obstacleTo(program: Program): string | undefined {
  const [file] = commandOf(program);
  const cause = causeFor(file);
  return cause && `cannot run ${file}: ${cause}`;
}

function causeFor(file: string): string | undefined {
  try {
    if (!statSync(file).isFile()) return 'it is not a file';
  } catch (error) {
    return describeError(error);
  }
  try {
    accessSync(file, constants.X_OK);
  } catch {
    return 'it is not executable; mend that with chmod +x';
  }
  const head = headOf(file);
  // The system would report that the script does not exist, or hand it to the wrong interpreter.
  if (/^#![^\n]*\r/.test(head)) return 'it has Windows line ends';
  if (/^(?:\xef\xbb\xbf#!|\xff\xfe|\xfe\xff)/.test(head)) return 'it begins with a byte-order mark';
  return undefined;
}

/** Empty for a program that may be run but not read. */
function headOf(file: string): string {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    const head = Buffer.alloc(HEAD_BYTES);
    return head.toString('latin1', 0, readSync(descriptor, head));
  } catch {
    return '';
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
