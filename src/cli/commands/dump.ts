import type { Command } from 'commander';
import { escapeControl, plural, safeJson, shorten } from '../../../analyzer/base/text.js';
import { type DumpedEvent, type DumpedRecord, RawTrace } from '../../../analyzer/events/raw.js';
import { colour } from '../../text/colour.js';
import { examples, jsonOption, limitOption, withTrace } from '../options.js';
import { type ListingOptions, noteCut, print, rowLimit, warn, write } from '../output.js';

const TEXT_ROWS = 1000;
const SHOWN_OPERANDS = 12;
const SHOWN_TEXT = 60;

interface Options extends ListingOptions {
  events?: boolean;
  tables?: boolean;
}

/** Counts records and events against the limit. */
class Allowance {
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

function eventText({ offset, name, site, operands, text }: DumpedEvent): string {
  const words =
    operands.slice(0, SHOWN_OPERANDS).join(' ') + (operands.length > SHOWN_OPERANDS ? ' …' : '');
  const detail = text === undefined ? words : safeJson(shorten(text, SHOWN_TEXT));
  const place = site ? `${escapeControl(site)}  ` : '';
  return `  ${String(offset).padStart(8)}  ${name.padEnd(17)} ${place}${detail}`.trimEnd();
}

function printText(record: DumpedRecord, options: Options, allowance: Allowance): void {
  const { offset, type, head, bodyBytes } = record;
  const table = options.tables && record.table();
  const body = bodyBytes > 0 ? ` + ${plural(bodyBytes, 'byte')}` : '';
  print(`${String(offset).padEnd(10)}  ${colour.bold(type.padEnd(8))}  ${safeJson(head)}${body}`);
  if (table) print(safeJson(table));
  if (options.events) for (const event of allowance.take(record.events())) print(eventText(event));
}

/** Written in pieces, since the whole may not fit in a string. */
function writeJson(
  { events, table, ...record }: DumpedRecord,
  options: Options,
  allowance: Allowance,
): void {
  write(safeJson({ ...record, table: options.tables ? table() : undefined }).slice(0, -1));
  if (options.events && record.type === 'Chunk') {
    write(',"events":[');
    let separator = '';
    for (const event of allowance.take(events())) {
      write(separator + safeJson(event));
      separator = ',';
    }
    write(']');
  }
  write('}');
}

function dump(path: string, options: Options): void {
  const trace = new RawTrace(path);
  const allowance = new Allowance(rowLimit(options, TEXT_ROWS));
  if (options.json) write(`{"formatVersion":${trace.formatVersion},"records":[`);
  else print(`rtrace format version ${trace.formatVersion}`);
  for (const record of allowance.take(trace.records())) {
    if (options.json && allowance.shown > 1) write(',');
    (options.json ? writeJson : printText)(record, options, allowance);
    if (allowance.cut) break;
  }
  if (options.json)
    print(`],${safeJson({ truncated: allowance.cut, damage: trace.damage }).slice(1)}`);
  if (allowance.cut) noteCut(options, allowance.shown);
  if (trace.damage) warn(trace.damage);
}

export function define(command: Command): void {
  withTrace(command)
    .option('--events', "list each chunk's events")
    .option('--tables', "print each unit's site table")
    .addOption(limitOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('rtrace dump trace.rtr', 'rtrace dump trace.rtr --events --limit 50'),
    )
    .action(dump);
}
