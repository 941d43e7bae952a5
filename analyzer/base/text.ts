// Recorded text stays text: nothing in a trace may move a terminal's cursor or reorder a line.

const CONTROL = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
/** Of those, the ones below U+0100 but for the line feed; or any character from there on. */
const PERHAPS_CONTROL = /[^\n -~\xa0-\xff]/;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function escaped(character: string): string {
  const code = character.charCodeAt(0);
  const hex = code.toString(16).toUpperCase();
  return NAMED[character] ?? (code < 256 ? `\\x${hex.padStart(2, '0')}` : `\\u${hex}`);
}

/** Shows control characters, line breaks and tabs included, as JavaScript escapes. */
export function escapeControl(text: string): string {
  return text.replace(CONTROL, escaped);
}

/** As `escapeControl`, but line feeds stay. */
export function escapeLines(text: string): string {
  return PERHAPS_CONTROL.test(text) ? text.split('\n').map(escapeControl).join('\n') : text;
}

/** JSON that is safe to show: `JSON.stringify` lets C1 and direction controls through. */
export function safeJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** At most `length` characters, the last being `…` when some were dropped. */
export function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, Math.max(0, length - 1)).replace(/\p{Cs}$/u, '')}…`;
}

/** `1,234` */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 step`, `1,234 steps` */
export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : nouns}`;
}
