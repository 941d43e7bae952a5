// The instrumentation cache, as the program's thread reads it.
//
// An entry's name comes from the file's path and the options. The entry repeats them, and the
// file's whole text, so a hit is exact. It holds a checksum, the size of each section, and then
// the sections, each starting on a multiple of four bytes.

import { BUILD } from '../installation.js';
import {
  Bytes,
  closeSync,
  crc32,
  fstatSync,
  join,
  openSync,
  parseJson,
  readRange,
  statSync,
  utf8Of,
  Words,
} from '../session/builtins.js';
import { stripsTypes } from '../session/node-features.js';
import type { Settings } from '../session/settings.js';
import type { Prepared, SourceFile } from './prepared.js';

export const Section = {
  Facts: 0,
  Text: 1,
  Code: 2,
  Script: 3,
  Relocations: 4,
  OffsetMap: 5,
  ScriptMap: 6,
  Ranges: 7,
  Body: 8,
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

export function fileStamp(path: string): string {
  try {
    const { size, ctimeMs } = statSync(path);
    return `${size} ${ctimeMs}`;
  } catch {
    return 'missing';
  }
}

export function entryOf(file: SourceFile, settings: Settings): { path: string; key: string } {
  let slot = `${ENGINE} ${file.path} ${file.format} ${file.typescript} ${settings.values}`;
  for (let i = 0; i < settings.redact.length; i++) slot += `,${settings.redact[i]}`;
  const name = `${crc32(file.path)}-${crc32(slot)}.entry`;
  return { path: join(settings.cache, name), key: `${BUILD} ${slot}` };
}

function readOwnFile(path: string): Uint8Array | undefined {
  const fd = openSync(path, 'r');
  try {
    const stats = fstatSync(fd);
    // An entry is code that will run, so nobody else may have written it.
    if (uid !== undefined && (stats.uid !== uid || stats.mode & WRITABLE_BY_OTHERS)) {
      return undefined;
    }
    return readRange(fd, 0, stats.size);
  } finally {
    closeSync(fd);
  }
}

function decode(bytes: Uint8Array, key: string, text: string): Prepared | undefined {
  const header = new Words(bytes.buffer, 0, 1 + SECTION_COUNT);
  if (header[0] !== (crc32(new Bytes(bytes.buffer, 4, bytes.length - 4)) | 0)) return undefined;
  const section = (index: number): Uint8Array => {
    let start = header.length * 4;
    for (let i = 0; i < index; i++) start += padded(header[1 + i]);
    return new Bytes(bytes.buffer, start, header[1 + index]);
  };
  // A copy, so that the whole entry does not stay in memory.
  const copy = (index: number) => new Bytes(section(index)).buffer;
  const words = (index: number) => new Words(copy(index));

  const facts: Facts = parseJson(utf8Of(section(Section.Facts)));
  if (facts.key !== key || utf8Of(section(Section.Text)) !== text) return undefined;
  for (let i = 0; i < facts.inputs.length; i++) {
    if (fileStamp(facts.inputs[i].path) !== facts.inputs[i].stamp) return undefined;
  }
  return {
    format: facts.format,
    code: section(Section.Code),
    relocations: new UnsignedWords(copy(Section.Relocations)),
    offsetMap: words(Section.OffsetMap),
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
    const bytes = readOwnFile(path);
    return bytes && decode(bytes, key, file.text);
  } catch {
    // Missing, unreadable and damaged entries are all just misses.
    return undefined;
  }
}
