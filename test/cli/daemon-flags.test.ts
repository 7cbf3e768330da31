import { expect, test } from 'vitest';
import { withDaemonFlags } from '../../src/cli/daemon-flags.js';

test.each([
  ['run -no-api -c=a.yaml -debug', 'run --no-api -c a.yaml --debug', true],
  ['-c a.yaml -t', 'run -c a.yaml -t', true],
  ['-dsn file://a=b -type=nginx -no-cs=false', 'run --dsn file://a=b --type nginx', true],
  ['run -transform -debug', 'run --transform -debug', true],
  ['-version', '--version', false],
  ['-c run decisions add -t ban', '-c run decisions add -t ban', false],
])('%s', (written, args, isRun) => {
  expect(withDaemonFlags(written.split(' '))).toEqual({ args: args.split(' '), isRun });
});
