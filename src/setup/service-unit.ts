import { existsSync } from 'node:fs';
import { SYSTEM_CONFIG } from '../config/config.js';
import { shippedPath } from '../config/shipped.js';
import { MIB, readTextFile } from '../text/text-file.js';
import { type GeneratedFile, generate } from './generated-file.js';
import { systemctl } from './systemd.js';

const UNIT = 'weir.service';
export const UNIT_PATH = `/etc/systemd/system/${UNIT}`;

/** systemd expands `%` and `$` even within quotes. */
function execWord(word: string): string {
  return /^[\w/.@+-]+$/.test(word) ? word : `"${word.replace(/["\\]/g, '\\$&').replace(/[%$]/g, '$&$&')}"`;
}

/** The shipped unit with full paths, since systemd's PATH has neither nvm's node nor npm's links. */
export function unitText(node: string, weir: string): string {
  return readTextFile(shippedPath(`config/systemd/${UNIT}`), MIB).replace(
    /^(Exec\w+=)weir /gm,
    (_, key: string) => `${key}${execWord(node)} ${execWord(weir)} `,
  );
}

export function unitFile(): GeneratedFile {
  return generate(UNIT_PATH, unitText(process.execPath, shippedPath('bin/weir.js')));
}

/** Whether systemd has a unit that runs Weir with this configuration. */
export function hasUnit(configFile: string): boolean {
  return (
    configFile === SYSTEM_CONFIG &&
    ['/etc', '/usr/local/lib', '/usr/lib', '/lib'].some((root) =>
      existsSync(`${root}/systemd/system/${UNIT}`),
    )
  );
}

export function startService(): void {
  systemctl('daemon-reload');
  systemctl('enable', UNIT);
  systemctl('restart', UNIT);
}
