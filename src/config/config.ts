import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { UserError } from '../text/user-error.js';
import type { YamlDocument } from '../yaml/documents.js';
import { readWithOverlay, type Variables } from '../yaml/overlay.js';
import type { Place } from '../yaml/place.js';
import { validate } from '../yaml/schema.js';
import { DEFAULT_SPOE_ADDRESS } from './remediation-schema.js';
import { configSchema, type ServerSettings, type Settings, serverSchema } from './schema.js';
import { shippedPath } from './shipped.js';

export const SYSTEM_CONFIG = '/etc/weir/config.yaml';
const DEFAULT_API = { host: '127.0.0.1', port: 8080 };

/** All absolute. */
export interface Paths {
  configFile: string;
  configFolder: string;
  dataFolder: string;
  database: string;
  hubFolder: string;
  hubIndex: string;
  patternFolder: string;
  simulation: string;
  profiles: string;
  context: string;
  acquisitionFile: string;
  acquisitionFolder: string;
  credentials: string;
  notificationFolder: string;
  pluginFolder: string;
}

/** Plain data, so that it can be sent to a thread. */
export interface Config extends Omit<Settings, 'api'> {
  paths: Paths;
  api: { client: Settings['api']['client']; server: ServerSettings };
}

/** Where `weir setup` puts the configuration of a user without root. */
export function userConfigFile(variables: Variables = process.env): string {
  return join(variables.XDG_CONFIG_HOME || join(homedir(), '.config'), 'weir/config.yaml');
}

/** The file asked for, or else that of `$WEIR_CONFIG`, the system's, the user's, or the defaults that Weir ships. */
export function findConfigFile(asked: string | undefined, variables: Variables = process.env): string {
  const named = asked ?? variables.WEIR_CONFIG;
  if (!named) {
    // sudo may keep the caller's $HOME, and a configuration names programs to run.
    const usual = process.getuid?.() === 0 ? [SYSTEM_CONFIG] : [SYSTEM_CONFIG, userConfigFile(variables)];
    return usual.find((path) => existsSync(path)) ?? shippedPath('config/config.yaml');
  }
  if (existsSync(named)) return resolve(named);
  throw new UserError(
    `the configuration file ${named} does not exist; name another with -c, or none for the defaults`,
  );
}

export function loadConfig(file: string, variables: Variables = process.env): Config {
  return configOf(readWithOverlay(file, variables), file);
}

/** `file` need not exist yet. */
export function configOf(document: YamlDocument, file: string): Config {
  const settings = validate(document, configSchema);
  const { client } = settings.api;
  // As in CrowdSec, credentials without a server section describe an agent of another machine's API.
  const server = settings.api.server ?? {
    ...serverSchema.parse({}),
    enable: client.credentials_path === undefined,
  };
  if (!server.listen_socket) server.listen_uri ??= DEFAULT_API;
  if (settings.remediation && !settings.remediation.listen_unix)
    settings.remediation.listen_tcp ??= DEFAULT_SPOE_ADDRESS;
  return {
    ...settings,
    api: { client, server },
    paths: resolvePaths(settings, resolve(file), document.place),
  };
}

function resolvePaths(settings: Settings, configFile: string, place: Place): Paths {
  const { config_paths: given, crowdsec_service: service, api, db_config: database } = settings;
  const configFolder = resolve(given.config_dir ?? dirname(configFile));
  const orInConfigFolder = (path: string | undefined, name: string): string =>
    resolve(path || join(configFolder, name));
  const existing = (path: string | undefined, ...keys: string[]): string | undefined =>
    !path || existsSync(path)
      ? path
      : place.at(...keys).fail(`${resolve(path)} does not exist; create it or remove ${keys.at(-1)}`);
  const dataFolder = orInConfigFolder(given.data_dir, 'data');
  const hubFolder = orInConfigFolder(given.hub_dir, 'hub');
  const profiles = orInConfigFolder(
    existing(api.server?.profiles_path, 'api', 'server', 'profiles_path'),
    'profiles.yaml',
  );
  const context = existing(service.console_context_path, 'crowdsec_service', 'console_context_path');
  return {
    configFile,
    configFolder,
    dataFolder,
    // db_path may name CrowdSec's own database, which Weir must never write to.
    database: resolve(
      database.db_path && database.type === 'sqlite' ? dirname(database.db_path) : dataFolder,
      'weir.db',
    ),
    hubFolder,
    hubIndex: resolve(given.index_path ?? join(hubFolder, '.index.json')),
    patternFolder: orInConfigFolder(given.pattern_dir, 'patterns'),
    simulation: orInConfigFolder(given.simulation_path, 'simulation.yaml'),
    profiles: existsSync(profiles) ? profiles : shippedPath('config/profiles.yaml'),
    context: orInConfigFolder(context, 'console/context.yaml'),
    acquisitionFile: orInConfigFolder(service.acquisition_path, 'acquis.yaml'),
    acquisitionFolder: orInConfigFolder(service.acquisition_dir, 'acquis.d'),
    notificationFolder: orInConfigFolder(given.notification_dir, 'notifications'),
    pluginFolder: orInConfigFolder(given.plugin_dir, 'plugins'),
    credentials: orInConfigFolder(api.client.credentials_path, 'local_api_credentials.yaml'),
  };
}
