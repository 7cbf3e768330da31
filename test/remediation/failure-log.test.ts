import { expect, test } from 'vitest';
import { FailureLog } from '../../src/remediation/failure-log.js';
import { Time } from '../../src/time/time.js';
import { recordingLogger } from './recording-logger.js';

test('a warning a minute tells of all failures', () => {
  const logger = recordingLogger();
  let seconds = 0;
  const log = new FailureLog(logger, { now: () => Time.ofMillis(seconds * 1000) });
  for (seconds of [0, 1, 59, 60, 200]) log.add(new Error(`at ${seconds}`));
  expect(logger.lines).toEqual([
    'a request was not inspected: at 0',
    'a request was not inspected (and 2 others since the last warning): at 60',
    'a request was not inspected: at 200',
  ]);
});
