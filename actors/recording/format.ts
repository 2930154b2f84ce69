/** The names that a recording holds beyond plain MCAP. Released files depend on every one. */

export const FORMAT_VERSION = 1;
/** The metadata record that follows the header. */
export const RUN_METADATA = 'unros';
/** Topics under this prefix are the runtime's own reports, not the app's messages. */
export const RUNTIME_PREFIX = 'unros/';

/** What the metadata record says of the run. Values are text, as MCAP requires. */
export interface RunMetadata {
  formatVersion: string;
  app: string;
  /** Unix time, in nanoseconds, at which the run's clock read zero. */
  startNs: string;
  seed: string;
  simulated?: 'true' | undefined;
}

/** A channel's metadata. A flag is either "true" or absent. */
export interface ChannelMetadata {
  /** The path of the node that published on this channel. */
  publisher?: string | undefined;
  retained?: 'true';
  /** Each message is `{ "value": … }`, because viewers want an object at the top. */
  wrapped?: 'true';
  /** Repeats from earlier parts of a split recording, so that this part stands alone. */
  carried?: 'true';
}

/** One for each kind of event that an observer hears of, and one for the recorder's own losses. */
export const runtimeTopics = {
  log: 'unros/log',
  node: 'unros/node',
  transition: 'unros/transition',
  subscription: 'unros/subscription',
  server: 'unros/server',
  setting: 'unros/setting',
  dropped: 'unros/dropped',
} as const;

/** A live change of a setting, or of a table of them. */
export interface SettingChange {
  readonly key: string;
  /** What it was changed to, before the schema read it. Absent if that held a secret. */
  readonly given?: unknown;
  /** Its values after and before, with secrets masked. */
  readonly value: unknown;
  readonly was: unknown;
}

/** Where a recorded message came from. */
export interface Origin {
  readonly topic: string;
  readonly publisher: string | undefined;
}

export const isRuntimeReport = ({ topic, publisher }: Origin): boolean =>
  publisher === undefined && topic.startsWith(RUNTIME_PREFIX);
