import { type Command, Option } from 'commander';
import { shippedPath } from '../../config/shipped.js';
import { MAX_SETUP_FILE_BYTES } from '../../setup/datasource.js';
import { parseDetectFile, type ServiceRule } from '../../setup/detect-file.js';
import { detect } from '../../setup/detection.js';
import { thisHost } from '../../setup/host.js';
import { decodeFile } from '../../text/encoding.js';
import { filled, names } from '../flag-values.js';
import { nameOfInput, readInput } from '../input.js';
import type { Invocation } from '../invocation.js';

export interface DetectionFlags {
  detectConfig?: string;
  force?: string[];
  forceUnit?: string[];
  forceProcess?: string[];
  forceOsFamily?: string;
  forceOsId?: string;
  forceOsVersion?: string;
  skipService?: string[];
  ignore?: string[];
  snubSystemd?: boolean;
  skipSystemd?: boolean;
}

export function withDetectionFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--detect-config <file>', 'another detect.yaml, or - for standard input').env(
        'CROWDSEC_SETUP_DETECT_CONFIG',
      ),
    )
    .option('--force <service>', 'take this service for present', names)
    .option('--force-unit <unit>', 'take this systemd unit for present', names)
    .option('--force-process <name>', 'take this process for running', names)
    .option('--force-os-family <family>', 'linux, freebsd, windows or darwin', filled)
    .option('--force-os-id <id>', 'such as debian or ubuntu', filled)
    .option('--force-os-version <version>', 'such as 12 or 22.04', filled)
    .option('--skip-service <service>', 'leave this service out; also --ignore', names)
    .addOption(new Option('--ignore <service>').argParser(names).hideHelp())
    .option('--snub-systemd', 'use neither its units nor its journal; also --skip-systemd')
    .addOption(new Option('--skip-systemd').hideHelp());
}

export async function readSetupFile<T>(input: string, parse: (text: string, name: string) => T): Promise<T> {
  return parse(decodeFile(await readInput(input, MAX_SETUP_FILE_BYTES)), nameOfInput(input));
}

export function readRules({ detectConfig }: DetectionFlags): Promise<ServiceRule[]> {
  return readSetupFile(detectConfig || shippedPath('config/detect.yaml'), parseDetectFile);
}

export async function detectServices(
  { clock, logger }: Invocation,
  flags: DetectionFlags,
): Promise<ServiceRule[]> {
  return detect(await readRules(flags), thisHost(), {
    forced: flags.force,
    skipped: [...(flags.skipService ?? []), ...(flags.ignore ?? [])],
    units: flags.forceUnit,
    processes: flags.forceProcess,
    osFamily: flags.forceOsFamily,
    osId: flags.forceOsId,
    osVersion: flags.forceOsVersion,
    snubsSystemd: flags.snubSystemd ?? flags.skipSystemd,
    clock,
    logger,
  });
}
