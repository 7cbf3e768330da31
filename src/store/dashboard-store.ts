import { Attacks } from './attacks.js';
import { type Database, readCounter } from './database.js';
import { Search } from './search.js';
import { Sessions } from './sessions.js';

/** The queries that only the dashboard makes. */
export class DashboardStore {
  readonly sessions: Sessions;
  readonly attacks: Attacks;
  readonly search: Search;

  constructor(private readonly database: Database) {
    this.sessions = new Sessions(database);
    this.attacks = new Attacks(database);
    this.search = new Search(database);
  }

  /** Changes when an alert is added, a decision begins or ends, or an allowlist is edited. */
  async revision(): Promise<string> {
    const counters = ['alerts', 'changes', 'access'] as const;
    return (await Promise.all(counters.map((name) => readCounter(this.database.db, name)))).join('.');
  }
}
