import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileKind } from '../../src/acquisition/file/file-source.js';
import { openPathsUnder } from '../support/open-files.js';
import { scratchFolder } from '../support/scratch.js';
import { describeSource } from './source-suite.js';

for (const polls of [false, true]) {
  describeSource(polls ? 'a polled file' : 'a file', { resumes: true }, () => {
    const folder = scratchFolder();
    const path = join(folder, 'app.log');
    writeFileSync(path, 'from before the first start\n');
    return {
      kind: fileKind,
      settings: { filename: path, max_buffer_size: '4096', poll_without_inotify: String(polls) },
      maxLineBytes: 4096,
      write: (lines) => appendFileSync(path, Buffer.concat(lines.flatMap((line) => [line, Buffer.of(10)]))),
      isReleased: () => openPathsUnder(folder).length === 0,
    };
  });
}
