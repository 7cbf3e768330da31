/** In the order in which a collection's members are handled. */
export const ITEM_TYPES = [
  'parsers',
  'postoverflows',
  'scenarios',
  'contexts',
  'appsec-configs',
  'appsec-rules',
  'collections',
] as const;

export type ItemType = (typeof ITEM_TYPES)[number];

/** Names by type, as a collection's file has them: `{ collections: ['crowdsecurity/nginx'] }`. */
export type Selection = Partial<Record<ItemType, readonly string[]>>;

export type ItemStatus = 'not-installed' | 'tainted' | 'local' | 'outdated' | 'up-to-date';

/** What the index says of an item. */
export interface IndexEntry {
  type: ItemType;
  name: string;
  /** Within the hub. Empty for a local item. */
  path: string;
  /** For parsers and postoverflows. */
  stage?: string;
  description: string;
  references: string[];
  /** The latest. */
  version: string;
  versions: Record<string, { digest: string; deprecated?: boolean }>;
  /** The latest file in base64, if the index was fetched with content. */
  content?: string;
  /** Of the latest version of a collection. */
  members: Selection;
}

/** An entry of the index or a local file, with its state on this machine. */
export interface HubItem extends IndexEntry {
  status: ItemStatus;
  downloaded: boolean;
  installed: boolean;
  /** A file of the user's own, which is never upgraded or removed. */
  local: boolean;
  upToDate: boolean;
  /** The `type:name` of each edited or missing item that taints this one. */
  taintedBy: string[];
  /** Where its download is or would be. Empty for a local item. */
  downloadPath: string;
  /** Its links in the config folder, or the local file. */
  localPaths: string[];
  /** `?` for an edited file. Empty if there is no download. */
  localVersion: string;
  localHash: string;
  /** Of the version of a collection that is on this machine. */
  localMembers: Selection;
  /** Installed or not, and through other collections too. */
  belongsTo: string[];
}

export interface Step {
  action: 'download' | 'enable' | 'disable' | 'purge';
  type: ItemType;
  name: string;
  /** For a download: the version to come, and the one that it replaces. */
  version?: string;
  replaces?: string;
}

export interface MissingData {
  /** Where the file belongs. */
  path: string;
  /** Absent for a file that the user is meant to supply. */
  url?: string;
  /** The `type:name` of an item that reads it. */
  neededBy: string;
  cause: string;
}

export interface Outcome {
  /** In order: members before their collection. */
  steps: Step[];
  /** The data files that were written. */
  dataFiles: string[];
  missingData: MissingData[];
  /** Whether any file was changed, so that a running daemon needs a reload. */
  changed: boolean;
}

export interface ChangeOptions {
  /** Overwrite or remove edited items, remove what a collection needs, and fetch data files again. */
  force?: boolean;
  /** Only work out the steps. */
  dryRun?: boolean;
  /** Called before the steps are taken, if there are any. By throwing it calls them off. */
  onPlan?(steps: readonly Step[]): void | Promise<void>;
}

export interface UpgradeOptions extends ChangeOptions {
  /** Go on without a data file that cannot be fetched. Always so when data comes from a folder. */
  allowMissingData?: boolean;
}

export interface InstallOptions extends UpgradeOptions {
  downloadOnly?: boolean;
  /** Warn of a name that the index does not have, and install the rest. */
  ignoreUnknown?: boolean;
}

export interface RemoveOptions extends ChangeOptions {
  /** Delete the downloads too. */
  purge?: boolean;
}

/** The hub items of one config folder. Each change happens whole or not at all, and waits for any other. */
export interface Hub {
  readonly branch: string;
  /** The items of the index and the local ones, by type and name. */
  list(): Promise<HubItem[]>;
  /** Rejects an unknown name. */
  inspect(selection: Selection): Promise<HubItem[]>;
  /** The latest version of an item's file. */
  latest(item: IndexEntry): Promise<Uint8Array>;
  /** Fetches the index. Resolves to whether it had changed. */
  update(options?: { withContent?: boolean }): Promise<boolean>;
  /** Fetches the index first if there is none yet. */
  install(selection: Selection, options?: InstallOptions): Promise<Outcome>;
  /** An item that is not installed is only downloaded. */
  upgrade(selection: Selection, options?: UpgradeOptions): Promise<Outcome>;
  /** All that is installed, of one type or of all. */
  upgradeAll(type?: ItemType, options?: UpgradeOptions): Promise<Outcome>;
  remove(selection: Selection, options?: RemoveOptions): Promise<Outcome>;
  /** Every item of a type, even those that a collection needs. */
  removeAll(type: ItemType, options?: RemoveOptions): Promise<Outcome>;
}

export interface HubOptions {
  /** A checkout of the hub, to take the index and items from. With it nothing is fetched from the network. */
  from?: string;
  /** A folder to take data files from. With `from`, the default is that checkout's `data/`. */
  dataFrom?: string;
  /** Instead of `cscli.hub_branch`. */
  branch?: string;
  /** Told of what is skipped, and why. */
  logger?: HubLogger;
}

export interface HubLogger {
  info(message: string): void;
  warn(message: string): void;
}
