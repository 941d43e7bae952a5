// What one walk over a file's records finds: everything but the events, and where those lie.

import { createHash } from 'node:crypto';
import { FIRST_SITE, LAST_SITE } from '../../recorder/format/events.js';
import {
  type CommandHead,
  type EndHead,
  MAX_BODY_BYTES,
  RecordType,
  type RunHead,
  type UntracedHead,
} from '../../recorder/format/records.js';
import { UserError } from '../base/user-error.js';
import { Clock, type Marks } from './clock.js';
import { check, isMap, within } from './damage.js';
import { unpackPlain } from './msgpack.js';
import { MAX_BLOCKS } from './position.js';
import { type BodyPlace, decompress, type RawRecord, type RecordReader } from './record-reader.js';
import { SITE, toColumns, type UnitColumns } from './unit-columns.js';
import { checkedUnitTable } from './unit-table.js';

/** Site tables may unpack to this much, and beyond it to a multiple of their packed size. */
const FREE_UNIT_BYTES = 32 * 2 ** 20;
const UNIT_EXPANSION = 64;
/** Site codes that may lie unused below a unit, because the units that have them were lost. */
const MAX_SITE_GAP = 2 ** 22;
/** A block's size, apart from one string literal of the recorded budget. */
const BLOCK_BYTES = 16 * 2 ** 20;
const ENDINGS = ['exit', 'error', 'interrupted', 'limit'] as const;

export interface LoadedUnit {
  base: number;
  path: string;
  table: UnitColumns;
}

export interface ChunkPlace extends BodyPlace {
  offset: number;
  /** Unpacked bytes. */
  size: number;
}

const text = (value: unknown) => (typeof value === 'string' ? value : '');
const texts = (value: unknown) => (Array.isArray(value) ? value.map(text) : []);
const number = (value: unknown) => (Number.isFinite(value) ? (value as number) : 0);

function runHead(head: Record<string, unknown>): RunHead {
  const budgets = isMap(head.budgets) ? head.budgets : {};
  return {
    run: text(head.run),
    recorder: text(head.recorder),
    node: text(head.node),
    argv: texts(head.argv),
    cwd: text(head.cwd),
    pid: number(head.pid),
    thread: number(head.thread),
    startedAt: number(head.startedAt),
    values: head.values === true,
    budgets: {
      string: number(budgets.string),
      items: number(budgets.items),
      objects: number(budgets.objects),
    },
  };
}

function endHead(head: Record<string, unknown>): EndHead {
  const ending: EndHead = { kind: ENDINGS.find((kind) => kind === head.kind) ?? 'interrupted' };
  if (Number.isInteger(head.code)) ending.code = number(head.code);
  if (typeof head.signal === 'string') ending.signal = head.signal;
  if (typeof head.reason === 'string') ending.reason = head.reason;
  return ending;
}

function commandHead(head: Record<string, unknown>): CommandHead {
  const { kind, reason, ...ending } = endHead(head);
  return { argv: texts(head.argv), ...ending };
}

type SavedField =
  | 'run'
  | 'command'
  | 'ending'
  | 'units'
  | 'untraced'
  | 'related'
  | 'blocks'
  | 'digest'
  | 'redacted';

/** What the walk over an undamaged file found, as plain data. */
export interface Layout extends Pick<TraceFile, SavedField> {
  marks: Marks;
}

export function tableOfUnit(reader: RecordReader, body: BodyPlace, size: number): unknown {
  return unpackPlain(decompress(reader.body(body), size));
}

export class TraceFile {
  readonly reader: RecordReader;
  run = runHead({});
  ending: EndHead | undefined;
  command: CommandHead | undefined;
  /** How many values were kept out as secrets. */
  redacted = 0;
  units: LoadedUnit[] = [];
  untraced: UntracedHead[] = [];
  related: string[] = [];
  /** The chunks of each block. */
  blocks: ChunkPlace[][] = [];
  readonly clock = new Clock();
  /** Names the content of the records. */
  digest = '';
  /** Where the first record that was not taken in starts. */
  soundBytes = 0;
  #hasRun = false;
  #unitAllowance = FREE_UNIT_BYTES;
  #sites = 0;
  #blockBytes = 0;

  constructor(reader: RecordReader) {
    this.reader = reader;
  }

  get layout(): Layout {
    const { run, command, ending, units, untraced, related, blocks, digest, redacted } = this;
    return {
      run,
      command,
      ending,
      units,
      untraced,
      related,
      blocks,
      digest,
      redacted,
      marks: this.clock.marks,
    };
  }

  /** In place of `read`. */
  adopt({ marks, ...fields }: Layout): void {
    Object.assign(this, fields);
    this.clock.marks = marks;
  }

  /** Yields the share of the file that is done. `headsOnly` passes over site tables and events. */
  *read({ headsOnly = false } = {}): Generator<number> {
    const { reader } = this;
    const hash = createHash('sha256');
    for (const record of reader.records()) {
      if (within(record.head.redacted, 0, 2 ** 32)) this.redacted = record.head.redacted;
      try {
        if (!headsOnly || record.bodyLength === 0) this.#add(record);
      } catch (error) {
        reader.noteDamage(record.offset, error);
        break;
      }
      this.soundBytes = record.bodyOffset + record.bodyLength;
      hash.update(`${record.checksum},${record.bodyOffset},${record.bodyLength};`);
      yield record.offset / reader.size;
    }
    if (!this.#hasRun) {
      throw new UserError('nothing-readable', { path: reader.path, damage: reader.damage });
    }
    this.digest = hash.digest('hex');
  }

  #add(record: RawRecord): void {
    const { type, head } = record;
    if (!this.#hasRun) {
      check(type === RecordType.Run, 'the first record does not describe the run');
      this.run = runHead(head);
      this.#hasRun = true;
    } else if (type === RecordType.Unit) this.#addUnit(record);
    else if (type === RecordType.Chunk) this.#addChunk(record);
    else if (type === RecordType.Related) this.related.push(text(head.path));
    else if (type === RecordType.End) this.ending = endHead(head);
    else if (type === RecordType.Command) this.command = commandHead(head);
    else if (type === RecordType.Untraced) {
      this.untraced.push({ path: text(head.path), reason: text(head.reason) });
    }
  }

  #addUnit(record: RawRecord): void {
    const { head, bodyLength } = record;
    const { size, base } = head;
    this.#unitAllowance += bodyLength * UNIT_EXPANSION;
    const most = Math.min(MAX_BODY_BYTES, this.#unitAllowance);
    check(within(size, 1, most + 1), 'it claims an impossible size');
    this.#unitAllowance -= size;
    const table = toColumns(checkedUnitTable(tableOfUnit(this.reader, record, size)));
    const count = table.sites.length / SITE.count;
    const limit = Math.min(LAST_SITE - count, this.#sites + MAX_SITE_GAP);
    check(within(base, FIRST_SITE, limit), 'its site codes are out of range');
    this.#sites += count;
    this.units.push({ base, path: String(head.path), table });
  }

  #addChunk({ offset, head, bodyOffset, bodyLength, headChecksum, checksum }: RawRecord): void {
    const { size, marks } = head;
    const continues = head.continues === true && this.blocks.length > 0;
    const before = continues ? this.#blockBytes : 0;
    const most = Math.min(MAX_BODY_BYTES, BLOCK_BYTES + 8 * this.run.budgets.string);
    check(within(size, 0, most - before) && size % 4 === 0, 'it claims an impossible size');
    check(this.blocks.length < MAX_BLOCKS, 'the trace has too many blocks');
    if (!continues) {
      this.blocks.push([]);
      this.clock.startBlock(this.#blockBytes / 4);
    }
    this.#blockBytes = before + size;
    this.blocks[this.blocks.length - 1].push({
      offset,
      bodyOffset,
      bodyLength,
      headChecksum,
      checksum,
      size,
    });
    if (Array.isArray(marks)) this.clock.addMarks(marks.map(number), this.#blockBytes / 4);
  }
}
