// Every key. This table drives key handling, the footer, the help and the manual's key list.

export type ScreenName = 'replay' | 'diff';
type Lists = 'output' | 'calls' | 'recursion' | 'results' | 'errors' | 'passes';
export type PaneName = 'source' | 'variables' | 'stack' | 'tests' | Lists;

/** Forward in time or down a list is 1. */
export type Sign = 1 | -1;

interface Row<Name extends string> {
  action: Name;
  /** Keys with sign 1, and after a `|` those with sign -1. The first of each goes in the footer. */
  keys: string;
  help: string;
  /** Its word in the footer. */
  hint?: string;
}

/** With `panes`, the keys work only while one of those has the focus. */
function group<Name extends string>(
  title: string,
  screens: ScreenName[],
  panes: PaneName[],
  rows: Row<Name>[],
) {
  return { title, screens, panes, rows };
}

const BOTH: ScreenName[] = ['replay', 'diff'];

// biome-ignore format: a table reads best with one row on a line
const KEY_GROUPS = [
  group('Between differences', ['diff'], [], [
    { action: 'difference', keys: '] | [', hint: 'difference', help: 'Next, previous difference' },
    { action: 'cause', keys: '=', hint: 'cause', help: 'Go to the cause' },
    { action: 'swap', keys: 'x', hint: 'lead', help: 'Let the other run lead' },
  ]),
  group('Through time', BOTH, [], [
    { action: 'step', keys: 's right | S left', hint: 'step', help: 'One step forward, back' },
    { action: 'next', keys: 'n | N', hint: 'next', help: 'The same, passing over calls' },
    { action: 'finish', keys: 'f | F', hint: 'finish', help: 'To the end, the start of this call' },
    { action: 'continue', keys: 'c | C', hint: 'continue', help: 'To the next, previous breakpoint' },
    { action: 'edge', keys: 'G | g', help: 'Last, first step. 120g goes to step 120' },
    { action: 'error', keys: 'e', help: 'To the error that ended the run' },
    { action: 'undo', keys: 'z', hint: 'undo', help: 'Undo the last move' },
  ]),
  group('In the source', BOTH, ['source'], [
    { action: 'break', keys: 'b', hint: 'break', help: 'Set or clear a breakpoint on this line' },
    { action: 'runTo', keys: 't | T', hint: 'to cursor', help: 'Run to this line: forward, back' },
  ]),
  group('In the source', ['replay'], ['source'], [
    { action: 'pass', keys: '] | [', hint: 'pass', help: 'Next, previous pass through this line' },
    { action: 'passes', keys: 'enter', hint: 'passes', help: 'List its passes, with their values' },
  ]),
  group('On a variable', BOTH, ['variables'], [
    { action: 'unfold', keys: 'enter space', hint: 'open', help: 'Open or close it' },
    { action: 'expand', keys: 'right | left', help: 'Open it, close it' },
  ]),
  group('On a variable', ['replay'], ['variables'], [
    { action: 'change', keys: '] | [', hint: 'change', help: 'Its next, previous change' },
    { action: 'history', keys: 'h', hint: 'history', help: 'List all its changes' },
    { action: 'why', keys: 'w', hint: 'why', help: 'Follow its value back to its origin' },
    { action: 'watch', keys: 'a', hint: 'watch', help: 'Watch it, or stop watching it' },
  ]),
  group('In the stack', BOTH, ['stack'], [
    { action: 'choose', keys: 'enter', hint: 'go to call', help: 'Go to where this frame was called' },
  ]),
  group('In the call tree', ['replay'], ['calls'], [
    { action: 'expand', keys: 'right | left', hint: 'open, close', help: 'Open, close this call' },
    { action: 'result', keys: 'r', hint: 'to return', help: 'Go to where this call ended' },
  ]),
  group('In a list', BOTH, ['output', 'calls', 'recursion', 'results', 'errors', 'passes'], [
    { action: 'choose', keys: 'enter', hint: 'go there', help: 'Go to the step of this row' },
  ]),
  group('In a list', ['replay'], ['tests'], [
    { action: 'choose', keys: 'enter', hint: 'open', help: 'Open this test, and show how it failed' },
  ]),
  group('Asking', ['replay'], [], [
    { action: 'why', keys: 'w', hint: 'why', help: 'Where did a value, or this error, come from?' },
    { action: 'history', keys: 'h', help: 'List the changes of an expression' },
    { action: 'watch', keys: 'a', help: 'Add a watch expression' },
    { action: 'print', keys: 'p', help: 'Print an expression' },
    { action: 'command', keys: ':', hint: 'command', help: 'Any debugger command. :help lists them' },
    { action: 'open', keys: 'o', hint: 'open', help: 'Find a file or a function' },
    { action: 'tests', keys: 'R', hint: 'tests', help: 'List the tests of the run' },
    { action: 'errors', keys: 'E', hint: 'errors', help: 'List the exceptions of the run' },
    { action: 'keep', keys: 'K', help: 'Keep breakpoints and watches, or forget them' },
    { action: 'process', keys: 'P', hint: 'process', help: 'Open another process of this run' },
  ]),
  group('Looking around', BOTH, [], [
    { action: 'pane', keys: 'tab | shift-tab', help: 'Next, previous pane' },
    { action: 'row', keys: 'down j | up k', help: 'Move the cursor' },
    { action: 'page', keys: 'pagedown | pageup', help: 'By a page' },
    { action: 'extreme', keys: 'end | home', help: 'To the last, first row' },
    { action: 'sideways', keys: '> | <', help: 'Scroll sideways' },
    { action: 'frame', keys: 'u | d', hint: 'frame', help: 'Up to the caller, down again' },
    { action: 'search', keys: '/', hint: 'search', help: 'Search this pane' },
    { action: 'again', keys: '. | ,', hint: 'hit', help: 'Next, previous match or result' },
    { action: 'zoom', keys: '+', hint: 'zoom', help: 'Fill the window with this pane' },
    { action: 'edit', keys: 'v', help: 'Open this line in $EDITOR' },
    { action: 'mouse', keys: 'm', help: 'Turn the mouse off, to select text, or on' },
    { action: 'back', keys: 'esc', help: 'Stop long work, or go back to the source' },
    { action: 'help', keys: '?', help: 'This list' },
    { action: 'quit', keys: 'q', help: 'Quit' },
  ]),
];

export type Binding = (typeof KEY_GROUPS)[number]['rows'][number];
export type ActionName = Binding['action'];
/** `count` is the number typed before the key, if any. */
export type Action = (sign: Sign, count: number | undefined) => unknown;
/** An action that is missing or undefined does not work now. */
export type Actions = { [Name in ActionName]?: Action | undefined };

const ARROWS = { up: '↑', down: '↓', left: '←', right: '→' };
const LABELS: Record<string, string> = { ...ARROWS, pageup: 'PgUp', pagedown: 'PgDn' };

const keyLabel = (key: string) =>
  LABELS[key] ?? key.replace(/\b[a-z](?=[a-z])/g, (letter) => letter.toUpperCase());

const sides = ({ keys }: Binding) => keys.split(' | ').map((side) => side.split(' '));

/** `s/S` and `→/←`: each way to press it. */
export function keyLabels(binding: Binding): string[] {
  const [forward, backward] = sides(binding);
  return forward.map((key, i) => [key, ...(backward ? [backward[i]] : [])].map(keyLabel).join('/'));
}

export function signOf(binding: Binding, key: string): Sign | undefined {
  const side = sides(binding).findIndex((keys) => keys.includes(key === ' ' ? 'space' : key));
  return ([1, -1] as const)[side];
}

/** The keys of a pane, or without one those that work anywhere on the screen. */
export function bindingsIn(screen: ScreenName, pane?: PaneName): Binding[] {
  return KEY_GROUPS.filter(({ screens }) => screens.includes(screen))
    .filter(({ panes }) => (pane ? panes.includes(pane) : panes.length === 0))
    .flatMap(({ rows }): Binding[] => rows);
}

/** A screen's keys by heading, for its help. */
export function keySections(screen: ScreenName): Map<string, Binding[]> {
  const sections = new Map<string, Binding[]>();
  for (const { title, screens, rows } of KEY_GROUPS) {
    if (screens.includes(screen)) sections.set(title, [...(sections.get(title) ?? []), ...rows]);
  }
  return sections;
}
