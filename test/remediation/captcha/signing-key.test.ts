import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { keptSigningKey } from '../../../src/remediation/captcha/signing-key.js';
import { scratchFolder } from '../../support/scratch.js';
import { recordingLogger } from '../recording-logger.js';

test('a key is made once, for its owner alone', () => {
  const [path, logger] = [join(scratchFolder(), 'data/captcha.key'), recordingLogger()];
  const key = keptSigningKey(path, logger);
  expect(keptSigningKey(path, logger)).toBe(key);
  expect(keptSigningKey(`${path}2`, logger)).not.toBe(key);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(logger.lines).toEqual([]);
});

test('a file that is too short or cannot be written gives a warning and a key for this run', () => {
  const [path, logger] = [join(scratchFolder(), 'captcha.key'), recordingLogger()];
  writeFileSync(path, 'short');
  for (const bad of [path, join(path, 'below')]) expect(keptSigningKey(bad, logger)).toHaveLength(64);
  expect(logger.lines).toEqual([
    expect.stringContaining('shorter than 32'),
    expect.stringContaining('cannot write'),
  ]);
});
