// The instrumentation cache, as the program's thread reads it.
//
// An entry's name comes from the file's path and the options. The entry repeats them, and the
// file's whole text, so a hit is exact. It holds a checksum, the size of each section, and then
// the sections, each starting on a multiple of four bytes. Those from `Code` on are most of it,
// and are needed only until the code has become a string.

import {
  Bytes,
  closeSync,
  crc32,
  fillFrom,
  fstatSync,
  join,
  openSync,
  parseJson,
  readRange,
  scratchBytes,
  utf8Of,
  Words,
} from '../base/builtins.js';
import { stripsTypes } from '../base/node-features.js';
import { min, slice } from '../base/primordials.js';
import type { Settings } from '../base/settings.js';
import { BUILD } from '../installation.js';
import { fileStamp } from './file-stamp.js';
import type { Prepared, SourceFile } from './prepared.js';

export const Section = {
  Facts: 0,
  Script: 1,
  OffsetMap: 2,
  ScriptMap: 3,
  Ranges: 4,
  Body: 5,
  Code: 6,
  Relocations: 7,
  Text: 8,
} as const;
export const SECTION_COUNT = 9;

export interface Facts {
  key: string;
  format: Prepared['format'];
  bodySize: number;
  /** Source maps and the sources that they name, each with its `fileStamp`. */
  inputs: { path: string; stamp: string }[];
}

export const padded = (size: number): number => (size + 3) & ~3;

const UnsignedWords = Uint32Array;
const uid = process.getuid?.();
const ENGINE = `${process.version} ${stripsTypes}`;
const WRITABLE_BY_OTHERS = 0o022;
const HEADER_BYTES = (1 + SECTION_COUNT) * 4;
const COMPARED_BYTES = 2 ** 16;

export function entryOf(file: SourceFile, settings: Settings): { path: string; key: string } {
  let slot = `${ENGINE} ${file.path} ${file.format} ${file.typescript} ${settings.values}`;
  slot += ` ${file.project} ${file.variant}`;
  for (let i = 0; i < settings.redact.length; i++) slot += `,${settings.redact[i]}`;
  const name = `${crc32(file.path)}-${crc32(slot)}.entry`;
  return { path: join(settings.cache, name), key: `${BUILD} ${slot} ${file.map}` };
}

/** In pieces, since a long string is freed much later than short ones. */
function holdsText(bytes: Uint8Array, text: string): boolean {
  let compared = 0;
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = min(bytes.length, start + COMPARED_BYTES);
    while (end < bytes.length && bytes[end] >> 6 === 0b10) end++;
    const piece = utf8Of(bytes, start, end);
    if (piece !== slice(text, compared, compared + piece.length)) return false;
    compared += piece.length;
  }
  return compared === text.length;
}

function readEntry(fd: number, key: string, text: string): Prepared | undefined {
  const { size, mode, uid: owner } = fstatSync(fd);
  // An entry is code that will run, so nobody else may have written it.
  if (uid !== undefined && (owner !== uid || mode & WRITABLE_BY_OTHERS)) return undefined;
  const header = new Words(readRange(fd, 0, HEADER_BYTES).buffer);
  const startOf = (index: number): number => {
    let start = HEADER_BYTES;
    for (let i = 0; i < index; i++) start += padded(header[1 + i]);
    return start;
  };
  const split = startOf(Section.Code);
  if (startOf(SECTION_COUNT) !== size || split > size) return undefined;
  const kept = readRange(fd, 0, split);
  const passing = fillFrom(fd, split, scratchBytes(size - split));
  const checksum = crc32(passing, crc32(new Bytes(kept.buffer, 4, kept.length - 4)));
  if (header[0] !== (checksum | 0)) return undefined;

  const section = (index: number): Uint8Array =>
    index < Section.Code
      ? new Bytes(kept.buffer, startOf(index), header[1 + index])
      : new Bytes(passing.buffer, startOf(index) - split, header[1 + index]);
  const words = (index: number) => new Words(kept.buffer, startOf(index), header[1 + index] / 4);
  const facts: Facts = parseJson(utf8Of(section(Section.Facts)));
  if (facts.key !== key || !holdsText(section(Section.Text), text)) return undefined;
  for (let i = 0; i < facts.inputs.length; i++) {
    if (fileStamp(facts.inputs[i].path) !== facts.inputs[i].stamp) return undefined;
  }
  const { byteOffset, length } = section(Section.Relocations);
  return {
    format: facts.format,
    code: section(Section.Code),
    relocations: new UnsignedWords(passing.buffer, byteOffset, length / 4),
    offsetMap: section(Section.OffsetMap),
    script: utf8Of(section(Section.Script)),
    scriptMap: words(Section.ScriptMap),
    ranges: words(Section.Ranges),
    body: section(Section.Body),
    bodySize: facts.bodySize,
  };
}

export function readCached(file: SourceFile, settings: Settings): Prepared | undefined {
  if (settings.cache === '') return undefined;
  const { path, key } = entryOf(file, settings);
  try {
    const fd = openSync(path, 'r');
    try {
      return readEntry(fd, key, file.text);
    } finally {
      closeSync(fd);
    }
  } catch {
    // Missing, unreadable and damaged entries are all just misses.
    return undefined;
  }
}
