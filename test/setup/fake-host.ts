import { Glob } from '../../src/acquisition/file/glob.js';
import { parseDetectFile, type ServiceRule } from '../../src/setup/detect-file.js';
import { type DetectionOptions, detect } from '../../src/setup/detection.js';
import type { Host } from '../../src/setup/host.js';
import { createLogger } from '../../src/text/logger.js';
import { fixedClock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';

const NOW = Date.UTC(2026, 0, 15);

export interface Machine {
  /** The age of each, in hours. */
  files?: Record<string, number>;
  processes?: string[];
  /** The state of each. */
  units?: Record<string, 'enabled' | 'disabled'>;
  hasJournal?: boolean;
}

export function fakeHost({ files = {}, processes = [], units = {}, hasJournal = false }: Machine): Host {
  return {
    system: { family: 'linux', id: 'ubuntu', lineage: 'debian', version: '22.04' },
    units: {
      isEnabled: (unit) => units[unit] === 'enabled',
      isInstalled: (unit) => unit in units,
      propertiesOf: (unit) =>
        new Map([
          ['StandardOutput', unit === 'web.service' ? 'journal' : 'null'],
          ['StandardError', 'inherit'],
        ]),
    },
    container: '',
    hasJournal,
    isRunning: (name) => processes.includes(name),
    modifiedAt: (path) => (files[path] === undefined ? undefined : NOW - files[path] * 3_600_000),
    glob: (pattern) => Object.keys(files).filter((path) => new Glob(pattern).matches(path)),
  };
}

export async function detectOn(
  machine: Machine,
  detectFile: string,
  options: Partial<DetectionOptions> = {},
): Promise<ServiceRule[]> {
  const logger = createLogger(
    () => 'fatal',
    () => undefined,
  );
  const clock = fixedClock(Time.ofMillis(NOW));
  return detect(parseDetectFile(detectFile, 'detect.yaml'), fakeHost(machine), { clock, logger, ...options });
}
