import type { RemoteSettings } from '../../config/remote-schema.js';
import { VERSION } from '../../config/shipped.js';
import type { Decision } from '../../model/decision.js';
import type { Change, Replica } from '../../remediation/feeds/feed.js';
import { openRemoteStream, type RemoteStream } from '../../remediation/feeds/remote.js';
import { DEFAULT_SCOPES } from '../../remediation/scripts/selection.js';
import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';

/** Where one script's decisions come from. */
export interface ScriptFeed {
  readonly replica: Replica;
  /** Resolves once the replica is whole. A script that started before might take it for the end of all bans. */
  readonly filled: Promise<void>;
  /** The decisions that ended while the script was not running. */
  missedEndings(): AsyncIterable<Decision[]> | Iterable<Decision[]>;
  /** Notes that the script has heard of all endings so far, provided that `isSettled` still says so. */
  markProgress?(isSettled: () => boolean): Promise<void>;
  close?(): Promise<void>;
}

/** An API keeps its bouncers' progress itself, and names what has ended in the first pull. */
export async function openRemoteFeed(
  settings: Omit<RemoteSettings, 'stream_mode'>,
  { clock, logger }: { clock: Clock; logger: Logger },
): Promise<ScriptFeed & RemoteStream> {
  const endings: Decision[][] = [];
  const stream = await openRemoteStream(
    { ...settings, stream_mode: true },
    { clock, logger, userAgent: `weir-script-bouncer/v${VERSION}`, scopes: DEFAULT_SCOPES },
    (changes: Change[]) => endings.push(changes.flatMap(({ added, decision }) => (added ? [] : decision))),
  );
  return { ...stream, missedEndings: () => endings.splice(0) };
}
