import type { Config } from '../../config/config.js';
import { obstacleTo } from '../../remediation/scripts/program.js';
import type { LogWriter } from '../../text/logger.js';
import { startProcess } from '../processes.js';
import type { Thread } from '../threads.js';
import type { ScriptProcess } from './script-process.js';

const NO_FEED = 'it needs api_url and api_key, since this Weir has no API of its own';

/** What keeps any of the scripts from working. */
export function scriptFaults({ scripts, api }: Config): string[] {
  return scripts.flatMap((script) => {
    const fault = script.api_url || api.server.enable ? obstacleTo(script) : NO_FEED;
    return fault ? `script ${script.name}: ${fault}` : [];
  });
}

/** The daemon's side of its scripts. They have a process of their own, for as long as there are any. */
export class ScriptService {
  private child: Thread<ScriptProcess> | undefined;

  constructor(
    private readonly writeLog: LogWriter,
    private readonly die: (error: unknown) => void,
  ) {}

  /** One whose program is missing is started too, and tried until the program is there. */
  async apply(config: Config): Promise<void> {
    const scripts = config.scripts.filter((script) => script.api_url || config.api.server.enable);
    if (scripts.length === 0) return this.stop();
    if (!this.child) {
      const entry = new URL('./script-process.js', import.meta.url);
      this.child = startProcess(entry, 'the process of the scripts', this.writeLog);
      this.child.death.catch(this.die);
    }
    await this.child.api.apply({ ...config, scripts });
  }

  async reportMetrics(): Promise<string> {
    return (await this.child?.api.reportMetrics()) ?? '';
  }

  async stop(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    await Promise.race([child?.api.stop(), child?.death]);
    await child?.terminate();
  }
}
