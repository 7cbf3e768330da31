import type { AppsecSettings, AppsecSource } from '../../acquisition/appsec/appsec-source.js';
import type { SourceDefinition } from '../../acquisition/definition.js';
import type { LogLevel } from '../../text/logger.js';

export interface FirewallSource extends AppsecSettings {
  name: string;
  logLevel: LogLevel | undefined;
}

/** The sources of kind `appsec`, as plain data. */
export function firewallSourcesOf(definitions: readonly SourceDefinition[]): FirewallSource[] {
  return definitions
    .filter(({ kind }) => kind === 'appsec')
    .map(({ source, shared }) => ({
      ...(source as AppsecSource).settings,
      name: shared.name ?? source.name,
      logLevel: shared.log_level,
    }));
}
