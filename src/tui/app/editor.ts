import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { usageError } from '../../text/problems.js';

/** Most editors take `+LINE FILE`. */
function placeArguments(editor: string, path: string, line: number): string[] {
  const runs = (names: string) => new RegExp(`(^|[/\\\\"'])(${names})\\b[^/\\\\]*$`).test(editor);
  if (runs('code|codium|cursor|windsurf')) return ['--goto', `${path}:${line}`];
  if (runs('subl|zed|hx|helix')) return [`${path}:${line}`];
  return runs('idea|webstorm|mate') ? ['--line', `${line}`, path] : [`+${line}`, path];
}

/** Returns when the editor does. The path is from a trace, so no shell may read it as code. */
export function runEditor(file: string, line: number): void {
  const editor = process.env.VISUAL || process.env.EDITOR;
  if (!editor) throw usageError('No editor is set. Set EDITOR, as in `export EDITOR=vim`.');
  const path = resolve(file);
  const isWindows = process.platform === 'win32';
  if (!statSync(path, { throwIfNoEntry: false })?.isFile() || (isWindows && /["%!]/.test(path)))
    throw usageError(`There is no file to edit at ${path}. The screen shows the trace's copy.`);
  const words = placeArguments(editor, path, line);
  const { status } = isWindows
    ? spawnSync(`${editor} "${words.join('" "')}"`, { stdio: 'inherit', shell: true })
    : spawnSync('sh', ['-c', `${editor} "$@"`, 'sh', ...words], { stdio: 'inherit' });
  if (status !== 0) throw usageError(`The editor \`${editor}\` failed. Check VISUAL and EDITOR.`);
}
