// Ink's input in the words of the key table, where a printable character stands for itself.

import type { Key } from 'ink';

const ARROWS = ['upArrow', 'downArrow', 'leftArrow', 'rightArrow'] as const;
const NAMED = [...ARROWS, 'pageUp', 'pageDown', 'home', 'end', 'backspace', 'delete'] as const;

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
  const named = NAMED.find((flag) => key[flag]);
  if (named) return [...esc, named.replace('Arrow', '').toLowerCase()];
  return key.ctrl && input ? [`ctrl-${input}`] : [...esc, ...[...input].map(nameInText)];
}
