// Fills the instrumentation cache and keeps it small. See cache-entry.ts for an entry's layout.

import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { threadId } from 'node:worker_threads';
import { crc32 } from 'node:zlib';
import type { Settings } from '../base/settings.js';
import { trimCache } from '../format/cache.js';
import { entryOf, type Facts, padded, SECTION_COUNT, Section } from './cache-entry.js';
import { fileStamp } from './file-stamp.js';
import type { Prepared, SourceFile } from './prepared.js';

export const LIMITS = { names: /^\d+-\d+\.entry(\.\d+-\d+)?$/, bytes: 2 ** 29, entries: 10_000 };
/** Listing the folder is slow, so it is done about once in this many writes, or bytes. */
const WRITES_PER_TRIM = 100;
const BYTES_PER_TRIM = LIMITS.bytes / 16;

function encode(facts: Facts, text: string, prepared: Prepared): Buffer {
  const sections: ArrayBufferView[] = [];
  sections[Section.Facts] = Buffer.from(JSON.stringify(facts));
  sections[Section.Text] = Buffer.from(text);
  sections[Section.Code] = prepared.code;
  sections[Section.Script] = Buffer.from(prepared.script);
  sections[Section.Relocations] = prepared.relocations;
  sections[Section.OffsetMap] = prepared.offsetMap;
  sections[Section.ScriptMap] = prepared.scriptMap;
  sections[Section.Ranges] = prepared.ranges;
  sections[Section.Body] = prepared.body;

  let at = (1 + SECTION_COUNT) * 4;
  const bytes = Buffer.alloc(sections.reduce((sum, part) => sum + padded(part.byteLength), at));
  sections.forEach((part, index) => {
    bytes.writeInt32LE(part.byteLength, (1 + index) * 4);
    bytes.set(new Uint8Array(part.buffer, part.byteOffset, part.byteLength), at);
    at += padded(part.byteLength);
  });
  bytes.writeUInt32LE(crc32(bytes.subarray(4)));
  return bytes;
}

export function writeCached(
  file: SourceFile,
  settings: Settings,
  prepared: Prepared,
  inputs: string[],
): void {
  if (settings.cache === '') return;
  const { path, key } = entryOf(file, settings);
  const facts: Facts = {
    key,
    format: prepared.format,
    bodySize: prepared.bodySize,
    inputs: inputs.map((input) => ({ path: input, stamp: fileStamp(input) })),
  };
  const partial = `${path}.${process.pid}-${threadId}`;
  try {
    const bytes = encode(facts, file.text, prepared);
    mkdirSync(settings.cache, { recursive: true, mode: 0o700 });
    writeFileSync(partial, bytes, { mode: 0o600, flag: 'wx' });
    renameSync(partial, path);
    if (Math.random() < 1 / WRITES_PER_TRIM + bytes.length / BYTES_PER_TRIM) {
      trimCache(settings.cache, LIMITS);
    }
  } catch {
    // The cache only saves time, so a full or read-only folder is not worth a message.
    try {
      rmSync(partial);
    } catch {
      // It was never made.
    }
  }
}
