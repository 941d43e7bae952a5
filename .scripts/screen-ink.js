// Ink 6, the last to run on Node 20, is made for a few lines under a shell prompt. These changes,
// made as it is bundled, fit it for a whole window that stays open for hours. Its API offers none
// of them, and the components need not know of any.

/** By file of Ink or of its tokenizer: the text to find, and what takes its place, in which `$&` is that text. */
const PATCHES = {
  // It remembers every text that it has ever measured or cut, and each key makes new ones.
  'measure-text.js': [['cache.set(', 'if (cache.size === 2000) cache.clear();\ncache.set(']],
  'wrap-text.js': [
    ['const cache = {};', 'const cache = new Map();'],
    ['= cache[cacheKey];', '= cache.get(cacheKey);'],
    [
      'cache[cacheKey] = wrappedText;',
      'if (cache.size === 500) cache.clear();\ncache.set(cacheKey, wrappedText);',
    ],
  ],
  // It measures every text again for each frame, and takes each apart into characters.
  'render-node-to-output.js': [
    ["widestLine from 'widest-line'", "measureText from './measure-text.js'"],
    ['widestLine(text)', 'measureText(text).width'],
  ],
  'output.js': [
    ['for (let x = 0; x < this.width; x++) {', 'const styles = [];\n$&'],
    ['styles: [],', 'styles,'],
    ['class OutputCaches {', 'let latest;\n$&\nearlier = latest;'],
    ['styledChars = new Map();', 'styledChars = (latest = new Map());'],
    ['= styledCharsFromTokens(', '= this.earlier?.get(line) ?? styledCharsFromTokens('],
  ],
  // It works out the change of style between each two characters, though few have one.
  'styledChars.js': [
    ['styles: [...codes],', 'styles: codes,'],
    ['        else {\n', 'else if (char.styles !== chars[i - 1].styles) {\n'],
  ],
  'ink.js': [
    // It wipes the terminal, scrollback and all, for each frame that fills the window.
    ['if (this.lastOutputHeight >= this.options.stdout.rows)', 'if (false)'],
    // It draws before layout effects run, and so before a pane has learnt its new size.
    [
      'this.hasPendingThrottledRender = true;\n                throttled();',
      'if (!this.hasPendingThrottledRender) queueMicrotask(throttled);\nthis.hasPendingThrottledRender = true;',
    ],
  ],
  // Erasing after a row that fills the width takes its last cell.
  'log-update.js': [
    [
      'nextLines[i] +\n                ansiEscapes.eraseEndLine',
      'ansiEscapes.eraseEndLine + nextLines[i]',
    ],
  ],
  'parse-keypress.js': [
    // It loses an Esc that arrives together with anything but a letter or digit.
    ['([a-zA-Z0-9])$/', '(.)$/su'],
    // It reports Backspace as Delete, and the prompt has a use for both.
    ["key.name = 'delete';", "key.name = 'backspace';"],
    // A function key that it does not know is typed as text, or with Ctrl throws.
    ['key.name = keyName[code];', "key.name = keyName[code] ?? 'clear';"],
  ],
};

export const inkPatches = {
  name: 'ink-patches',
  transform(code, id) {
    const file = /[/\\](?:ink|ansi-tokenize)[/\\]build[/\\]([\w-]+\.js)$/.exec(id)?.[1];
    return PATCHES[file]?.reduce((text, [old, fresh]) => {
      if (!text.includes(old)) throw new Error(`Ink's ${file} has changed: it lacks ${old}`);
      return text.replace(old, fresh);
    }, code);
  },
};
