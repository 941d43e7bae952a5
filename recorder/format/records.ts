// The records of a trace file. docs/format.md is the specification; numbers here are frozen.

export const MAGIC = 'rtrace';
export const FORMAT_VERSION = 1;

/** After the header, each record is the msgpack array `[type, checksum, head, body]`. */
export const RecordType = {
  Run: 1,
  Unit: 2,
  Untraced: 3,
  Chunk: 4,
  Related: 5,
  End: 6,
  Command: 7,
} as const;

/** No record's body may be larger than this, packed or unpacked. */
export const MAX_BODY_BYTES = 256 * 2 ** 20;

export interface Budgets {
  /** The longest string that is kept whole. Of a longer one, only the start is kept. */
  string: number;
  /** Up to this length, a longer string is still kept whole while the allowance lasts. */
  affordableString?: number;
  /** What the allowances for work that could grow faster than the run are multiplied by. */
  allowance?: number;
  /** Items, entries or properties kept in one object's snapshot. */
  items: number;
  /** New objects snapshotted from one value. */
  objects: number;
}

export interface RunHead {
  /** The same in every trace of one run. */
  run?: string;
  recorder: string;
  node: string;
  argv: string[];
  cwd: string;
  pid: number;
  thread: number;
  /** Milliseconds since 1970. */
  startedAt: number;
  values: boolean;
  budgets: Budgets;
}

/** The body is a `UnitTable` in msgpack. */
export interface UnitHead {
  /** Bytes in the unpacked body. */
  size: number;
  /** The file that Node loaded. */
  path: string;
  /** The code of the unit's site 0. */
  base: number;
}

export interface UntracedHead {
  path: string;
  reason: string;
}

/** The body is whole events, arranged by `packEvents`. */
export interface ChunkHead {
  /** Four times the number of words. */
  size: number;
  /** True when this adds to the block of the chunk before it. */
  continues: boolean;
  /** Pairs of (words into the block, microseconds since `startedAt`), both rising. */
  marks: number[];
  /** How many values have been kept out as secrets so far, if any. */
  redacted?: number;
}

export interface RelatedHead {
  /** Another trace of the same run, relative to this trace's folder. */
  path: string;
}

/** How the process or worker ended. Exit listeners can still run after one, so the last counts. */
export interface EndHead {
  kind: 'exit' | 'error' | 'interrupted' | 'limit';
  code?: number;
  signal?: string;
  reason?: string;
}

/** What `rtrace record` or a watcher ran, and how that ended. Only a run's main trace has one. */
export interface CommandHead {
  /** The words as the user gave them. */
  argv: string[];
  code?: number;
  signal?: string;
}
