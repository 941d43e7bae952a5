// Ink's input in the words of the key table, where a printable character stands for itself.

import type { Key } from 'ink';

const NAMES: [keyof Key, string][] = [
  ['upArrow', 'up'],
  ['downArrow', 'down'],
  ['leftArrow', 'left'],
  ['rightArrow', 'right'],
  ['pageUp', 'pageup'],
  ['pageDown', 'pagedown'],
  ['home', 'home'],
  ['end', 'end'],
  ['backspace', 'backspace'],
  ['delete', 'delete'],
];

/** Ink names a key only when it comes alone. Several that arrive together come as text. */
function nameInText(character: string): string {
  if (character === '\r' || character === '\n') return 'enter';
  if (character === '\b' || character === '\x7f') return 'backspace';
  if (character === '\t' || character === '\x1b') return character === '\t' ? 'tab' : 'esc';
  const code = character.charCodeAt(0);
  return code < 32 ? `ctrl-${String.fromCharCode(code + 96)}` : character;
}

export function keyNames(input: string, key: Key): string[] {
  // To Ink, an Esc is `meta`, alone or just before another key.
  const esc = key.meta ? ['esc'] : [];
  if (key.tab) return [...esc, key.shift ? 'shift-tab' : 'tab'];
  const named = NAMES.find(([flag]) => key[flag]);
  if (named) return [...esc, named[1]];
  return key.ctrl && input ? [`ctrl-${input}`] : [...esc, ...[...input].map(nameInText)];
}
