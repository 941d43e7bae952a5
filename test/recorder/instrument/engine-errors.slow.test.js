// Probes stand where V8 quotes source text or takes a position. Plain Node is the answer key.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are programs

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { node, PRELOAD, tempFolder } from '../../helpers/cli.js';

const NOT_CALLABLE = [
  ...['(t = a.b).c()', '(a.z ||= []).c()', '(a.b || n).c()', '(n ? a : a).c()', '[1, n].c()'],
  ...['({ x: 1, y: 2 }).c()', 'a["b"].c()', 'a[n]()', 'a[0]()', 'a[n + 1]()', 'a?.b.c()'],
  ...['a.b?.c()', 'a?.["b"].c()', '"s".c()', '(-n).c()', '(typeof n).c()', '(n++).c()'],
  ...['(++n).c()', '(0, a.c)()', 'a.q(1).c()', 'new Map().c()', '(function () {}).c()'],
  ...['/x/g.c()', '(n + n + n).c()', '(n < n).c()', '(n != n).c()', 'a.q?.().c()', 'n?.()'],
  ...[
    'a.b?.()',
    'n()',
    'f()()',
    '(a.b.c)()',
    'a.delete()',
    'a.get()',
    'a.of()',
    'a.async()',
    'a.static()',
    'a.await()',
    'a.enum()',
  ],
  ...['a\n  .q()\n  .z(1)', 'a.z(n++, f())', '({ m() { super.x(); } }).m()', 'u.x()', 'missing()'],
  ...['new a.b', 'new a.b(1)', 'new (a.q())()', 'new f', 'new u', '(await a).c()', 'new (await a)'],
];

const IN_PLACE = [
  ...['n`x`', 'a.z`${a}`', 'u.z`x`', 'missing`x`', 'a.q()`x`', 'a.q`${a}`.c()', 'f`${n, a}`.x'],
  ...['a.q`x`.z.y', 'new f`x`', 'late`x`; let late', '(() => u.x)`${f()}`', 'f`x``y`'],
  ...[
    'a.q().z`x`',
    '(a.q()[f()])`x`',
    'f().z`x`',

    'new (a.q().z`x`)',
    'new f`x``y`',
  ],
  '(() => ({ u, m() { this.u.x; } }))().m`x`',
  ...['for (t of a.q`x`);', '[...a.q`${a}`]', 'const [x] = a.q`x`', 'const { x } = f`x`'],
  ...['super(...u)', 'super(...a)', 'super(...f())', 'super(a.z.y)', 'super(a); super(a)'].map(
    (call) => `new (class extends Object { constructor() { ${call}; } })`,
  ),
];

const NOT_ITERABLE = [
  ...['f()', 'a.q()', 'a.z()', 'a.q().z', 'a.q().z().y', 'new Object', 'u', 'a', 'await u'].flatMap(
    (x) => [`for (t of ${x});`, `[...${x}]`, `const [x] = ${x}`, `[t] = ${x}`],
  ),
  ...['f()', 'a.q()', 'a.z()', 'a.q().z', 'u', 'a'].map((x) => `a.q(...${x})`),
  ...['f()', 'a.q()', 'a'].map((x) => `for await (t of ${x});`),
  ...['f()', 'u', 'a'].map((x) => `(function* () { yield* ${x}; })().next()`),
  'a.q(...u, 1)',
  'for (t of f() || u);',
  '[...(n ? f() : 0)]',
];

const NOT_DESTRUCTURABLE = [
  '{ x }',
  '{}',
  '{ [n]: x }',
  '{ ...x }',
  '{ "k": x }',
  '{ x = 1 }',
  '{ x: { y } }',
]
  .flatMap((pattern) =>
    ['f()', 'a.q().z', 'await u'].map((source) => `const ${pattern} = ${source}`),
  )
  .concat('({ x: t } = f())', '({ x: a.b } = f())', 'try { throw null; } catch ({ x }) {}');

const FAILED_WRITES = [
  ...[
    'u.x = 1',
    'u[n] = 1',
    'u.x += 1',
    'u[n] += 1',
    'u.x++',
    '++u[n]',
    'delete u.x',
    'delete u[n]',
  ],
  ...[
    'a.z.y.x = 1',
    'Object.freeze(a).b = 1',
    'Object.freeze(a); delete a.b',
    'const c = 1; c = 2',
  ],
  ...['[u.x] = [1]', 'u.x = () => {}', 'late = 1; let late', 'late.x = 1; let late', 'missing = 1'],
];

const FAILED_READS = [
  'f()',
  'a.q().z',
  'new Object().z',
  '(f())',
  '(await u)',
  '(t = u)',
  'a?.z',
  'a?.q().z',
  'a\n.q()\n.z',
].flatMap((object) =>
  ['.x', '.x()', '[n]', '[n]()', '.x.y', '.x = 1', '.x += 1']
    .filter((rest) => !(object.includes('?') && rest.includes('=')))
    .map((rest) => object + rest),
);

const NAMED_IN_STACKS = [
  'a.b.c = function () { throw new Error(); }; (0, a.b.c)()',
  'a.b[n] = function () { throw new Error(); }; (0, a.b[n])()',
  '(() => () => { throw new Error(); })()()',
  '(() => (n ? function () { throw new Error(); } : 0))()()',
  '[1].forEach(() => { throw new Error(); }, 0)',
  'class A { field = () => { throw new Error(); }; } new A().field()',
  'class A { field = u.x; } new A()',
  'await new Promise(() => { throw new Error(); })',
];

function program(statements) {
  const attempts = statements.map(
    (statement) => `await attempt(async (a, u, f, n, t) => { ${statement} });`,
  );
  return `'use strict';
async function attempt(run) {
  try {
    await run({ b: {}, q: () => ({}) }, undefined, () => {}, 5);
    console.log('no error');
  } catch (error) {
    console.log(error.name, error.message, error.stack.split('\\n')[1].replace(__dirname, ''));
  }
}
(async () => {\n${attempts.join('\n')}\n})();`;
}

const kinds = {
  NOT_CALLABLE,
  IN_PLACE,
  NOT_ITERABLE,
  NOT_DESTRUCTURABLE,
  FAILED_READS,
  FAILED_WRITES,
  NAMED_IN_STACKS,
};
for (const [kind, statements] of Object.entries(kinds)) {
  for (const values of ['on', 'off']) {
    test(`messages and positions match Node's: ${kind}, values ${values}`, () => {
      const cwd = tempFolder({ 'main.cjs': program(statements) });
      const run = (...flags) => {
        const { stdout, stderr } = node([...flags, 'main.cjs'], {
          cwd,
          env: { RTRACE_VALUES: values },
        });
        assert.equal(stderr, '');
        return stdout.trimEnd().split('\n');
      };
      const plain = run();
      const recorded = run('--require', fileURLToPath(PRELOAD));
      assert.equal(plain.length, statements.length);
      assert.ok(!plain.includes('no error'));
      const differing = statements.flatMap((statement, i) =>
        plain[i] === recorded[i] ? [] : [`${statement}\n  ${plain[i]}\n  ${recorded[i]}`],
      );
      assert.equal(differing.join('\n'), '');
    });
  }
}
