import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../config/config.js';
import type { ScriptSettings } from '../../config/script-schema.js';
import { Metrics } from '../../metrics/metrics.js';
import { createLogger, type Logger, type LogLevel } from '../../text/logger.js';
import { systemClock as clock } from '../../time/clock.js';
import { serveParentProcess, writeToParentProcess } from '../processes.js';
import { RunningScript, reportScriptMetrics } from './running-script.js';
import { openRemoteFeed, type ScriptFeed } from './script-feed.js';
import { StoreFeeds } from './store-feeds.js';

const metrics = new Metrics();
const running = new Map<string, RunningScript>();
let threshold: LogLevel = 'info';
let storeFeeds: Promise<StoreFeeds> | undefined;

function loggerWith(prefix: string): Logger {
  return createLogger(
    () => threshold,
    (level, message) => writeToParentProcess(level, prefix + message),
  );
}

async function openFeed(settings: ScriptSettings, config: Config, logger: Logger): Promise<ScriptFeed> {
  const { api_url: url } = settings;
  // An API that is away is no reason for the daemon to give up a script.
  if (url)
    return openRemoteFeed({ ...settings, api_url: url, retry_initial_connect: true }, { clock, logger });
  storeFeeds ??= StoreFeeds.open(config, clock, loggerWith('')).catch((error) => {
    storeFeeds = undefined;
    throw error;
  });
  return (await storeFeeds).feedFor(settings.name, logger);
}

async function replace(name: string, settings: ScriptSettings | undefined, config: Config): Promise<void> {
  const old = running.get(name);
  if (old && !old.hasFailed && isDeepStrictEqual(old.settings, settings)) return;
  const inherited = await old?.stop();
  if (!settings) return void running.delete(name);
  const logger = loggerWith(`script ${name}: `);
  const fail = (reason: string): void => logger.error(`${reason}; it gets no calls until the next reload`);
  const parts = { clock, logger, metrics, fail };
  running.set(name, new RunningScript(settings, openFeed(settings, config, logger), parts, inherited));
}

const scriptProcess = {
  /** A script whose settings have not changed runs on undisturbed. */
  async apply(config: Config): Promise<void> {
    threshold = config.common.log_level;
    const wanted = new Map(config.scripts.map((settings) => [settings.name, settings]));
    const names = new Set([...running.keys(), ...wanted.keys()]);
    await Promise.all([...names].map((name) => replace(name, wanted.get(name), config)));
  },

  reportMetrics: (): Promise<string> => reportScriptMetrics(metrics, [...running.values()]),

  async stop(): Promise<void> {
    const [scripts, feeds] = [[...running.values()], storeFeeds];
    running.clear();
    storeFeeds = undefined;
    await Promise.all(scripts.map((script) => script.stop()));
    await feeds?.then(
      (opened) => opened.close(),
      () => undefined,
    );
  },
};

export type ScriptProcess = typeof scriptProcess;

serveParentProcess(scriptProcess, scriptProcess.stop);
