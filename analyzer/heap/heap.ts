// Rebuilds an object or scope as it was at a position, from the events about it alone.

import { RecentCache } from '../base/recent-cache.js';
import type { Blocks } from '../events/blocks.js';
import type { Stored } from '../events/stored.js';
import { blockOf, lowWord, position } from '../file/position.js';
import type { Touches } from '../index/touches.js';
import type { TracedProgram } from '../program/program.js';
import {
  ABSENT,
  type Absent,
  type Datum,
  type LastRead,
  type ObjectView,
} from '../values/datum.js';
import type { ContainerPreviews } from './container-previews.js';
import { Follower } from './follower.js';
import type { HeapCheckpoints } from './heap-checkpoints.js';
import { applyEvent } from './heap-events.js';
import { HeapView } from './heap-view.js';
import { initialState, type ObjectState, weightOf } from './object-state.js';
import type { MemberPath } from './read-ahead.js';
import { type Undo, undoFor } from './undo.js';

/** In the units of `weightOf`, which are about 8 bytes. */
const CACHED_WEIGHT = 16 * 2 ** 20;
const OBJECT_WEIGHT = 64;
/** Versions by the low bits of their ids. One that is quick to make again is kept only there. */
const RECENT_SLOTS = 1024;
const QUICK_WORDS = 256;
/** Reading a copy of this weight takes about as long as replaying a block. */
const BLOCK_WEIGHT = 16_384;
const NOT_LOOKED_UP = -2;
/** A version that is at most this many blocks behind is as quick as a preview. */
const NEAR_BLOCKS = 2;
/** An object of this weight keeps a journal of its latest writes, once it has been read backward. */
const JOURNAL_WEIGHT = 4096;
const JOURNAL_BLOCKS = 8;
const JOURNAL_LENGTH = 1024;
const JOURNAL_ENTRY_WEIGHT = 32;

/** Takes a version back to just before one event. */
interface JournalEntry extends Pick<Version, 'last' | 'next' | 'event'> {
  undo: Undo;
}

/** A state that holds for the positions in `(last, next]`, and can be moved forward. */
interface Version {
  id: number;
  state: ObjectState;
  /** The position of the last event applied. */
  last: number;
  /** No event that is still to apply comes before this. */
  next: number;
  /** That event's number in its block's `TargetIndex`. */
  event: number;
  /** The last block in which to keep a journal, which would only slow a pass that goes forward. */
  journalUntil: number;
  /** The latest events applied, without a gap. */
  journal: JournalEntry[] | undefined;
  /** A second version, so that comparing two moments does not rebuild at each turn. */
  other: Version | undefined;
  /** One made from few words of events is quick to make again. Below 0, it is in the cache. */
  wordsUntilCached: number;
}

function record(version: Version, entry: JournalEntry): void {
  version.journal ??= [];
  if (version.journal.push(entry) > 2 * JOURNAL_LENGTH) version.journal.splice(0, JOURNAL_LENGTH);
}

/** Takes back the events from `at` on, if the journal reaches that far. */
function rewind(version: Version, journal: JournalEntry[], at: number): void {
  if (journal.length === 0 || journal[0].last >= at) return;
  while (version.last >= at) {
    const [{ undo, ...before }] = journal.splice(-1);
    undo();
    Object.assign(version, before);
  }
}

function startOver(version: Version): void {
  version.state = initialState(version.id);
  version.last = -1;
  version.next = 0;
  version.event = NOT_LOOKED_UP;
  version.journal = undefined;
}

/** What the program read where an object's own events do not tell. */
export interface Reads {
  /** By the statement that is about to run at `at`; or with `looksBack`, by an earlier one. */
  last(id: number, name: string, at: number, looksBack: boolean): LastRead | undefined;
  /** A later position, if a change to the object was logged only then. */
  corrected(id: number, at: number): number;
}

export class Heap {
  readonly reads: Reads;
  readonly program: TracedProgram;
  /** By a prototype's id and its class's name at run time, the name that the author gave. */
  readonly classNames = new Map<string, string>();
  readonly #blocks: Blocks;
  readonly #touches: Touches;
  readonly #checkpoints: HeapCheckpoints;
  readonly #previews: ContainerPreviews;
  readonly #follower: Follower;
  readonly #cache = new RecentCache<Version>(
    CACHED_WEIGHT,
    ({ state, journal, other }) =>
      OBJECT_WEIGHT +
      weightOf(state) +
      JOURNAL_ENTRY_WEIGHT * (journal?.length ?? 0) +
      (other ? weightOf(other.state) : 0),
  );
  readonly #recent: (Version | undefined)[] = new Array(RECENT_SLOTS).fill(undefined);

  constructor(
    program: TracedProgram,
    blocks: Blocks,
    touches: Touches,
    checkpoints: HeapCheckpoints,
    previews: ContainerPreviews,
    reads: Reads,
  ) {
    this.reads = reads;
    this.program = program;
    this.#blocks = blocks;
    this.#touches = touches;
    this.#checkpoints = checkpoints;
    this.#previews = previews;
    this.#follower = new Follower(program, blocks);
  }

  view(id: number, at: number, path?: MemberPath): ObjectView {
    return new HeapView(this, id, this.reads.corrected(id, at), path);
  }

  datum(value: Stored, at: number): Datum | Absent {
    if (typeof value !== 'object' || value === null) return value;
    if (value.type === 'ref') return this.view(value.id, at);
    return value.type === 'empty' ? ABSENT : value;
  }

  /** A position after every event. */
  get end(): number {
    return position(this.#blocks.count, 0);
  }

  /** Blocks read from the file so far. */
  get misses(): number {
    return this.#blocks.misses;
  }

  /** With the events before `at` applied. The next call with another position may change it. */
  stateAt(id: number, at: number): ObjectState {
    const recent = this.#recent[id & (RECENT_SLOTS - 1)];
    if (recent?.id === id && recent.last < at && at <= recent.next) return recent.state;
    const followed = this.#follower.stateAt(id, at);
    if (followed) return followed;
    const isQuick = recent?.id === id && recent.wordsUntilCached >= 0 && recent.last < at;
    const version = isQuick ? recent : this.#versionBefore(id, at);
    this.#recent[id & (RECENT_SLOTS - 1)] = version;
    if (version.next >= at) return version.state;
    const { last } = version;
    this.#skipToCheckpoint(version, at);
    while (this.#findNextEvent(version, at)) this.#applyBlock(version, at);
    const { state } = version;
    if (
      version.wordsUntilCached < 0 &&
      version.last > last &&
      this.#follower.adopts(id, at, state)
    ) {
      startOver(version);
    }
    return state;
  }

  /** As `stateAt`, but perhaps with only the first members. Undefined if the whole is as quick. */
  previewAt(id: number, at: number): ObjectState | undefined {
    if (!this.#previews.has(id) || this.#follower.follows(id)) return undefined;
    const whole = this.#cache.get(id);
    const isNear = whole && whole.last < at && blockOf(at) - blockOf(whole.next) <= NEAR_BLOCKS;
    return isNear ? undefined : this.#previews.stateAt(id, at);
  }

  /** Many more of the first members than a preview has, if they are known without the whole. */
  stableAt(id: number, at: number): ObjectState | undefined {
    return this.#previews.stableAt(id, at);
  }

  /** As `stateAt` for each id, but reads each block once for them all. */
  statesAt(ids: Iterable<number>, at: number): ObjectState[] {
    const versions = [...new Set(ids)].map((id) => this.#versionBefore(id, at));
    const waiting: Version[][] = [];
    const queue = (version: Version) => {
      if (!this.#findNextEvent(version, at)) return;
      waiting[blockOf(version.next)] ??= [];
      waiting[blockOf(version.next)].push(version);
    };
    for (const version of versions) {
      this.#skipToCheckpoint(version, at);
      queue(version);
    }
    for (let block = 0; block < waiting.length; block++) {
      for (const version of waiting[block]?.splice(0) ?? []) {
        this.#applyBlock(version, at);
        queue(version);
      }
    }
    return versions.map(({ state }) => state);
  }

  /** The latest version that is not past `at`, or else a new one. */
  #versionBefore(id: number, at: number): Version {
    const first = this.#cache.get(id);
    const second = first?.other;
    if (first?.journal && first.last >= at) rewind(first, first.journal, at);
    if (first && first.last < at && !(second && second.last < at && second.last > first.last))
      return first;
    if (second && second.last < at) return second;
    // Of two versions that are both too late, the later one is the likelier to serve again.
    const other = first && second && second.last > first.last ? second : first;
    if (first) first.other = undefined;
    const version = {
      id,
      state: initialState(id),
      last: -1,
      next: 0,
      event: NOT_LOOKED_UP,
      journal: undefined,
      journalUntil: first ? blockOf(at) + JOURNAL_BLOCKS : -1,
      other,
      // A search looks at millions of objects just after they are made, and never again.
      wordsUntilCached: !first && this.#touches.isBornFrom(id, blockOf(at) - 1) ? QUICK_WORDS : -1,
    };
    if (version.wordsUntilCached < 0) this.#cache.set(id, version);
    return version;
  }

  /** Accounts for a version that has taken some words of events, and has gained weight. */
  #noteWork(version: Version, words: number, weight: number): void {
    if (version.wordsUntilCached < 0) this.#cache.addWeight(weight);
    else {
      version.wordsUntilCached -= words;
      if (version.wordsUntilCached < 0) this.#cache.set(version.id, version);
    }
  }

  #skipToCheckpoint(version: Version, at: number): void {
    // A copy must save more blocks than it is worth.
    const nextBlock =
      blockOf(version.next) + 1 + Math.floor(weightOf(version.state) / BLOCK_WEIGHT);
    if (blockOf(at) <= nextBlock) return;
    const copy = this.#checkpoints.find(version.id, nextBlock, blockOf(at));
    if (!copy) return;
    const gain = weightOf(copy.state) - weightOf(version.state);
    version.state = copy.state;
    this.#noteWork(version, QUICK_WORDS + 1, gain);
    version.journal = undefined;
    version.next = position(copy.block, 0);
    version.last = version.next - 1;
    version.event = NOT_LOOKED_UP;
  }

  /** Moves `next` to a block that is about the object. False when that is not before `at`. */
  #findNextEvent(version: Version, at: number): boolean {
    if (version.next < at && version.event === NOT_LOOKED_UP) {
      version.next = position(this.#touches.next(version.id, blockOf(version.next)), 0);
    }
    return version.next < at;
  }

  #applyBlock(version: Version, at: number): void {
    const { state } = version;
    const weight = weightOf(state);
    const journalled = version.journal?.length ?? 0;
    const number = blockOf(version.next);
    const block = this.#blocks.peek(number);
    const targets = block.targets(this.program.codes);
    const limit = number < blockOf(at) ? block.words.length : lowWord(at);
    let event = version.event === NOT_LOOKED_UP ? targets.first(version.id) : version.event;
    let words = 0;
    const keepsJournal =
      weight >= JOURNAL_WEIGHT && number >= blockOf(at) - 1 && number <= version.journalUntil;
    for (; event >= 0 && targets.offsetOf(event) < limit; event = targets.after(event)) {
      const offset = targets.offsetOf(event);
      const undo = keepsJournal ? undoFor(state, this.program, block, offset) : undefined;
      if (undo)
        record(version, { undo, last: version.last, next: position(number, offset), event });
      else version.journal = undefined;
      applyEvent(state, this.program, block, offset);
      version.last = position(number, offset);
      words += 1 + block.countAt(offset);
    }
    version.event = event < 0 ? NOT_LOOKED_UP : event;
    version.next = event < 0 ? position(number + 1, 0) : position(number, targets.offsetOf(event));
    const entries = (version.journal?.length ?? 0) - journalled;
    this.#noteWork(version, words, weightOf(state) - weight + JOURNAL_ENTRY_WEIGHT * entries);
  }

  /** The positions of the events about `id` in one block, with their codes. */
  eventsIn(id: number, number: number): { at: number; code: number }[] {
    const block = this.#blocks.get(number);
    const targets = block.targets(this.program.codes);
    const events = [];
    for (let event = targets.first(id); event >= 0; event = targets.after(event)) {
      const offset = targets.offsetOf(event);
      events.push({ at: position(number, offset), code: block.codeAt(offset) });
    }
    return events;
  }
}
