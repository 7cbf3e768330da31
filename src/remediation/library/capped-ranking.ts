import type { Grounds } from '../../decisions/decision-index.js';
import { ALLOWLIST_ORIGIN } from '../feeds/central-source.js';
import { ALLOW, Ranking, type Ruling } from '../ranking.js';
import type { Settings } from './settings.js';

const CAPS = { normal_bouncing: 'ban', flex_bouncing: 'captcha', bouncing_disabled: ALLOW };

/** Adds central allowlists and `bouncing_level`. A capped ruling keeps its origin. */
export class CappedRanking extends Ranking {
  private readonly cap: string | undefined;

  constructor(settings: Settings) {
    super(settings);
    this.cap = settings.bouncing_level && CAPS[settings.bouncing_level];
  }

  override rule(pool: readonly Grounds[]): Ruling {
    if (pool.some(({ origin, type }) => origin === ALLOWLIST_ORIGIN && type === ALLOW))
      return { remediation: ALLOW, origin: ALLOWLIST_ORIGIN };
    return this.capped(super.rule(pool));
  }

  capped(ruling: Ruling): Ruling {
    const { cap } = this;
    const { remediation, origin } = ruling;
    if (!cap || remediation === ALLOW) return ruling;
    const isTooHarsh =
      cap === ALLOW || remediation === 'ban' || this.weightOf(remediation) > this.weightOf(cap);
    return isTooHarsh ? { remediation: cap, origin } : ruling;
  }
}
