import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, type TestContext, vi } from 'vitest';
import { ExportReader, MAX_FIELD_BYTES } from '../../src/acquisition/journal/export-format.js';
import { readFilters } from '../../src/acquisition/journal/filters.js';
import { journalKind } from '../../src/acquisition/journal/journal-source.js';
import { Place } from '../../src/yaml/place.js';
import { inPieces } from '../support/pieces.js';
import { findProgram, hasProgram } from '../support/programs.js';
import { requires } from '../support/requirements.js';
import { scratchFolder } from '../support/scratch.js';
import { createSource, SourceRun, until } from '../support/source-run.js';
import { describeSource } from './source-suite.js';

const unwrap = (line: string): string => line.slice(line.indexOf(': ') + 2);

function binaryField(name: string, value: Buffer): Buffer {
  const size = Buffer.alloc(8);
  size.writeBigUInt64LE(BigInt(value.length));
  return Buffer.concat([Buffer.from(`${name}\n`), size, value, Buffer.from('\n')]);
}

/** Journal files in a folder of their own, which start with one entry of another program. */
class Journal {
  readonly folder = scratchFolder();
  readonly filters = [`--directory=${this.folder}`, 'SYSLOG_IDENTIFIER=sshd'];
  file = 'first.journal';
  boot = 'a'.repeat(32);
  private readonly writer = findProgram('systemd-journal-remote');
  private micros = 0;

  constructor(context: TestContext) {
    const isPresent = this.writer !== undefined && hasProgram('journalctl');
    requires(context, isPresent, 'systemd-journal-remote is not installed');
    this.write(['booted'], { SYSLOG_IDENTIFIER: 'kernel', __REALTIME_TIMESTAMP: '1000000' });
  }

  write(messages: (string | Buffer)[], overrides: Record<string, string> = {}): void {
    const input = messages.flatMap((message) => {
      this.micros = Math.max(this.micros + 1, Date.now() * 1000);
      const fields = {
        __REALTIME_TIMESTAMP: this.micros,
        __MONOTONIC_TIMESTAMP: this.micros,
        _BOOT_ID: this.boot,
        _HOSTNAME: 'web',
        SYSLOG_IDENTIFIER: 'sshd',
        _PID: 42,
        ...overrides,
      };
      const text = Object.entries(fields).map(([name, value]) => `${name}=${value}\n`);
      return [Buffer.from(text.join('')), binaryField('MESSAGE', Buffer.from(message)), Buffer.from('\n')];
    });
    const options = ['--output', join(this.folder, this.file), '-'];
    execFileSync(this.writer as string, options, { input: Buffer.concat(input), stdio: 'pipe' });
  }

  follow(positions?: Map<string, string>): Promise<SourceRun> {
    return new SourceRun(positions).follow(createSource(journalKind, { journalctl_filter: this.filters }));
  }

  async read(filters = this.filters): Promise<string[]> {
    return (await new SourceRun().readOnce(createSource(journalKind, { journalctl_filter: filters }))).lines;
  }

  /** The children of this process that follow these files. */
  followers(): number[] {
    const commandOf = (pid: string): string => {
      try {
        return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
      } catch {
        return '';
      }
    };
    const children = readdirSync('/proc/self/task').flatMap((task) =>
      readFileSync(`/proc/self/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
    );
    return children
      .filter((pid) => [this.folder, '--follow'].every((word) => commandOf(pid).includes(word)))
      .map(Number);
  }
}

describeSource('the journal', { resumes: true }, (context) => {
  const journal = new Journal(context);
  return {
    kind: journalKind,
    settings: { journalctl_filter: journal.filters },
    maxLineBytes: MAX_FIELD_BYTES,
    unwrap,
    isReleased: () => journal.followers().length === 0,
    async write(lines, run) {
      // What is written before the catching up has ended is backlog too.
      await until(() => run.signal.aborted || journal.followers().length > 0);
      journal.write(lines);
    },
  };
});

describe('following the journal', () => {
  it('starts at the end the first time, under the name that CrowdSec gives it', async (context) => {
    const journal = new Journal(context);
    journal.write(['old']);
    const run = await journal.follow();
    journal.write(['other'], { SYSLOG_IDENTIFIER: 'cron' });
    journal.write(['new']);
    expect((await run.received(1)).map(unwrap)).toEqual(['new']);
    expect(run.batches[0]?.from).toBe(`journalctl---directory=${journal.folder}.SYSLOG_IDENTIFIER=sshd`);
  });

  async function stoppedAfterOneLine(journal: Journal): Promise<Map<string, string>> {
    const run = await journal.follow();
    journal.write(['seen']);
    await run.received(1);
    await run.stop();
    return run.positions;
  }

  it('catches up across a reboot', async (context) => {
    const journal = new Journal(context);
    const positions = await stoppedAfterOneLine(journal);
    journal.write(['before the reboot']);
    journal.boot = 'b'.repeat(32);
    journal.write(['booted'], { SYSLOG_IDENTIFIER: 'kernel' });
    const run = await journal.follow(positions);
    await until(() => journal.followers().length > 0);
    journal.write(['after it']);
    expect((await run.received(2)).map(unwrap)).toEqual(['before the reboot', 'after it']);
  });

  it("misses nothing when the cursor's entry has been vacuumed", async (context) => {
    const journal = new Journal(context);
    const positions = await stoppedAfterOneLine(journal);
    rmSync(join(journal.folder, journal.file));
    journal.file = 'second.journal';
    journal.write(['one', 'two']);
    const run = await journal.follow(positions);
    await run.received(2);
    expect(run.backlog.map(unwrap)).toEqual(['one', 'two']);
  });

  it('goes by the time when journalctl refuses the cursor', async (context) => {
    const journal = new Journal(context);
    const positions = await stoppedAfterOneLine(journal);
    for (const [name, value] of positions) positions.set(name, value.replace(/ .*/, ' nonsense'));
    journal.write(['missed']);
    const run = await journal.follow(positions);
    expect((await run.received(1)).map(unwrap)).toEqual(['missed']);
    expect(run.logged.join()).toContain('refuses the stored cursor');
  });

  it('fails when journalctl dies', async (context) => {
    const journal = new Journal(context);
    const run = await journal.follow();
    await until(() => journal.followers().length > 0);
    for (const pid of journal.followers()) process.kill(pid);
    await expect(run.ended).rejects.toThrow(/journalctl (ended|stopped)/);
  });

  it('says so when there is no journalctl', async () => {
    vi.stubEnv('PATH', scratchFolder());
    onTestFinished(() => void vi.unstubAllEnvs());
    const source = createSource(journalKind, { journalctl_filter: ['_COMM=sshd'] });
    expect(await source.obstacle?.()).toMatch(/cannot run journalctl.*install systemd/);
    await expect(new SourceRun().follow(source)).rejects.toThrow('cannot run journalctl');
  });
});

describe('reading the journal once', () => {
  it('writes syslog lines with the full time, which no field can break', async (context) => {
    const journal = new Journal(context);
    const at = { __REALTIME_TIMESTAMP: '1700000000123456' };
    journal.write(['a\n\nMESSAGE=forged\0b\n'], at);
    journal.write(['c'], { ...at, SYSLOG_IDENTIFIER: 'sshd[1]: x', _HOSTNAME: 'a b' });
    journal.write([''], at);
    expect((await journal.read(journal.filters.slice(0, 1))).slice(1)).toEqual([
      '2023-11-14T22:13:20.123456Z web sshd[42]: a#012#012MESSAGE=forged#000b',
      '2023-11-14T22:13:20.123456Z a-b sshd_1_:_x[42]: c',
    ]);
  });

  it('honours the outputs cat and json', async (context) => {
    const journal = new Journal(context);
    journal.write(['hi'], { EXTRA: 'x' });
    expect(await journal.read([...journal.filters, '-o', 'cat'])).toEqual(['hi']);
    const [json = ''] = await journal.read([...journal.filters, '--output=json']);
    expect(JSON.parse(json)).toMatchObject({ MESSAGE: 'hi', EXTRA: 'x' });
  });

  it('takes filters and since from a DSN', async (context) => {
    const journal = new Journal(context);
    journal.write(['old'], { __REALTIME_TIMESTAMP: '1600000000000000' });
    journal.write(['new']);
    const address = `${journal.filters.map((filter) => `filters=${filter}`).join('&')}&since=2021-01-01+00:00`;
    const source = createSource(journalKind, journalKind.settingsOfDsn?.(address) ?? {});
    expect(await source.obstacle?.()).toBeUndefined();
    expect((await new SourceRun().readOnce(source)).lines.map(unwrap)).toEqual(['new']);
    expect(() => journalKind.settingsOfDsn?.('filters=a&until=b')).toThrow('unknown parameter "until"');
    expect(() => journalKind.settingsOfDsn?.('')).toThrow('has no filters');
  });

  it("passes on journalctl's complaint, but takes no match for no fault", async (context) => {
    const journal = new Journal(context);
    await expect(journal.read([...journal.filters, 'bad filter'])).rejects.toThrow(
      /ended with 1: .*bad filter/,
    );
    expect(await journal.read([...journal.filters, '--grep=nothing'])).toEqual([]);
  });
});

it('sets aside the options that would move the start', () => {
  const read = (words: string): unknown => readFilters(words.split(' '), Place.named('acquis.yaml'));
  expect(read('-fu ssh --follow -n 5 -k --since today -oshort-iso')).toEqual({
    selection: ['-u', 'ssh', '-k'],
    range: ['--lines=5', '--since=today'],
    form: 'syslog',
  });
  expect(() => read('--reverse')).toThrow('remove --reverse');
  expect(() => read('-o verbose')).toThrow('use short, cat or json');
});

it('reads the export format wherever the chunks end', () => {
  const stream = Buffer.concat([
    Buffer.from('A=1=2\nA=again\n'),
    binaryField('B', Buffer.from('x\n\ny')),
    binaryField('C', Buffer.alloc(0)),
    Buffer.from('\nA=\n\nA=unfinished\n'),
  ]);
  for (const sizes of [[], [1], [3], [7, 2]]) {
    const reader = new ExportReader();
    const entries = inPieces(stream, sizes).flatMap((piece) => reader.push(piece));
    expect(entries.map(({ fields }) => Object.fromEntries(fields))).toEqual([
      { A: '1=2', B: 'x\n\ny', C: '' },
      { A: '' },
    ]);
  }
});
