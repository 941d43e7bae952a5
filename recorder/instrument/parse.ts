import { parseSync } from '@swc/core';
import type { Node, Spanned } from './ast.js';
import { NotInstrumentable } from './result.js';

export const MAX_SOURCE_LENGTH = 20 * 2 ** 20;
/** SWC recurses natively and would crash the process on deeper code. See `nestingOf`. */
const MAX_NESTING = 40_000;
const BRACKET_WEIGHT = 20;

const TRIVIA = /(?:\s+|\/\*[\s\S]*?\*\/|(?:\/\/|<!--|-->).*)*/y;
const NESTING_TOKEN =
  /\\.|\/\/.*|\/\*[\s\S]*?\*\/|"(?:[^"\\\n]|\\.){0,9999}[^"\n]*"|'(?:[^'\\\n]|\\.){0,9999}[^'\n]*'|[-+*/%&|^<>=!~?.]+|[()[\]{};,`]|\b(?:else|new|typeof|void|await|yield|in|instanceof)\b/g;

/** A rough upper measure of how deep the syntax tree is, without building it. */
function nestingOf(text: string): number {
  const outer: number[] = [];
  let base = 0;
  let chain = 0;
  let branches = 0;
  let deepest = 0;
  for (const [token] of text.matchAll(NESTING_TOKEN)) {
    const first = token[0];
    // An escaped bracket is in a regular expression.
    if (first === '\\') continue;
    if (first === '(' || first === '[' || first === '{') {
      outer.push(base, chain, branches);
      base += chain + branches + BRACKET_WEIGHT;
      chain = branches = 0;
    } else if (first === ')' || first === ']' || first === '}') {
      branches = outer.pop() ?? 0;
      chain = (outer.pop() ?? 0) + 1;
      base = outer.pop() ?? 0;
      if (first === '}') chain = 0;
    } else if (first === ';' || first === ',') chain = 0;
    else if (token === 'else') branches += 2;
    else if (first !== '"' && first !== "'" && !/^\/[/*]/.test(token))
      chain += token.length > 4 && first < 'a' ? token.length : 1;
    deepest = Math.max(deepest, base + chain + branches);
  }
  return deepest;
}

/** For each UTF-8 byte offset, the UTF-16 offset. Undefined for ASCII, where they agree. */
function unitOffsets(text: string): Uint32Array | undefined {
  const bytes = Buffer.byteLength(text);
  if (bytes === text.length) return undefined;
  const offsets = new Uint32Array(bytes + 1);
  let byte = 0;
  for (let unit = 0; unit < text.length; unit++) {
    offsets[byte] = unit;
    const code = text.codePointAt(unit) ?? 0;
    if (code > 0xffff) unit++;
    byte += code < 0x80 ? 1 : code < 0x800 ? 2 : code <= 0xffff ? 3 : 4;
  }
  offsets[byte] = text.length;
  return offsets;
}

/** A parsed file, with positions as offsets in its text. */
export class ParsedSource {
  readonly text: string;
  readonly statements: Node[];
  readonly #offsets: Uint32Array | undefined;

  constructor(text: string, format: 'module' | 'commonjs') {
    if (text.length > MAX_SOURCE_LENGTH) {
      throw new NotInstrumentable(`it is larger than ${MAX_SOURCE_LENGTH / 2 ** 20} MB`);
    }
    if (text.length > MAX_NESTING / BRACKET_WEIGHT && nestingOf(text) > MAX_NESTING) {
      throw new NotInstrumentable('its brackets or operators nest too deeply');
    }
    this.text = text;
    // SWC's spans skip a byte-order mark; a space keeps them counting from the true start.
    const parsed = text.replace(/^\ufeff(#!)?/, (_, shebang) => (shebang ? ' //' : ' '));
    this.#offsets = unitOffsets(parsed);
    this.statements = parseStatements(parsed, format);
  }

  start({ span }: Spanned): number {
    return this.#offsets ? this.#offsets[span.start - 1] : span.start - 1;
  }

  end({ span }: Spanned): number {
    return this.#offsets ? this.#offsets[span.end - 1] : span.end - 1;
  }

  textOf(node: Spanned): string {
    return this.text.slice(this.start(node), this.end(node));
  }

  /** Where the first token at or after `offset` starts. */
  nextToken(offset: number): number {
    TRIVIA.lastIndex = offset;
    TRIVIA.test(this.text);
    return TRIVIA.lastIndex;
  }
}

function parseStatements(text: string, format: 'module' | 'commonjs'): Node[] {
  const options = {
    syntax: 'ecmascript',
    target: 'esnext',
    isModule: format === 'module' || 'commonjs',
    explicitResourceManagement: true,
  } as const;
  try {
    return parseSync(text, options).body as unknown as Node[];
  } catch (error) {
    const report = error instanceof Error ? error.message : String(error);
    const cause = /[x×] (.+)/.exec(report)?.[1] ?? report.split('\n')[0];
    throw new NotInstrumentable(`SWC cannot parse it: ${cause.trim()}`);
  }
}
