import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { formatValue } from '../../dist/analyzer/values/format.js';
import { ROOT, rtrace } from '../helpers/cli.js';
import { recordCompiled } from '../helpers/compilers.js';
import { projectWithTools } from '../helpers/tools.js';

function ask(run, ...args) {
  const { stdout, stderr, status } = rtrace([args[0], run.trace, ...args.slice(1)], {
    cwd: run.cwd,
  });
  assert.equal(status, 0, stderr);
  return stdout;
}

/** The variables as printed, at the last step on a line of main.js. */
function variablesAt({ store }, line) {
  let found;
  for (const cursor = store.cursor(); cursor.next(); ) {
    if (cursor.kind !== 'line' || cursor.site.line !== line) continue;
    if (!cursor.site.file.path.endsWith('main.js')) continue;
    found = cursor.variables().map(({ name, value }) => [name, formatValue(value)]);
  }
  return Object.fromEntries(found);
}

for (const compiler of ['esbuild', 'esbuild-minified']) {
  test(`${compiler}: a renamed variable is not taken for another file's`, async () => {
    const run = await recordCompiled(compiler, {
      'a.js': "export const items = ['from a'];",
      'main.js': `import { items as others } from './a.js';
        class Box {}
        function pick(box) {
          const items = ['local'];
          console.log(items[0] + others[0], items.length, box.size);
        }
        pick(new Box());`,
    });
    assert.deepEqual(variablesAt(run, 5), {
      box: 'Box {}',
      items: "[ 'local' ]",
      others: "[ 'from a' ]",
      Box: '[class Box]',
      pick: '[Function: pick]',
    });
    assert.match(ask(run, 'calls'), /pick\(Box \{\}\)/);
  });
}

for (const compiler of ['tsc', 'tsx', 'babel', 'vite-runner', 'webpack']) {
  test(`${compiler}: imports and exports are variables with a history`, async () => {
    const run = await recordCompiled(compiler, {
      'stock.js':
        'export const LIMIT = 5;\nexport let taken = 0;\nexport function take() { taken++; }',
      'main.js':
        "import { LIMIT, take, taken } from './stock.js';\ntake();\nconsole.log(LIMIT, taken);",
    });
    assert.deepEqual(variablesAt(run, 3), { LIMIT: '5', take: '[Function: take]', taken: '1' });
    assert.match(ask(run, 'history', 'taken'), /stock\.js:3 .*0 → 1/);
    assert.match(ask(run, 'why', 'LIMIT'), /It arose at src.stock\.js:1\b/);
  });
}

test('a getter of the program is not run to learn an import', async () => {
  const run = await recordCompiled('tsc', {
    'lazy.js':
      "Object.defineProperty(exports, 'late', { get() { console.log('read'); return 1; } });",
    'main.js': "import { late } from './lazy.js';\nconsole.log('before');\nconsole.log(late);",
  });
  assert.equal(run.stdout, 'before\nread\n1\n');
  assert.match(variablesAt(run, 2).late, /unknown/);
});

test('a variable that a minifier removed is unknown, and hides the outer one', async () => {
  const run = await recordCompiled('esbuild-minified', {
    'main.js': `let size = process.argv.length;
      function show() {
        const size = 7;
        console.log(size);
      }
      show(size++, size);`,
  });
  assert.match(variablesAt(run, 4).size, /not kept in the compiled code/);
});

test('a name is redacted although a minifier changed it', async () => {
  const files = {
    'main.js': `function check(password) {
      console.log(password.length);
    }
    check(['hun', 'ter'].join(''));`,
  };
  const run = await recordCompiled('esbuild-minified', files, { RTRACE_REDACT: 'password' });
  assert.match(variablesAt(run, 2).password, /redacted/);
});

function recordApp(name, entry) {
  const cwd = projectWithTools('frameworks', {});
  fs.cpSync(join(ROOT, 'test/fixtures/frameworks', name), cwd, { recursive: true });
  const trace = join(cwd, 'app.rtr');
  const { stdout, stderr, status } = rtrace(['record', entry], { cwd, env: { RTRACE_OUT: trace } });
  assert.equal(status, 0, stderr);
  return { cwd, trace, stdout };
}

const stepAt = (run, place) => /step (\d+)/.exec(ask(run, 'query', place))[1];

test('a NestJS service reads as it was written', () => {
  const run = recordApp('nest', 'main.ts');
  const calls = ask(run, 'calls');
  assert.match(calls, /OrdersController\.create\(.*'tea', 3\) → \{ total: 15, tax: 0\.25 \}/);
  assert.match(calls, /PricesService\.priceOf\(.*'tea'\) → 5/);
  assert.doesNotMatch(calls, /decorate|metadata/);
  const state = ask(run, 'state', '--at', stepAt(run, 'orders.controller.ts:17'));
  assert.match(state, /this = OrdersController \{ prices: PricesService/);
  assert.match(state, /total = 15[\s\S]*TAX = 0\.25/);
  assert.doesNotMatch(state, /^ +_\w+ = /m);
  assert.match(ask(run, 'why', 'receipt.total'), /It arose at orders\.controller\.ts:16/);
});

test('a React page rendered on the server reads as it was written', () => {
  const run = recordApp('react', 'main.tsx');
  assert.match(run.stdout, /<b>9<\/b>/);
  assert.match(
    ask(run, 'calls'),
    /Row\(\{ line: \{ name: 'tea', price: 4 \}, currency: 'kr' \}\) → <li> \{ children: \[ 'tea'/,
  );
  const state = ask(run, 'state', '--at', stepAt(run, 'cart.tsx:18'));
  assert.match(state, /discount = 2\s+sum = 11\s+total = 9/);
  assert.doesNotMatch(state, /jsx/);
  assert.match(ask(run, 'why', 'line.price'), /It arose at main\.tsx:6\. It is the literal 7/);
});
