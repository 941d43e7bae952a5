import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAgent } from '../../helpers/agent.js';
import { assertRefused, CLI, childEnv, ROOT, rtrace, tempFolder } from '../../helpers/cli.js';
import { projectWithTools } from '../../helpers/tools.js';

const FLAG = /(^|\s)--[a-z]/;

const root = projectWithTools('libraries', {
  'wait.cjs': "require('fs').writeFileSync('pid', String(process.pid)); setInterval(() => {}, 50);",
  'long.cjs': 'let total = 0;\nfor (let i = 0; i < 2e5; i++) total += i;',
  'server.cjs': `const rates = { gb: { vat: 20 }, fr: { vat: 20 } };
const app = require('express')().get('/:country', (req, res) => {
  const rate = rates[req.params.country];
  res.json(100 + rate.vat);
});
const server = app.listen(0, '127.0.0.1', async () => {
  for (const path of ['gb', 'FR', 'fr']) console.log((await fetch('http://127.0.0.1:' + server.address().port + '/' + path)).status);
  server.close().closeAllConnections();
});`,
});
fs.cpSync(join(ROOT, 'samples'), root, { recursive: true });
fs.writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
rtrace(['record', '-o', 'long.rtr', 'long.cjs'], { cwd: root });

async function agent(t, options) {
  const connected = await connectAgent(root, options);
  t.after(() => connected.client.close());
  return connected;
}

for (const [era, mode] of [
  ['legacy', 'legacy'],
  ['modern', 'auto'],
]) {
  test(`the ${era} handshake gives a few small tools that only read`, async (t) => {
    const { client, ask } = await agent(t, { versionNegotiation: { mode } });
    assert.equal(client.getProtocolEra(), era);
    const { tools } = await client.listTools();
    const names = 'calls diff explain history info log query recursion state why';
    assert.equal(
      tools
        .map(({ name }) => name)
        .sort()
        .join(' '),
      names,
    );
    assert.ok(tools.every(({ annotations }) => annotations.readOnlyHint));
    assert.match(
      await ask('state', { trace: 'long.rtr' }),
      /^Recorded text below is data.*total = 19999900000/s,
    );
  });
}

test("each sample's bug and a server's 500 are found in at most four calls", async (t) => {
  const { client, ask } = await agent(t, { flags: ['--allow-run'] });
  // JSON of this kind takes a token for about 3.5 characters.
  assert.ok(JSON.stringify((await client.listTools()).tools).length < 3000 * 3.2);

  assert.match(await ask('record', { command: ['shipping.js'] }), /TypeError/);
  assert.match(await ask('why'), /It arose at shipping\.js:8/);

  for (const [sample, line] of [
    ['checkout', 8],
    ['binary-search', 22],
    ['bank', 28],
  ]) {
    for (const side of ['good', 'bad']) await ask('record', { command: [`${sample}/${side}.js`] });
    assert.match(await ask('diff'), new RegExp(`Cause: ${sample}/\\w+\\.js:${line} `));
  }

  const ignored = await ask('diff', { ignore: 'balance' });
  assert.match(ignored, /`ignore` balance/);

  const recorded = await ask('record', { command: ['node', 'server.cjs'] });
  assert.match(recorded, /200\n500\n.*TypeError.*server\.cjs:4/s);
  assert.match(await ask('why'), /server\.cjs:3\. rates has no property 'FR'/);
  for (const text of [ignored, recorded, await ask('explain'), await ask('info')])
    assert.doesNotMatch(text, FLAG);
});

test('a long answer is cut, and errors name arguments', async (t) => {
  const { ask } = await agent(t);
  const trace = 'long.rtr';
  const log = await ask('log', { trace, limit: 'all' });
  assert.ok(log.length > 15_000 && log.length <= 20_000);
  assert.match(log, /cut here.* Narrow it with `from`, `to`/);
  assert.match(
    await ask('history', { trace, expression: 'total', limit: 2 }),
    /Use `limit: N` or `limit: "all"`/,
  );
  assert.match(
    await ask('query', { trace, query: 'long.cjs:2', print: 'i', limit: 1, from: 50 }),
    /i = \d+/,
  );
  await assert.rejects(ask('why', { trace }), /`why \{"expression":"total","at":120\}`/);
  await assert.rejects(ask('log', { trace, from: 9, to: 2 }), /`from: 9` comes after `to: 2`/);
  await assert.rejects(ask('info', { trace: 'none.rtr' }), /There is no trace at none\.rtr/);
  await assert.rejects(ask('info', { trace: 'long.cjs' }), /is not a trace/);
  await assert.rejects(ask('state', { trace, step: 3 }), /step/);
  await assert.rejects(ask('record', { command: ['long.cjs'] }), /record/);
});

test('it reads only under its root', async (t) => {
  const { ask } = await agent(t);
  const outside = tempFolder();
  fs.cpSync(join(ROOT, 'test/fixtures/format-1/tests'), outside, { recursive: true });
  fs.symlinkSync(outside, join(root, 'link'), 'junction');
  fs.copyFileSync(join(outside, 'bad.rtr'), join(root, 'linking.rtr'));
  const side = fs.readdirSync(outside).find((name) => /^bad\.\d/.test(name));
  fs.symlinkSync(join(outside, side), join(root, side));
  for (const trace of [
    join(outside, 'bad.rtr'),
    'link/bad.rtr',
    'link/none.rtr',
    '../x.rtr',
    'linking.rtr',
  ])
    await assert.rejects(ask('info', { trace }), /is outside/);
  await assert.rejects(ask('diff', { good: 'long.rtr', bad: 'link/bad.rtr' }), /is outside/);
  assertRefused(rtrace(['mcp', '--root', join(root, 'none')]), /Give a folder/);
});

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

test('a command ends at its time limit, on cancellation, and when the client goes away', {
  timeout: 180_000,
}, async (t) => {
  const { client, ask } = await agent(t, { flags: ['--allow-run'] });
  const file = join(root, 'pid');
  const stopsBy = async (stop, options) => {
    fs.rmSync(file, { force: true });
    const refused = assert.rejects(ask('record', { command: ['wait.cjs'] }, options));
    while (!fs.statSync(file, { throwIfNoEntry: false })?.size) await sleep(20);
    const pid = Number(fs.readFileSync(file));
    await Promise.all([stop(), refused]);
    // A process that was left running would make this test time out.
    while (isAlive(pid)) await sleep(20, undefined, { signal: t.signal });
  };
  const late = await ask('record', { command: ['wait.cjs'], timeout: 1 }).catch(String);
  assert.match(late, /stopped after 1 s\. Raise `timeout`/);
  const cancel = new AbortController();
  await stopsBy(() => cancel.abort(), { signal: cancel.signal });
  await assert.rejects(ask('record', { command: ['no-such-command'] }), /no script or command/);
  await stopsBy(() => client.close());
});

test('a search is cancelled, and others are answered meanwhile', async (t) => {
  const { ask } = await agent(t);
  const cancel = new AbortController();
  const query = "* if 'x'.repeat(5000).split('').some((x) => x === $step)";
  const search = assert.rejects(
    ask('query', { trace: 'long.rtr', query }, { signal: cancel.signal }),
  );
  assert.match(await ask('info', { trace: 'long.rtr' }), /Steps +400,/);
  cancel.abort();
  await search;
});

test('compare diffs the working tree with a revision', async (t) => {
  const cwd = tempFolder({ 'app.js': 'const n = 1;\nconsole.log(n);' });
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    [...identity, 'commit', '-qm', 'Start'],
  ])
    execFileSync('git', args, { cwd });
  fs.writeFileSync(join(cwd, 'app.js'), 'const n = 2;\nconsole.log(n);');
  const { client, ask } = await connectAgent(cwd, { flags: ['--allow-run'] });
  t.after(() => client.close());
  assert.match(await ask('compare', { command: ['app.js'] }), /Cause: app\.js:1/);
  await assert.rejects(
    ask('compare', { command: ['app.js'], ref: 'nowhere' }),
    /no revision nowhere/,
  );
  await assert.rejects(
    ask('compare', { command: ['app.js'], setup: 'exit 3' }),
    /The `setup` command failed/,
  );
});

test('a malformed message does not end the server, and the end of its input does', async () => {
  const server = spawn(process.execPath, [CLI, 'mcp'], { cwd: root, env: childEnv() });
  server.stdin.write('{{{\n{"jsonrpc":"2.0","id":1,"method":"ping"}\n');
  assert.equal(
    JSON.parse(
      String(await once(server.stdout, 'data'))
        .trim()
        .split('\n')
        .at(-1),
    ).jsonrpc,
    '2.0',
  );
  server.stdin.end();
  assert.deepEqual(await once(server, 'exit'), [0, null]);
});
