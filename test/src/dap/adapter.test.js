import assert from 'node:assert/strict';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { recordSource, tempFolder } from '../../helpers/cli.js';
import { Editor } from '../../helpers/editor.js';
import { lineOf } from '../../helpers/stores.js';

const SOURCE = `function square(n) {
  const result = n * n;
  return result;
}

async function main() {
  let total = 0;
  const big = Array.from({ length: 250 }).fill(7);
  const shop = { owner: undefined, env: process.env };
  for (let i = 1; i <= 6; i++) {
    total += square(i);
  }
  console.log('total \\x1b[2J', total);
  try { JSON.parse('{'); } catch {}
  await null;
  const { owner } = shop;
  return owner.name;
}
main();
`;
const line = (text) => lineOf(SOURCE, text);
const recorded = recordSource(SOURCE);
const source = { path: join(recorded.cwd, 'main.mjs') };

async function opened(t, launch = {}, client) {
  const editor = new Editor(recorded.cwd);
  t.after(() => editor.close());
  return { editor, stop: await editor.open({ trace: recorded.trace, ...launch }, client) };
}

test("in VS Code's order it opens at the failure, with the output linked to its line", async (t) => {
  const editor = new Editor(recorded.cwd);
  t.after(() => editor.close());
  await Promise.all([
    editor.configurationSequence(),
    editor.launch({ trace: recorded.trace }),
    editor.assertStoppedLocation('exception', { path: source.path, line: line('owner.name') }),
  ]);
  assert.equal((await editor.ask('exceptionInfo')).exceptionId, 'TypeError');
  const {
    output,
    line: at,
    source: file,
  } = editor.outputs.find(({ category }) => category === 'stdout');
  assert.deepEqual(
    [output, at, file.path],
    ['total \\x1B[2J 91\n', line('console.log'), source.path],
  );
  const { stackFrames } = await editor.ask('stackTrace');
  assert.deepEqual(
    stackFrames.map(({ name }) => name),
    ['main', 'async call from', '<module>'],
  );
  assert.equal(await editor.value('typeof square', stackFrames[2].id), "'function'");

  assert.equal(await editor.value('total'), '91');
  const back = await editor.go('why', { expression: 'owner' });
  assert.equal(back.line, line('const shop'));
  assert.match(editor.outputs.at(-1).output, /It arose at main\.mjs:9/);
});

test('it steps both ways, jumps and restarts a frame', async (t) => {
  const { editor, stop } = await opened(t, { at: 0 });
  assert.equal(stop.reason, 'entry');
  const lines = async (...commands) => {
    const seen = [];
    for (const command of commands) seen.push((await editor.go(command)).line);
    return seen;
  };
  const jump = async (text) => {
    const { targets } = await editor.ask('gotoTargets', { source, line: line(text) });
    return (await editor.go('goto', { targetId: targets[0].id })).line;
  };
  assert.equal(await jump('total +='), 11);
  assert.deepEqual(await lines('next', 'stepBack', 'stepIn', 'next', 'stepOut'), [10, 11, 1, 2, 3]);
  assert.deepEqual(await lines('next', 'reverseStepIn', 'reverseStepOut'), [10, 3, 1]);
  assert.equal(await jump('let total'), 7);
  assert.equal((await editor.go('continue')).reason, 'exception');
  assert.equal((await editor.go('lastChange', { expression: 'total' })).line, 11);
  assert.equal(await editor.value('i'), '6');
  assert.equal((await editor.go('restartFrame', { frameId: 1 })).line, line('function main'));
  assert.match((await editor.go('reverseContinue')).description, /^Step 0 of \d+, the start/);
});

test("the last statement's results are a scope, and can be followed", async (t) => {
  const { editor } = await opened(t, { at: 0 });
  await editor.ask('setBreakpoints', { source, breakpoints: [{ line: line('total +=') }] });
  await editor.go('continue');
  const { id } = await editor.go('next');
  const { scopes } = await editor.ask('scopes', { frameId: id });
  const { variablesReference } = scopes.find(({ name }) => name === 'Just returned');
  const [{ name, value }] = (await editor.ask('variables', { variablesReference })).variables;
  assert.deepEqual([name, value], ['square(1)', '1']);
  assert.equal((await editor.go('why', { variablesReference, name })).line, line('n * n'));
});

test('each kind of breakpoint stops where it should, in both directions', async (t) => {
  const { editor } = await opened(t, { at: 0 });
  /** The value of `expression` at each stop of this kind, up to the end and back to the start. */
  const stops = async (reason, expression) => {
    const seen = { continue: [], reverseContinue: [] };
    for (const [command, values] of Object.entries(seen)) {
      for (let stop; !/the (start|end)/.test(stop?.description); ) {
        stop = await editor.go(command);
        if (stop.reason === reason && stop.hitBreakpointIds)
          values.push(await editor.value(expression));
      }
    }
    assert.deepEqual(seen.reverseContinue.toReversed(), seen.continue);
    return seen.continue.join();
  };
  const onLines = async (...breakpoints) =>
    (await editor.ask('setBreakpoints', { source, breakpoints })).breakpoints;
  await onLines({ line: 2, condition: 'n % 2 === 0', hitCondition: '>= 2' });
  assert.equal(await stops('breakpoint', 'n'), '4,6');
  await onLines({ line: 2, hitCondition: '3' }, { line: 3, logMessage: 'n² is {result}' });
  assert.equal(await stops('breakpoint', 'n'), '3');
  const logged = editor.outputs.filter(({ output }) => output.startsWith('n²')).slice(0, 6);
  assert.deepEqual(
    logged.map(({ output }) => output),
    [1, 4, 9, 16, 25, 36].map((n) => `n² is ${n}\n`),
  );

  const [moved, wrong] = await onLines({ line: 5 }, { line: 2, condition: 'nope > 1' });
  assert.deepEqual([moved.line, wrong.verified], [7, false]);
  assert.match(wrong.message, /No variable nope/);
  await onLines();

  await editor.ask('setFunctionBreakpoints', {
    breakpoints: [{ name: 'square', condition: 'n < 3' }],
  });
  assert.equal(await stops('function breakpoint', 'n'), '1,2');
  const { id } = await editor.go('continue');
  await editor.ask('setFunctionBreakpoints', { breakpoints: [] });

  // Only this call's `result`, of the six.
  await editor.go('stepOut');
  const [{ variablesReference }] = (await editor.ask('scopes', { frameId: id })).scopes;
  const { dataId } = await editor.ask('dataBreakpointInfo', { variablesReference, name: 'result' });
  await editor.go('evaluate', { expression: 'restart', context: 'repl' });
  await editor.ask('setDataBreakpoints', { breakpoints: [{ dataId }] });
  assert.equal(await stops('data breakpoint', 'n'), '1');
  await editor.ask('setDataBreakpoints', { breakpoints: [] });

  const filterOptions = [{ filterId: 'all', condition: '$error instanceof SyntaxError' }];
  await editor.ask('setExceptionBreakpoints', { filters: [], filterOptions });
  assert.equal(await stops('exception', '$error.name'), "'SyntaxError'");
});

test('long lists come in pages or ranges, and unknown values are marked', async (t) => {
  for (const supportsVariablePaging of [true, false]) {
    const { editor, stop } = await opened(t, {}, { supportsVariablePaging });
    const open = async ({ variablesReference }, args) =>
      (await editor.ask('variables', { variablesReference, ...args })).variables;
    const locals = await open((await editor.ask('scopes', { frameId: stop.id })).scopes[0]);
    const named = (name) => locals.find((variable) => variable.name === name);
    const big = named('big');
    assert.equal(big.indexedVariables, supportsVariablePaging ? 250 : undefined);
    const last = supportsVariablePaging
      ? await open(big, { filter: 'indexed', start: 200, count: 100 })
      : await open((await open(big))[2]);
    assert.deepEqual([last.length, last[0].evaluateName, last[0].value], [50, 'big[200]', '7']);
    const [, env] = await open(named('shop'));
    assert.deepEqual([env.type, env.variablesReference], ['unknown', 0]);
  }
});

test('the console takes expressions and commands, and completes both', async (t) => {
  const { editor } = await opened(t);
  const run = (expression) => editor.value(expression, undefined, 'repl');
  assert.match(await run('why owner'), /It arose at main\.mjs:9/);
  assert.equal((await run('history total')).split('\n').length, 7);
  const travel = (expression) => editor.go('evaluate', { expression, context: 'repl' });
  assert.equal((await travel('ra square')).line, 1);
  assert.deepEqual([await run('n'), await run('n + 1')], ['6', '7']);
  assert.equal((await travel(':n')).line, 2);
  assert.equal((await travel('rn')).line, 1);
  await assert.rejects(run('nope'), /No variable nope/);
  await travel('goto error');
  const complete = async (text) =>
    (await editor.ask('completions', { text, column: text.length + 1 })).targets.map(
      ({ label }) => label,
    );
  assert.deepEqual(
    [await complete('shop.o'), await complete('why tot'), await complete('histo')],
    [['owner'], ['total'], ['history']],
  );
});

test('a file that has changed is served from the trace, and another process can be entered', async (t) => {
  const child = 'const twice = (n) => 2 * n;\ntwice(4);\n';
  const cwd = tempFolder({
    'app.cjs': "require('child_process').fork('child.cjs');",
    'child.cjs': child,
  });
  const editor = new Editor(cwd);
  t.after(() => editor.close());
  assert.equal((await editor.open({ command: 'node app.cjs' })).source.path, join(cwd, 'app.cjs'));
  appendFileSync(join(cwd, 'child.cjs'), '// edited');
  const { source: served } = await editor.go('evaluate', {
    expression: 'process 2',
    context: 'repl',
  });
  assert.equal(served.path, undefined);
  assert.equal((await editor.ask('source', served)).content, child);
  const set = async (source) =>
    (await editor.ask('setBreakpoints', { source, breakpoints: [{ line: 2 }] })).breakpoints[0];
  assert.match(
    (await set({ path: join(cwd, 'child.cjs') })).message,
    /changed since it was recorded/,
  );
  assert.equal((await set(served)).verified, true);
});

const WAITS =
  "require('fs').writeFileSync('pid', String(process.pid)); console.log('ready'); setInterval(() => {}, 50);";

test('pausing a recording opens what has run, and an editor that goes away leaves no process', async () => {
  for (const ending of ['pause', 'close']) {
    const cwd = tempFolder({ 'app.cjs': WAITS });
    const editor = new Editor(cwd);
    const opening = editor.open({ program: 'app.cjs' }).catch((error) => error);
    await once(editor, 'output');
    if (ending === 'pause') {
      await editor.ask('pause');
      assert.equal((await opening).name, '<module>');
    }
    assert.deepEqual(await editor.close(), [0, null]);
    assert.throws(() => process.kill(Number(readFileSync(join(cwd, 'pid'))), 0), { code: 'ESRCH' });
  }
});

test('a long search reports progress and can be paused', async (t) => {
  const { trace, cwd } = recordSource('let n = 0;\nfor (let i = 0; i < 3e5; i++) n++;');
  const editor = new Editor(cwd);
  t.after(() => editor.close());
  await editor.open({ trace }, { supportsProgressReporting: true });
  const condition = "'x'.repeat(300).split('').some((x) => x === i)";
  await editor.ask('setFunctionBreakpoints', {
    breakpoints: [{ name: '*', condition: condition.replace('=== i', '=== $step') }],
  });
  editor.once('progressStart', () => editor.ask('pause'));
  const { reason, description } = await editor.go('continue');
  assert.deepEqual([reason, description.split(' ')[1]], ['pause', '0']);
});

test('bad input gets a clear error, or a quiet exit', async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'cut.rtr'), readFileSync(recorded.trace).subarray(0, 20));
  const editor = new Editor(cwd);
  await editor.initializeRequest();
  await assert.rejects(editor.ask('next'), /No trace is open/);
  await assert.rejects(
    editor.ask('launch', { trace: 'no{ne}.rtr' }),
    /There is no trace at .*no\{ne\}\.rtr/,
  );
  await assert.rejects(editor.ask('launch', { trace: 'cut.rtr' }), /record the run again/);
  await assert.rejects(editor.ask('launch', { program: 'none.js' }), /There is no file none\.js/);
  await assert.rejects(editor.ask('setVariable'), /cannot answer setVariable/);
  editor.child.stdin.write('Content-Length: 3\r\n\r\n{{{');
  assert.deepEqual(await editor.exited, [0, null]);
});
