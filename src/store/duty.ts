import { coalesced } from '../time/coalesced.js';
import { isShared, type StoreLocation } from './location.js';

export interface DutyWork {
  /** It is also called to go on under new settings. */
  start(): Promise<void>;
  stop(): Promise<void>;
}

/** Work that one replica does for all. It falls to whichever holds a lock of the database, which ends with its connection. */
export class Duty {
  /** Takes up new settings, if the duty is this replica's. */
  readonly renew = coalesced(() => (this.isOurs ? this.work.start() : this.work.stop()));
  private isOurs = false;
  private release: (() => Promise<void>) | undefined;

  private constructor(private readonly work: DutyWork) {}

  /** On SQLite the work has started when this resolves. `onChange` hears only of a shared database. */
  static async offer(
    location: StoreLocation,
    name: string,
    work: DutyWork,
    onChange: (isOurs: boolean) => void,
  ): Promise<Duty> {
    const duty = new Duty(work);
    if (!isShared(location)) {
      await duty.become(true);
      return duty;
    }
    const [{ serverOf }, { keepSession }] = await Promise.all([
      import('./servers/kinds.js'),
      import('./servers/kept-session.js'),
    ]);
    const change = async (isOurs: boolean): Promise<void> => {
      if (isOurs === duty.isOurs) return;
      onChange(isOurs);
      await duty.become(isOurs);
    };
    duty.release = keepSession(await serverOf(location.db_config), {
      beat: async (session) => (duty.isOurs ? session.ping() : change(await session.tryLock(name))),
      end: () => change(false),
    });
    return duty;
  }

  async end(): Promise<void> {
    await this.release?.();
    await this.become(false);
  }

  private become(isOurs: boolean): Promise<void> {
    this.isOurs = isOurs;
    return this.renew();
  }
}
