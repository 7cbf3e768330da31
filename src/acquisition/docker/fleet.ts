import type { Position } from '../source.js';
import { Follower, positionName, type Watch } from './follower.js';
import { listTargets } from './inventory.js';
import type { Selector } from './selection.js';

const MAX_FOLLOWERS = 4096;
const TOO_MANY = `more than ${MAX_FOLLOWERS} match, and the rest are not read; remove stopped ones or select fewer`;

/** Keeps one follower for each container and service that is selected. */
export class Fleet {
  /** By id. */
  private readonly followers = new Map<string, Follower>();
  private isOverfull = false;

  constructor(
    private readonly selectors: Selector[],
    private readonly watch: Watch,
  ) {}

  /** `changed` holds the ids that the engine has announced since the last time. */
  async refresh(changed: ReadonlySet<string>, signal: AbortSignal): Promise<void> {
    const { context, engine } = this.watch;
    // Taken first: another source may store the position of a container that is too new for this listing.
    const stored = [...context.positions.keys()];
    const { selected, ids } = await listTargets(engine, this.selectors, signal);
    const wanted = new Set(selected.map(({ id }) => id));
    // One that is still reading has the last lines of a removed container to finish.
    for (const [id, follower] of this.followers)
      if (!wanted.has(id) && follower.isIdle) await this.dismiss(id);
    await this.forgetRemoved(stored, ids);
    let isOverfull = false;
    for (const target of selected) {
      const known = this.followers.get(target.id);
      if (known) {
        known.target = target;
        if (changed.has(target.id)) known.wake();
      } else if (this.followers.size >= MAX_FOLLOWERS) {
        isOverfull = true;
      } else if (context.claim(target.id)) {
        const follower = new Follower(target, this.watch);
        this.followers.set(target.id, follower);
        follower.wake();
      }
    }
    if (isOverfull !== this.isOverfull) context.trouble('containers', isOverfull ? TOO_MANY : undefined);
    this.isOverfull = isOverfull;
  }

  async stop(): Promise<void> {
    await Promise.all([...this.followers.keys()].map((id) => this.dismiss(id)));
  }

  private async forgetRemoved(names: string[], existing: ReadonlySet<string>): Promise<void> {
    const { context, engine } = this.watch;
    const isRemoved = (name: string): boolean => {
      const id = name.slice(name.lastIndexOf(' ') + 1);
      const isListable = this.selectors.some(({ kind }) => name === positionName(engine, { kind, id }));
      return isListable && !existing.has(id) && !this.followers.has(id);
    };
    const positions = names.filter(isRemoved).map((name): Position => [name, undefined]);
    if (positions.length > 0) await context.deliver({ from: 'docker', lines: [], positions });
  }

  private async dismiss(id: string): Promise<void> {
    await this.followers.get(id)?.stop();
    this.followers.delete(id);
    this.watch.context.release(id);
  }
}
