import { PassThrough } from 'node:stream';
import { stdinKind, stdinSource } from '../../src/acquisition/stdin/stdin-source.js';
import { describeSource } from './source-suite.js';

describeSource('standard input', { resumes: false }, () => {
  let pipe: PassThrough;
  const open = () => {
    pipe = new PassThrough();
    return pipe;
  };
  return {
    kind: { ...stdinKind, create: (settings) => stdinSource(open, settings.max_buffer_size) },
    settings: { max_buffer_size: '4096' },
    maxLineBytes: 4096,
    write: (lines) => void pipe.write(Buffer.concat(lines.flatMap((line) => [line, Buffer.of(10)]))),
    isReleased: () => pipe.destroyed,
  };
});
