import { hostname } from 'node:os';
import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';
import { sprintf } from '../runtime/sprintf.js';
import { BOOL, type Functions, fn, ofNature, rest, STRING } from '../types.js';
import { ADDRESS_HELPERS } from './addresses.js';
import { JSON_HELPERS, UNMARSHAL_JSON } from './json.js';
import { KEY_VALUE_HELPERS } from './key-values.js';
import { LIST_HELPERS } from './lists.js';
import { NUMBER_HELPERS } from './numbers.js';
import { TEXT_HELPERS } from './text.js';
import { timeHelpers } from './times.js';
import { URL_HELPERS } from './urls.js';
import { xmlHelpers } from './xml.js';

/** CrowdSec's helpers that need no data file, store or network. */
export function statelessHelpers(clock: Clock, logger: Logger): Functions {
  return {
    ...ofNature('pure', {
      ...TEXT_HELPERS,
      ...NUMBER_HELPERS,
      ...LIST_HELPERS,
      ...JSON_HELPERS,
      ...URL_HELPERS,
      ...ADDRESS_HELPERS,
      ...xmlHelpers(),
    }),
    UnmarshalJSON: UNMARSHAL_JSON,
    ...KEY_VALUE_HELPERS,
    ...timeHelpers(clock),
    Hostname: fn([], STRING, hostname),
    LogInfo: fn([STRING, rest()], BOOL, (format, values) => {
      logger.info(sprintf(format, values));
      return true;
    }),
  };
}
