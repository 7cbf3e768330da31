import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import type { AlertJson } from '../../src/api/shapes.js';
import { runCommand } from '../../src/cli/main.js';
import { scratchFolder } from '../support/scratch.js';

export interface Outcome {
  status: number;
  out: string;
  log: string;
}

/** Runs commands in this process, on a configuration folder that lasts until the end of the running test. */
export class CommandRig {
  readonly folder = scratchFolder();

  constructor(config: object = {}) {
    this.write('config.yaml', JSON.stringify(config));
    // Or the commands would go looking for the ssh connection of whoever runs the tests.
    vi.stubEnv('SSH_CONNECTION', '100::1 50000 100::2 22');
    onTestFinished(() => void vi.unstubAllEnvs());
  }

  /** Returns its path. */
  write(name: string, content: string | Buffer): string {
    writeFileSync(join(this.folder, name), content);
    return join(this.folder, name);
  }

  /** `words` are split at spaces, and the others are not. The folder is left out of the log. */
  async run(words: string, ...others: string[]): Promise<Outcome> {
    const spies = [process.stdout, process.stderr].map((stream) =>
      vi.spyOn(stream, 'write').mockReturnValue(true),
    );
    try {
      await runCommand(['-c', join(this.folder, 'config.yaml'), ...words.split(' '), ...others]);
      const [out = '', log = ''] = spies.map(({ mock }) => mock.calls.map(([text]) => text).join(''));
      return { status: Number(process.exitCode ?? 0), out, log: log.replaceAll(`${this.folder}/`, '') };
    } finally {
      process.exitCode = undefined;
      for (const spy of spies) spy.mockRestore();
    }
  }

  /** The output of a command that must succeed. */
  async out(words: string, ...others: string[]): Promise<string> {
    const { status, out, log } = await this.run(words, ...others);
    expect(status, log).toBe(0);
    return out;
  }

  /** `Scope:value type reason` of each decision listed, sorted. */
  async decisions(flags = '--all'): Promise<string[]> {
    const alerts: AlertJson[] = JSON.parse(await this.out(`decisions list -o json ${flags}`));
    return alerts
      .flatMap(({ decisions }) => decisions ?? [])
      .map(({ scope, value, type, scenario }) => `${scope}:${value} ${type} ${scenario}`)
      .sort();
  }
}
