// Recorded text in Markdown, where it must not turn into markup.

const PLAIN = /^(?!.*www\.)[\p{L}\p{N} .,()+→…×?-]*$/u;

function longestRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
}

/** `text` must be one line. */
function codeSpan(text: string): string {
  const fence = '`'.repeat(longestRun(text) + 1);
  const padding = /^[` ]|[` ]$|^$/.test(text) ? ' ' : '';
  return `${fence}${padding}${text}${padding}${fence}`;
}

export function codeBlock(lines: string[]): string[] {
  const fence = '`'.repeat(Math.max(3, longestRun(lines.join('\n')) + 1));
  return [fence, ...lines, fence];
}

export function tableCell(text: string): string {
  if (PLAIN.test(text)) return text;
  // Readers disagree about a backslash before a pipe, but all of them decode entities.
  if (text.includes('\\|'))
    return text.replace(/[!-/:-@[-`{-~]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return codeSpan(text).replaceAll('|', '\\|');
}
