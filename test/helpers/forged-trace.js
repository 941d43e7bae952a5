// Takes a trace apart and puts it together again with valid checksums, as a stranger could.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, constants } from 'node:zlib';
import { Packr } from 'msgpackr';
import { encodeHeader, encodeRecord } from '../../dist/recorder/format/encode.js';
import { packEvents } from '../../dist/recorder/format/packed-events.js';
import { RecordType } from '../../dist/recorder/format/records.js';
import { tempFolder } from './cli.js';
import { eventsOf, readRecords, unpackWords } from './second-reader.js';

const msgpack = new Packr({ useRecords: false, variableMapSize: true });
const folder = tempFolder();
let files = 0;

/** Writes bytes to a new trace file, and returns its path. */
export function saved(bytes) {
  const path = join(folder, `${files++}.rtr`);
  writeFileSync(path, bytes);
  return path;
}

/** Records as `{ type, head }`, with a unit's `table` and a chunk's `events`. */
export function takeApart(path) {
  return readRecords(readFileSync(path)).map(({ type, head, body }) => {
    if (type === RecordType.Unit) return { type, head, table: msgpack.unpack(body) };
    if (type === RecordType.Chunk) return { type, head, events: [...eventsOf(unpackWords(body))] };
    return { type, head };
  });
}

function wordsOf({ code, operands }) {
  const count = operands.length;
  return [...(count < 15 ? [(code << 4) | count] : [(code << 4) | 15, count]), ...operands];
}

/** The inverse of `takeApart`. `body` replaces the unpacked bytes, and `claims` fields of the head. */
export function forge(records) {
  const encoded = records.map(({ type, head, table, events, body, claims }) => {
    const words = events && Int32Array.from(events.flatMap(wordsOf));
    const bytes = body ?? (words ? packEvents(words) : table && msgpack.pack(table));
    if (!bytes) return encodeRecord(type, { ...head, ...claims });
    const packed = brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } });
    return encodeRecord(type, { ...head, size: (words ?? bytes).byteLength, ...claims }, packed);
  });
  return saved(Buffer.concat([encodeHeader(), ...encoded]));
}
