import type { Command } from 'commander';
import { stringify } from 'yaml';
import type { Config } from '../../config/config.js';
import { type Endpoint, formatEndpoint } from '../../net/endpoint.js';
import { formatCidr, type Network } from '../../net/network.js';
import { didYouMean } from '../../text/spelling.js';
import { UserError } from '../../text/user-error.js';
import { Duration } from '../../time/duration.js';
import { isYamlMap } from '../../yaml/overlay.js';
import { action, type Invocation } from '../invocation.js';

const SECRET_KEY = /^(?:password|token|key|api_key|secret_key|signing_key|headers)$/;
const DURATION_KEY =
  /(?:ttl|age|interval|duration|timeout|frequency|_after|_wait|^cert|^api_key|^login_password)$/;
/** The names of Go's structs that are not those of the YAML keys. */
const GO_NAMES = new Map([
  ['crowdsec', 'crowdsecservice'],
  ['acquisitionfilepath', 'acquisitionpath'],
  ['acquisitiondirpath', 'acquisitiondir'],
  ['hubindexfile', 'indexpath'],
  ['simulationfilepath', 'simulationpath'],
  ['credentialsfilepath', 'credentialspath'],
]);

export function define(command: Command): void {
  command
    .command('show')
    .alias('show-yaml')
    .description('Show the settings in effect, without secrets')
    .option('--key <key>', 'only this one, such as api.server.listen_uri or Config.API.Server.ListenURI')
    .action(action(show));
}

/** In the form in which it would be written. */
function written(value: unknown, key = ''): unknown {
  if (typeof value === 'number' && DURATION_KEY.test(key) && key !== 'log_max_age')
    return String(Duration.ofMillis(value));
  if (value && SECRET_KEY.test(key)) return '(hidden)';
  if (key === 'url') return `${new URL(String(value)).origin}/(hidden)`;
  if (Array.isArray(value)) return value.map((item) => written(item));
  if (!isYamlMap(value)) return value;
  if (Object.keys(value).join() === 'base,prefix') return formatCidr(value as unknown as Network);
  if (Object.keys(value).join() === 'host,port') return formatEndpoint(value as unknown as Endpoint);
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, inner]) =>
      inner === undefined ? [] : [[name, written(inner, name)]],
    ),
  );
}

function settingsOf({ paths, ...settings }: Config): unknown {
  const { config_paths: given, crowdsec_service: service, db_config: database, api } = settings;
  return written({
    ...settings,
    config_paths: {
      ...given,
      config_dir: paths.configFolder,
      data_dir: paths.dataFolder,
      hub_dir: paths.hubFolder,
      index_path: paths.hubIndex,
      pattern_dir: paths.patternFolder,
      simulation_path: paths.simulation,
    },
    crowdsec_service: {
      ...service,
      acquisition_path: paths.acquisitionFile,
      acquisition_dir: paths.acquisitionFolder,
    },
    // Beside a server, db_path is its socket.
    db_config: database.type === 'sqlite' ? { ...database, db_path: paths.database } : database,
    api: {
      client: { ...api.client, credentials_path: paths.credentials },
      server: { ...api.server, profiles_path: paths.profiles },
    },
  });
}

function lookUp(settings: unknown, key: string): unknown {
  const plain = (name: string): string => name.replaceAll('_', '').toLowerCase();
  let value = settings;
  for (const step of key.replace(/^Config\./, '').split('.')) {
    const entries = isYamlMap(value) ? Object.entries(value) : [];
    const found = entries.find(([name]) => [plain(step), GO_NAMES.get(plain(step))].includes(plain(name)));
    if (!found)
      throw new UserError(
        `${key} is not set${didYouMean(
          step,
          entries.map(([name]) => name),
        )}`,
      );
    [, value] = found;
  }
  return value;
}

function show(invocation: Invocation, { key }: { key?: string }): void {
  const settings = settingsOf(invocation.config);
  const value = key ? lookUp(settings, key) : settings;
  const { print } = invocation;
  if (print.format === 'json') print.json(value);
  else print.text(typeof value === 'object' ? stringify(value).trimEnd() : String(value));
}
