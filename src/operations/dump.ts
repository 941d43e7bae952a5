// The raw records of one file. This needs no run, so that it works on what nothing else opens.

import { type DumpedRecord, RawTrace } from '../../analyzer/events/raw.js';
import { eventLine, recordLine } from '../text/dump.js';
import { safeJson } from '../text/strings.js';
import { cutText, type FrontEnd, type Limited } from './answer.js';

const TEXT_ROWS = 1000;

export interface DumpOptions extends Limited {
  events?: boolean;
  tables?: boolean;
  json?: boolean;
}

/** Counts records and events against the limit. */
class RowCounter {
  shown = 0;
  cut = false;

  constructor(readonly limit: number) {}

  *take<Row>(rows: Iterable<Row>): Generator<Row> {
    for (const row of rows) {
      this.cut = this.shown === this.limit;
      if (this.cut) return;
      this.shown++;
      yield row;
    }
  }
}

function* asText(record: DumpedRecord, options: DumpOptions, rows: RowCounter) {
  const table = options.tables && record.table();
  yield `${recordLine(record)}\n`;
  if (table) yield `${safeJson(table)}\n`;
  if (options.events) for (const event of rows.take(record.events())) yield `${eventLine(event)}\n`;
}

function* asJson(
  { events, table, ...record }: DumpedRecord,
  options: DumpOptions,
  rows: RowCounter,
) {
  if (rows.shown > 1) yield ',';
  yield safeJson({ ...record, table: options.tables ? table() : undefined }).slice(0, -1);
  if (options.events && record.type === 'Chunk') {
    yield ',"events":[';
    let separator = '';
    for (const event of rows.take(events())) {
      yield separator + safeJson(event);
      separator = ',';
    }
    yield ']';
  }
  yield '}';
}

/** Text or JSON in pieces, since the whole may not fit in a string. */
export function* dump(path: string, options: DumpOptions, frontEnd: FrontEnd): Generator<string> {
  const { json, limit = json ? Number.POSITIVE_INFINITY : TEXT_ROWS } = options;
  const trace = new RawTrace(path);
  const rows = new RowCounter(limit);
  const version = trace.formatVersion;
  try {
    yield json ? `{"formatVersion":${version},"records":[` : `rtrace format version ${version}\n`;
    for (const record of rows.take(trace.records())) {
      yield* (json ? asJson : asText)(record, options, rows);
      if (rows.cut) break;
    }
  } finally {
    trace.close();
  }
  if (json) yield `],${safeJson({ truncated: rows.cut, damage: trace.damage }).slice(1)}\n`;
  if (rows.cut && json) frontEnd.note(cutText(rows.shown, frontEnd));
  else if (rows.cut) yield `${cutText(rows.shown, frontEnd)}\n`;
  if (trace.damage) frontEnd.note(trace.damage);
}
