// Finds the one-line faults that can be planted in a source, and plants them.

import { Parser } from 'acorn';

// biome-ignore format: a table
const OPERATORS = {
  '+': '-', '-': '+', '*': '/', '/': '*', '%': '*', '<': '<=', '<=': '<', '>': '>=', '>=': '>',
  '===': '!==', '!==': '===', '==': '!=', '!=': '==', '&&': '||', '||': '&&', '&': '|', '|': '&',
  '+=': '-=', '-=': '+=',
};

function* walk(node, parent) {
  yield [node, parent];
  for (const child of Object.values(node).flat()) {
    if (typeof child?.type === 'string') yield* walk(child, node);
  }
}

function otherConstant({ value }) {
  if (typeof value === 'number') return String(value + 1);
  if (typeof value === 'boolean') return String(!value);
  return typeof value === 'string' ? JSON.stringify(`${value}x`) : undefined;
}

function faultAt(text, node, parent) {
  const source = ({ start, end }) => text.slice(start, end);
  if (/^(Binary|Logical|Assignment)Expression$/.test(node.type) && OPERATORS[node.operator]) {
    const at = text.indexOf(node.operator, node.left.end);
    const rest = text.slice(at + node.operator.length, node.end);
    return ['operator', text.slice(node.start, at) + OPERATORS[node.operator] + rest];
  }
  if (node.type === 'Literal' && parent.key !== node && !parent.directive && !parent.source) {
    return ['constant', otherConstant(node)];
  }
  if (/^(Call|New)Expression$/.test(node.type) && node.arguments.length >= 2) {
    const [first, second] = node.arguments;
    const swapped = source(second) + text.slice(first.end, second.start) + source(first);
    return [
      'swap',
      text.slice(node.start, first.start) + swapped + text.slice(second.end, node.end),
    ];
  }
  const isListed = /^(BlockStatement|SwitchCase)$/.test(parent?.type);
  return node.type === 'ExpressionStatement' && isListed && !node.directive ? ['drop', ''] : [];
}

/** Each is `{ kind, start, end, line, replacement }`. */
export function possibleFaults(text, parser = Parser) {
  const options = { ecmaVersion: 'latest', locations: true, allowImportExportEverywhere: true };
  const faults = [];
  for (const [node, parent] of walk(parser.parse(text, options))) {
    if (node.loc.start.line !== node.loc.end.line) continue;
    const [kind, replacement] = faultAt(text, node, parent);
    const { start, end } = node;
    if (replacement === undefined || replacement === text.slice(start, end)) continue;
    faults.push({ kind, start, end, line: node.loc.start.line, replacement });
  }
  return faults;
}

const spliced = (text, { start, end }, insert) => text.slice(0, start) + insert + text.slice(end);

/** Puts code at the top of a file, but after its directive. */
function prefixed(text, code) {
  const directive = /^['"]use strict['"];/m.exec(text);
  const at = directive ? directive.index + directive[0].length : 0;
  return text.slice(0, at) + code + text.slice(at);
}

/** An edit as a commit would bring it: with a comment and a function that move the other lines. */
export function plantByEdit(text, fault, shift = 3) {
  const header = `${'// A note.\n'.repeat(shift)}function addedLater(value) {\n  return value;\n}\n`;
  return {
    good: text,
    bad: prefixed(spliced(text, fault, fault.replacement), header),
    lines: { good: fault.line, bad: fault.line + shift + 3 },
  };
}

/** Ways to ask whether the variable FAULT is 7: what goes before the code, and the test. */
export const SWITCHES = [
  ['', "process.env.FAULT === '7'"],
  ['const faulty = Boolean(process.env.FAULT);', 'faulty'],
  [
    'const mutant = Number(process.env.FAULT ?? 0); function isOn(n) { return mutant === n; }',
    'isOn(7)',
  ],
  ['const { env } = process; const flags = { fault: env.FAULT };', "flags.fault === '7'"],
];

/** One source for both runs, in which the fault is live when FAULT is 7. */
export function plantBySwitch(text, fault, [prelude, test] = SWITCHES[0]) {
  const original = text.slice(fault.start, fault.end);
  const choice =
    fault.kind === 'drop'
      ? `if (!(${test})) ${original}`
      : `(${test} ? (${fault.replacement}) : (${original}))`;
  const source = prefixed(spliced(text, fault, choice), `${prelude}\n`);
  return { good: source, bad: source, lines: { good: fault.line + 1, bad: fault.line + 1 } };
}
