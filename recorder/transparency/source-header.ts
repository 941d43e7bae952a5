import type { SourceMap } from 'node:module';
import { Buffer, bufferFrom, fileURLToPath, readBytes, utf8Of } from '../base/builtins.js';
import { Lines } from '../base/lines.js';
import { Module, spacesMappedHeader } from '../base/node-features.js';
import { apply, startsWith } from '../base/primordials.js';
import type { LoadedUnit } from './units.js';

/** The size of Node's buffer for the line of spaces and carets. */
const LONGEST_UNDERLINE = 1020;
const TAB = 9;

/** A place, its line and carets under it, as Node prints them above an error. */
export function sourceHeader(unit: LoadedUnit, offset: number, length = 1): string {
  const { line, column } = unit.positionAt(offset);
  const text = unit.lines.lineText(line);
  // Node takes the column for an offset in UTF-8 when it looks for tabs.
  const bytes: Uint8Array = apply(bufferFrom, Buffer, [text]);
  let underline = '';
  for (let i = 0; i < column - 1 + length && i < LONGEST_UNDERLINE; i++) {
    if (i >= column - 1) underline += '^';
    else underline += bytes[i] === TAB ? '\t' : ' ';
  }
  return `${unit.shownName}:${line}\n${text}\n${underline}\n`;
}

function originalText({ payload }: SourceMap, source: string): string {
  const embedded = payload.sourcesContent?.[payload.sources.indexOf(source)];
  return embedded ?? utf8Of(readBytes(fileURLToPath(source)));
}

/** As `sourceHeader`, but through the file's source map if Node has been told to use those. */
export function mappedSourceHeader(unit: LoadedUnit, offset: number): string {
  try {
    const map = process.sourceMapsEnabled ? Module.findSourceMap(unit.name) : undefined;
    const { line, column } = unit.positionAt(offset);
    const entry = map?.findEntry(line - 1, column - 1);
    if (map === undefined || entry === undefined || !('originalSource' in entry)) {
      return sourceHeader(unit, offset);
    }
    const { originalSource: source, originalLine, originalColumn } = entry;
    const text = new Lines(originalText(map, source)).lineText(originalLine + 1);
    let indent = '';
    for (let i = 0; i < originalColumn; i++) indent += text[i] === '\t' ? '\t' : ' ';
    const path = startsWith(source, 'file:') ? fileURLToPath(source) : source;
    return `${path}:${originalLine + 1}\n${text}\n${indent}^\n${spacesMappedHeader ? '\n' : ''}`;
  } catch {
    // The source is not to be had.
    return sourceHeader(unit, offset);
  }
}
