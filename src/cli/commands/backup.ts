import { resolve } from 'node:path';
import type { Command } from 'commander';
import { backUp } from '../../store/backup.js';
import { isShared } from '../../store/location.js';
import { counted } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { filled } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';

export function define(command: Command): void {
  command
    .argument('<file>', 'where to write the copy', filled)
    .option('--force', 'replace the file if it exists')
    .action(action(backup));
}

function backup(invocation: Invocation, { force }: { force?: boolean }, written: string): void {
  const { paths, db_config: settings } = invocation.config;
  if (isShared(invocation.config))
    throw new UserError(
      `back up a ${settings.type} database with its own tools, or copy it to a file with "weir db copy"`,
    );
  const file = resolve(written);
  const bytes = backUp(paths.database, file, {
    replaces: force,
    spared: settings.db_path ? [settings.db_path] : [],
  });
  const { print } = invocation;
  if (print.format === 'json') print.json({ file, bytes });
  else if (print.format === 'raw') print.text(file);
  else print.text(`Backed up ${paths.database} to ${file} (${counted(bytes, 'byte')})`);
}
