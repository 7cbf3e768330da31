import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import type { RuleFile } from '../rules/rule-files.js';
import { listFolder, MIB, readTextFile } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';

export type ItemType = 'parsers' | 'scenarios' | 'postoverflows';

const items = z.record(z.string(), z.object({ path: z.string(), stage: z.string().optional() })).default({});
const indexSchema = z.object({ parsers: items, scenarios: items, postoverflows: items });

/** A folder laid out like CrowdSec's hub, with tests in `.tests/`. Its index is optional. */
export class HubCheckout {
  readonly testsFolder: string;
  private readonly index: z.output<typeof indexSchema>;

  constructor(readonly folder: string) {
    if (!existsSync(folder)) throw new UserError(`the hub folder ${folder} does not exist`);
    this.testsFolder = join(folder, '.tests');
    const indexPath = join(folder, '.index.json');
    try {
      this.index = indexSchema.parse(
        existsSync(indexPath) ? JSON.parse(readTextFile(indexPath, 256 * MIB)) : {},
      );
    } catch (error) {
      throw new UserError(`${indexPath} is not a hub index: ${describeError(error)}`);
    }
  }

  testNames(): string[] {
    return listFolder(this.testsFolder)
      .filter((folder) => existsSync(join(folder, 'config.yaml')))
      .map((folder) => basename(folder));
  }

  /** `name` is an item of the index, or a path from the hub or from the test. */
  find(type: ItemType, name: string, testFolder: string): RuleFile | undefined {
    const item = Object.hasOwn(this.index[type], name) ? this.index[type][name] : undefined;
    if (item) return { path: join(this.folder, item.path), stage: item.stage };
    const path = [join(this.folder, name), resolve(testFolder, name)].find((candidate) =>
      existsSync(candidate),
    );
    return path === undefined ? undefined : { path, stage: type === 'scenarios' ? undefined : stageOf(path) };
  }
}

/** The hub has `<stage>/<author>/<file>`, and an installation `<stage>/<file>`. */
function stageOf(path: string): string {
  const parent = basename(dirname(path));
  return /^s\d\d-/.test(parent) ? parent : basename(dirname(dirname(path)));
}
