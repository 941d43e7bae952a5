import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { newRun } from '../../../recorder/base/run.js';
import { readSettings } from '../../../recorder/base/settings.js';
import { FIRST_SITE } from '../../../recorder/format/events.js';
import { declaredFormat, hasTypeScriptName, textOf } from '../../../recorder/hooks/source-file.js';
import { relocate } from '../../../recorder/instrument/generated-code.js';
import { isRefusal } from '../../../recorder/prepare/prepared.js';
import { newAddress, ServiceClient } from '../../../recorder/service/client.js';
import { newTraceMemory } from '../../../recorder/writer/trace-writer.js';
import { errorCode, usageError } from '../../text/problems.js';
import { escapeControl } from '../../text/strings.js';
import { collect, examples } from '../options.js';
import { write } from '../output.js';

function readSource(file: string): string {
  try {
    return textOf(readFileSync(file));
  } catch (error) {
    const cause = errorCode(error) === 'ENOENT' ? 'There is no file' : 'Cannot read';
    throw usageError(`${cause} ${file}. Give a JavaScript or TypeScript file.`);
  }
}

function instrument(file: string, options: { values: boolean; redact?: string[] }): void {
  const path = resolve(file);
  const text = readSource(file);
  const settings = readSettings({
    RTRACE_VALUES: options.values ? 'on' : 'off',
    RTRACE_REDACT: options.redact?.join(),
  });
  // The same thread as in a recording, so that the same limits hold.
  const service = new ServiceClient(newAddress(newRun(settings.out), settings));
  service.start(newTraceMemory(settings.budgets));
  const format = declaredFormat(path) ?? 'detect';
  const source = { path, name: path, text, format, typescript: hasTypeScriptName(path) };
  const prepared = service.call('prepare', source);
  if (prepared === undefined) throw new Error('The instrumenting thread did not start.');
  if (isRefusal(prepared)) throw usageError(`${file} would run untouched: ${prepared.refused}.`);

  relocate(prepared.code, prepared.relocations, FIRST_SITE);
  const code = textOf(prepared.code);
  write(process.stdout.isTTY ? code.replace(/[^\t\r\n]+/g, escapeControl) : code);
  if (!code.endsWith('\n')) write('\n');
}

export function define(command: Command): void {
  command
    .argument('<file>', 'a JavaScript or TypeScript file')
    .option('--no-values', 'as when recording calls and lines only')
    .option('--redact <names>', 'as when recording with these names redacted', collect)
    .addHelpText('after', examples('rtrace instrument app.js'))
    .action(instrument);
}
