// The records and events of a file as they are, for `rtrace dump`. Needs no index.

import { FIRST_LITERAL, FIRST_SITE, Op } from '../../recorder/format/events.js';
import { RecordType } from '../../recorder/format/records.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { decodeChunkBody } from '../file/chunk-body.js';
import { check } from '../file/damage.js';
import { type RawRecord, RecordReader } from '../file/record-reader.js';
import { TraceFile, tableOfUnit } from '../file/trace-file.js';
import { NO_SITE } from '../program/code-table.js';
import { TracedProgram } from '../program/program.js';
import { Block, shownText } from './block.js';

export interface DumpedEvent {
  /** Words into the block. */
  offset: number;
  code: number;
  /** The name of its op, or of its site's kind. */
  name: string;
  /** `file:line:column`, for a site. */
  site?: string;
  operands: number[];
  /** For a string or a double. */
  text?: string;
}

export interface DumpedRecord {
  offset: number;
  type: string;
  head: Record<string, unknown>;
  bodyBytes: number;
  /** Of a unit that is not damaged. */
  table(): unknown;
  events(): Iterable<DumpedEvent>;
}

const namesOf = (numbers: Record<string, number>) =>
  new Map(Object.entries(numbers).map(([name, number]) => [number, name]));
const RECORD_NAMES = namesOf(RecordType);
const OP_NAMES = namesOf(Op);
const SITE_NAMES = namesOf(SiteKind);

export class RawTrace {
  readonly #file: TraceFile;
  readonly #program: TracedProgram;
  readonly #reader: RecordReader;
  /** Words into its block at which each chunk starts, by the record's offset. */
  readonly #chunks = new Map<number, { start: number; size: number }>();

  constructor(path: string) {
    this.#file = new TraceFile(new RecordReader(path));
    for (const _share of this.#file.read());
    this.#file.reader.close();
    this.#program = new TracedProgram(this.#file.units, this.#file.run.cwd);
    this.#reader = new RecordReader(path);
    for (const chunks of this.#file.blocks) {
      let start = 0;
      for (const { offset, size } of chunks) {
        this.#chunks.set(offset, { start, size });
        start += size / 4;
      }
    }
  }

  get formatVersion(): number {
    return this.#reader.formatVersion;
  }

  /** Complete once the records have been walked. */
  get damage(): string | undefined {
    return this.#reader.damage ?? this.#file.reader.damage;
  }

  *records(): Generator<DumpedRecord> {
    for (const record of this.#reader.records()) {
      const { offset, type, head, bodyLength } = record;
      yield {
        offset,
        type: RECORD_NAMES.get(type) ?? String(type),
        head,
        bodyBytes: bodyLength,
        table: () => this.#table(record),
        events: () => this.#events(record),
      };
    }
  }

  close(): void {
    this.#reader.close();
  }

  #table(record: RawRecord): unknown {
    const isSound = record.type === RecordType.Unit && record.offset < this.#file.soundBytes;
    return isSound ? tableOfUnit(this.#reader, record, Number(record.head.size)) : undefined;
  }

  *#events(record: RawRecord): Generator<DumpedEvent> {
    const chunk = this.#chunks.get(record.offset);
    if (!chunk) return;
    try {
      const body = this.#reader.body(record);
      const block = new Block(0, decodeChunkBody(body, chunk.size));
      for (let at = 0; at < block.words.length; at = block.operandsAt(at) + block.countAt(at)) {
        const end = block.operandsAt(at) + block.countAt(at);
        check(block.countAt(at) >= 0 && end <= block.words.length, 'an event is cut');
        const operands = [...block.words.subarray(block.operandsAt(at), end)];
        const code = block.codeAt(at);
        yield {
          offset: chunk.start + at,
          code,
          ...this.#named(code),
          operands,
          ...literalText(block, at),
        };
      }
    } catch (error) {
      this.#reader.noteDamage(record.offset, error);
    }
  }

  #named(code: number): { name: string; site?: string } {
    if (code < FIRST_SITE || (this.#program.codes.classes[code] ?? NO_SITE) === NO_SITE) {
      return { name: OP_NAMES.get(code) ?? 'unknown' };
    }
    const { kind, file, line, column } = this.#program.site(code);
    return { name: SITE_NAMES.get(kind) ?? 'unknown', site: `${file.path}:${line}:${column}` };
  }
}

function literalText(block: Block, at: number): { text?: string } {
  if (block.codeAt(at) > Op.Double) return {};
  const value = block.literal(FIRST_LITERAL + at * 4);
  const text = typeof value === 'number' ? String(value) : shownText(value);
  return text === undefined ? {} : { text };
}
