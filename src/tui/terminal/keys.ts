// Key presses by name: a printable character stands for itself, the rest are `up`, `ctrl-c`...
// Ink's `useInput` and readline both lose an Esc that arrives together with the next key.

/** How long the rest of an escape sequence may take to arrive. */
const SEQUENCE_MS = 15;
const ESC = '\x1b';

const KEY = new RegExp(`${ESC}(?:\\[[0-?]*[ -/]*[@-~]|O[A-DFHP-S])|.`, 'gsu');
const UNFINISHED = new RegExp(`${ESC}(?:\\[[0-?]*|O)?$`);

/** By a sequence's last letter, or by its number when it ends in `~`. */
const SEQUENCES: Record<string, string> = {
  A: 'up',
  B: 'down',
  C: 'right',
  D: 'left',
  H: 'home',
  F: 'end',
  Z: 'shift-tab',
  1: 'home',
  3: 'delete',
  4: 'end',
  5: 'pageup',
  6: 'pagedown',
  7: 'home',
  8: 'end',
};

const CONTROLS: Record<string, string> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
  [ESC]: 'esc',
};

function keyName(text: string): string | undefined {
  if (text.startsWith(ESC) && text.length > 1) {
    return SEQUENCES[text.endsWith('~') ? Number.parseInt(text.slice(2), 10) : text.slice(-1)];
  }
  const code = text.charCodeAt(0);
  return CONTROLS[text] ?? (code < 32 ? `ctrl-${String.fromCharCode(code + 96)}` : text);
}

/** Returns a listener for the terminal's text, which calls `onKeys` with the keys in it. */
export function keyDecoder(onKeys: (names: string[]) => void): (chunk: string) => void {
  let held = '';
  let timer: NodeJS.Timeout | undefined;
  const release = (length = held.length) => {
    const names = held
      .slice(0, length)
      .match(KEY)
      ?.flatMap((text) => keyName(text) ?? []);
    held = held.slice(length);
    if (names?.length) onKeys(names);
  };
  return (chunk) => {
    clearTimeout(timer);
    held += chunk;
    release(UNFINISHED.exec(held)?.index);
    if (held) timer = setTimeout(release, SEQUENCE_MS);
  };
}

export function isPrintable(key: string): boolean {
  return [...key].length === 1;
}
