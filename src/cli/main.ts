import { CommanderError } from 'commander';
import { commandLog, describeFailure } from '../engine/logging.js';
import { errorCode } from '../text/user-error.js';
import { withDaemonFlags } from './daemon-flags.js';
import { createProgram } from './program.js';

export function main(written: string[]): Promise<void> {
  // A reader such as `head` may leave early, and a daemon outlives the terminal that it logs to.
  process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : 1));
  process.stderr.on('error', () => undefined);
  return runCommand(written);
}

/** Sets the exit status: 1 for a failure, and as CrowdSec's daemon does, 2 for a wrong flag of `run`. */
export async function runCommand(written: string[]): Promise<void> {
  const { args, isRun } = withDaemonFlags(written[0] === 'help' ? [...written.slice(1), '--help'] : written);
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 || error.code === 'commander.help' ? 0 : isRun ? 2 : 1;
      return;
    }
    commandLog('error', describeFailure(error));
    process.exitCode = 1;
  }
}
