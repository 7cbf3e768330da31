import { statfs } from 'node:fs/promises';
import { type FSWatcher, watch } from 'chokidar';
import { describeError } from '../../text/user-error.js';
import { statIfThere } from './folders.js';

/** What `statfs` calls the file systems on which another machine's writes raise no event. */
const SILENT_FILE_SYSTEMS = new Map([
  [0x6969, 'NFS'],
  [0x517b, 'SMB'],
  [0xff534d42, 'CIFS'],
  [0xfe534d42, 'SMB2'],
  [0x65735546, 'FUSE'],
  [0x01021997, '9P'],
  [0x00c36400, 'Ceph'],
]);

/** `isRename` also covers a name that was created or deleted. */
export type FolderListener = (folder: string, name: string, isRename: boolean) => void;

/** Hears of changes to the entries of some folders. */
export class FolderWatch {
  /** Why events may be missed in each folder, where they may. */
  readonly blindSpots = new Map<string, string>();
  private readonly watched = new Map<string, { inode: number; watcher: FSWatcher }>();

  constructor(
    private readonly listener: FolderListener,
    private readonly trustsNetworkFileSystems: boolean,
  ) {}

  /** Watches those of `folders` that exist, and no others. Returns whether any is new. */
  async update(folders: ReadonlySet<string>): Promise<boolean> {
    let isAnyNew = false;
    for (const folder of new Set([...this.watched.keys(), ...folders])) {
      const stats = folders.has(folder) ? await statIfThere(folder).catch(() => undefined) : undefined;
      const inode = stats?.isDirectory() ? stats.ino + stats.birthtimeMs : undefined;
      const known = this.watched.get(folder);
      if (known?.inode === inode) continue;
      this.watched.delete(folder);
      this.blindSpots.delete(folder);
      await known?.watcher.close();
      if (inode === undefined) continue;
      this.watched.set(folder, { inode, watcher: await this.open(folder) });
      isAnyNew = true;
    }
    return isAnyNew;
  }

  async close(): Promise<void> {
    await this.update(new Set());
  }

  private async open(folder: string): Promise<FSWatcher> {
    const system = SILENT_FILE_SYSTEMS.get((await statfs(folder).catch(() => undefined))?.type ?? 0);
    if (system && !this.trustsNetworkFileSystems) this.blindSpots.set(folder, `it is on ${system}`);
    // Only the raw events: the others come late, merged, and at the cost of a stat for every entry.
    const watcher = watch(folder, {
      backend: 'native',
      depth: 0,
      ignoreInitial: true,
      ignored: (path) => path !== folder,
    });
    watcher.on('raw', (event, name) => this.listener(folder, name ?? '', event === 'rename'));
    await new Promise<void>((resolve) => {
      watcher.once('ready', resolve).on('error', (error) => {
        this.blindSpots.set(folder, describeError(error));
        resolve();
      });
    });
    return watcher;
  }
}
