// Key presses by name: a printable character stands for itself, the rest are `up`, `ctrl-c`...

import type { Key } from 'ink';

const NAMED: [flag: keyof Key, name: string][] = [
  ['upArrow', 'up'],
  ['downArrow', 'down'],
  ['leftArrow', 'left'],
  ['rightArrow', 'right'],
  ['pageUp', 'pageup'],
  ['pageDown', 'pagedown'],
  ['home', 'home'],
  ['end', 'end'],
  ['return', 'enter'],
  ['escape', 'esc'],
  ['backspace', 'backspace'],
  // Ink reports the Backspace of most terminals as Delete.
  ['delete', 'backspace'],
];

const CONTROLS: Record<string, string> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
  '\x1b': 'esc',
};

function characterName(character: string): string {
  const code = character.charCodeAt(0);
  return CONTROLS[character] ?? (code < 32 ? `ctrl-${String.fromCharCode(code + 96)}` : character);
}

/** The keys in one event of Ink's, which holds several when they arrived together. */
export function keyNames(input: string, key: Key): string[] {
  if (key.tab) return [key.shift ? 'shift-tab' : 'tab'];
  const named = NAMED.find(([flag]) => key[flag]);
  if (named) return [named[1]];
  if (key.ctrl) return [`ctrl-${input}`];
  // What is left of an escape sequence that Ink does not know, such as a focus report.
  if (/^\[[\d;<?]+[A-Za-z~]$/.test(input)) return [];
  const names = [...input].map(characterName);
  return key.meta && input ? ['esc', ...names] : names;
}

export function isPrintable(key: string): boolean {
  return [...key].length === 1;
}
