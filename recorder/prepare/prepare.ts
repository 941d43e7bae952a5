// From a loaded file to code and a Unit body. This runs in the service thread, on a cache miss.

import { Packr } from 'msgpackr/pack';
import { errorMessage } from '../base/builtins.js';
import type { Settings } from '../base/settings.js';
import { MAX_BODY_BYTES } from '../format/records.js';
import { instrument } from '../instrument/instrument.js';
import { NotInstrumentable } from '../instrument/result.js';
import { Names } from '../names/names.js';
import { isChosen } from '../secrets/names.js';
import { brotli } from '../writer/chunk-body.js';
import { writeCached } from './cache-writer.js';
import { compiledMap, type MapReading, readSourceMap } from './map-reader.js';
import type { Prepared, Refusal, SourceFile } from './prepared.js';
import { moveSites, originalOf, scriptMapOf } from './source-maps.js';
import { syntaxErrorIn, validFormat } from './syntax.js';
import { compileTypeScript, type Script } from './typescript.js';

type Options = Pick<Settings, 'values' | 'redact'>;

const UNIT_QUALITY = 4;
const packer = new Packr({ useRecords: false, variableMapSize: true });

/** `offsets` rise. */
function inBytes(offsets: Uint32Array, text: string): Uint32Array {
  if (Buffer.byteLength(text) === text.length) return offsets;
  let bytes = 0;
  return offsets.map((offset, i) => {
    bytes += Buffer.byteLength(text.slice(offsets[i - 1] ?? 0, offset));
    return bytes;
  });
}

function mapOf(file: SourceFile, script: Script): MapReading {
  if (!file.typescript) return readSourceMap(file);
  const map = script.map === undefined ? undefined : compiledMap(script.map, file);
  return { map, problems: [], inputs: script.inputs ?? [] };
}

function build(
  file: SourceFile,
  script: Script,
  format: Prepared['format'],
  { values, redact }: Options,
): { prepared: Prepared; inputs: string[] } {
  if (!script.text.isWellFormed()) throw new NotInstrumentable('its text is not valid Unicode');
  const { map, problems, inputs } = mapOf(file, script);
  const original = map && originalOf(map, script.text);
  const names = original && new Names(original, redact);
  const isRedacted = (name: string) => isChosen(name, redact) || names?.redacted.has(name) === true;
  const { code, relocations, offsetMap, table, origins } = instrument(script.text, {
    path: file.path,
    format,
    values,
    isRedacted: redact.length > 0 ? isRedacted : undefined,
    isFunctionBody: file.variant === 'function-body',
    isOpen: file.variant?.startsWith('open'),
    isStrict: file.variant === 'open-strict' || undefined,
    original,
    name: (analysis, source) => names?.match(analysis, source),
  });
  const fault = syntaxErrorIn(code, format);
  if (fault !== undefined) throw new Error(`it made invalid code: ${fault}`);

  const { start, end } = table.sites;
  const ranges = new Int32Array(start.length * 2).map((_, i) => (i % 2 ? end : start)[i >> 1]);
  if (original && names) {
    names.rewrite(table, (writes) => {
      const places = writes.map((write, site) => origins[site] ?? write);
      return moveSites(table, original, places);
    });
  } else if (file.typescript) table.sources[0].text = file.text;
  if (problems.length > 0) table.mapProblems = problems;

  const packed = packer.pack(table);
  if (packed.length > MAX_BODY_BYTES) throw new NotInstrumentable('its site table is too large');
  const prepared: Prepared = {
    format,
    code: new TextEncoder().encode(code),
    relocations: inBytes(relocations.sort(), code),
    offsetMap,
    script: file.typescript ? script.text : '',
    scriptMap: original && file.typescript ? scriptMapOf(original) : new Int32Array(),
    ranges,
    // A copy: a pooled buffer would be sent to the other thread whole.
    body: new Uint8Array(brotli(packed, UNIT_QUALITY)),
    bodySize: packed.length,
  };
  return { prepared, inputs };
}

function firstLine(message: string): string {
  return message
    .trim()
    .split('\n')[0]
    .replace(/^[x×] |\.$/g, '');
}

export function prepare(
  file: SourceFile,
  options: Options,
): { prepared: Prepared; inputs: string[] } | Refusal {
  let script: Script = { text: file.text };
  try {
    if (file.typescript) script = compileTypeScript(file);
  } catch (error) {
    return { refused: `it has a syntax error: ${firstLine(errorMessage(error))}` };
  }
  const checked = validFormat(script.text, file.format);
  if ('error' in checked) return { refused: `it has a syntax error: ${checked.error}` };
  try {
    return build(file, script, checked.format, options);
  } catch (error) {
    const message = errorMessage(error);
    return {
      refused: error instanceof NotInstrumentable ? message : `the instrumenter failed: ${message}`,
      fallback: file.typescript ? { script: script.text, format: checked.format } : undefined,
    };
  }
}

export function prepareAndCache(file: SourceFile, settings: Settings): Prepared | Refusal {
  const result = prepare(file, settings);
  if ('refused' in result) return result;
  writeCached(file, settings, result.prepared, result.inputs);
  return result.prepared;
}
