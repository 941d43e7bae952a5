import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';
import Ajv from 'ajv';
import { assertRefused, ROOT, rtrace, rtraceJson } from '../../helpers/cli.js';
import { FIBONACCI, traceOf } from '../../helpers/reports.js';

const RELEASE = join(ROOT, 'node_modules/speedscope/dist/release');
const trace = traceOf(`${FIBONACCI}function* two() { yield fib(3); yield fib(4); }
async function wait() { await null; for (const n of two()) fib(n); throw new Error(); }
function quit() { fib(9); process.exit(); }
await wait().catch(quit);`);

function exported(...args) {
  const { file } = rtraceJson(['export', trace.path, ...args]);
  return readFileSync(file, 'utf8');
}

/** Speedscope's own code, up to where it would draw the page, in a browser that does nothing. */
function speedscopeImporter() {
  const name = readdirSync(RELEASE).find((file) => /^speedscope-.*\.js$/.test(file));
  const code = readFileSync(join(RELEASE, name), 'utf8');
  const [, importer] = /return\(await ([\w$]+)\)\.importProfileGroupFromText/.exec(code);
  const inert = new Proxy(() => {}, {
    get: (_, key) => (key === Symbol.toPrimitive ? () => '' : inert),
    apply: () => inert,
  });
  const browser = {
    window: inert,
    self: {},
    document: inert,
    navigator: inert,
    matchMedia: inert,
    localStorage: inert,
  };
  const globals = {
    ...browser,
    console: inert,
    TextDecoder,
    TextEncoder,
    setTimeout,
    clearTimeout,
    setInterval,
    clearInterval,
  };
  return runInNewContext(
    `${code.slice(0, code.lastIndexOf('console.log(`speedscope v'))}return ${importer}})()`,
    globals,
  );
}

test("the speedscope file meets speedscope's schema", () => {
  const schema = JSON.parse(readFileSync(join(RELEASE, 'file-format-schema.json'), 'utf8'));
  const validate = new Ajv({ strict: false }).compile(schema);
  for (const unit of ['time', 'steps']) {
    assert.ok(validate(JSON.parse(exported('--unit', unit))), JSON.stringify(validate.errors));
  }
  assert.equal(validate({ profiles: [] }), false);
});

test("speedscope loads it, and finds the profile's figures", async () => {
  const { importProfileGroupFromText: load } = await speedscopeImporter();
  const [{ profiles }, timed] = [
    await load('a.json', exported('--unit', 'steps')),
    await load('a.json', exported()),
  ];
  const weights = {};
  profiles[0].forEachFrame((frame) => {
    weights[frame.name.split(' ')[0]] = [frame.getSelfWeight(), frame.getTotalWeight()];
  });
  const { functions, ms } = trace.profile();
  assert.deepEqual(
    weights,
    Object.fromEntries(functions.map((f) => [f.function, [f.selfSteps, f.totalSteps]])),
  );
  assert.ok(Math.abs(timed.profiles[0].getTotalNonIdleWeight() - ms) < 0.01);
});

test('the Perfetto file has nested spans in order of time, also when cut to a limit', () => {
  const spansOf = (...args) => {
    const events = JSON.parse(exported('--format', 'perfetto', ...args)).traceEvents.filter(
      ({ ph }) => ph !== 'M',
    );
    const open = [];
    events.forEach(({ ph, name, ts }, i) => {
      assert.ok(ts >= (events[i - 1]?.ts ?? 0));
      if (ph === 'B') open.push(name);
      else assert.equal(open.pop(), name);
    });
    assert.deepEqual(open, []);
    return events.filter(({ ph }) => ph === 'B');
  };
  assert.deepEqual(
    spansOf()
      .filter(({ name }) => name === 'fib')
      .map(({ args }) => args.step),
    trace.query('fib').map(({ step }) => step),
  );
  const { length } = spansOf('--limit', '30');
  assert.ok(length > 5 && length <= 30);
  assert.match(rtrace(['export', trace.path, '--limit', '30']).stderr, /Left out \d+ spans/);
});

test('bad input', () => {
  assertRefused(rtrace(['export', trace.path, '-o', trace.path]), /is a trace/);
  assertRefused(rtrace(['export', trace.path, '-o', join(trace.path, 'x')]), /Cannot write/);
  assertRefused(rtrace(['export', trace.path, '--format', 'svg']), /speedscope, perfetto/);
});
