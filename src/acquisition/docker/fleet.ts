import type { Position } from '../source.js';
import { Follower, positionName, type Watch } from './follower.js';
import { listTargets } from './inventory.js';
import type { Selector } from './selection.js';

const MAX_FOLLOWERS = 4096;
const TOO_MANY = `more than ${MAX_FOLLOWERS} match, and the rest are not read; remove stopped ones or select fewer`;

/** Keeps one follower for each container and service that is selected. */
export class Fleet {
  /** By the names of their positions. */
  private readonly followers = new Map<string, Follower>();
  private isOverfull = false;

  constructor(
    private readonly selectors: Selector[],
    private readonly watch: Watch,
  ) {}

  /** `changed` holds the ids that the engine has announced since the last time. */
  async refresh(changed: ReadonlySet<string>, signal: AbortSignal): Promise<void> {
    const { context, engine } = this.watch;
    const targets = await listTargets(engine, this.selectors, signal);
    await this.forgetAllBut(new Set(targets.map(positionName)));
    let isOverfull = false;
    for (const target of targets) {
      const name = positionName(target);
      const known = this.followers.get(name);
      if (known) {
        known.target = target;
        if (changed.has(target.id)) known.wake();
      } else if (this.followers.size >= MAX_FOLLOWERS) {
        isOverfull = true;
      } else if (context.claim(name)) {
        const follower = new Follower(target, this.watch);
        this.followers.set(name, follower);
        follower.wake();
      }
    }
    if (isOverfull !== this.isOverfull) context.trouble('containers', isOverfull ? TOO_MANY : undefined);
    this.isOverfull = isOverfull;
  }

  async stop(): Promise<void> {
    await Promise.all([...this.followers.keys()].map((name) => this.dismiss(name)));
  }

  private async forgetAllBut(wanted: ReadonlySet<string>): Promise<void> {
    const { context } = this.watch;
    // One that is still reading has the last lines of a removed container to finish.
    for (const [name, follower] of this.followers)
      if (!wanted.has(name) && follower.isIdle) await this.dismiss(name);
    const isStale = (name: string): boolean =>
      this.selectors.some(({ kind }) => name.startsWith(`docker ${kind} `)) &&
      !wanted.has(name) &&
      !this.followers.has(name);
    const positions = [...context.positions.keys()]
      .filter(isStale)
      .map((name): Position => [name, undefined]);
    if (positions.length > 0) await context.deliver({ from: 'docker', lines: [], positions });
  }

  private async dismiss(name: string): Promise<void> {
    await this.followers.get(name)?.stop();
    this.followers.delete(name);
    this.watch.context.release(name);
  }
}
