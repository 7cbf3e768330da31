// A plugin that does what a message tells it to, and notes each call in its channel's `journal`.
import { spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { log, servePlugin } from 'weir/plugin';

const ACTS = {
  crash: () => process.exit(3),
  freeze: () => process.kill(process.pid, 'SIGSTOP'),
  dawdle: (note, signal) => new Promise(() => signal.addEventListener('abort', () => note('cancelled'))),
  refuse() {
    throw new Error('100% é\nno');
  },
  fork: (note) => note(String(spawn('tail', ['-f', '/dev/null'], { stdio: 'inherit' }).pid)),
  talk() {
    log('error', 'an error');
    console.error('no JSON \x1b[2J');
    console.log('x'.repeat(1_000_000));
  },
};

servePlugin({
  configure(keys) {
    if (keys.mood === 'refuse') throw new Error('bad keys');
    if (keys.mood === 'crash') process.exit(4);
    return keys;
  },
  notify(text, keys, signal) {
    const note = (text) => {
      const entry = { text, keys, pid: process.pid, folder: process.env.TMPDIR };
      appendFileSync(keys.journal, `${JSON.stringify(entry)}\n`);
    };
    note(text);
    return ACTS[text]?.(note, signal);
  },
});
