// The package's `weir/hub`. All that is exported here is a promise to users; see docs/hub.md.
import { findConfigFile, loadConfig } from '../../config/config.js';
import type { Hub, HubOptions } from '../../hub/types.js';
import { hubOf } from './hub.js';

export * from '../../hub/types.js';

export interface OpenOptions extends HubOptions {
  /** The configuration file. By default that of `$WEIR_CONFIG`, or `/etc/weir/config.yaml`. */
  config?: string;
}

/** Reads the configuration, and touches nothing else until a method is called. */
export function openHub({ config, ...options }: OpenOptions = {}): Hub {
  return hubOf(loadConfig(findConfigFile(config)), options);
}
