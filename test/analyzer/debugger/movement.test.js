// Properties of movement, on random places and breakpoints in real traces.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runInSlices, runToEnd } from '../../../dist/analyzer/base/task.js';
import { Debugger } from '../../../dist/analyzer/debugger/debugger.js';
import { formatValue } from '../../../dist/analyzer/values/format.js';
import { seededRandom } from '../../helpers/random.js';
import { openSample } from '../../helpers/stores.js';

const RUNS = {
  scheduler: {
    queries: [
      'throw JobError',
      'catch',
      'output /done/',
      'watch this.attempts',
      'Job.run if this.failures > 0',
    ],
  },
  quicksort: {
    queries: ['watch numbers', 'swap if i !== j', 'watch boundary if $new > 1', 'return partition'],
  },
  shipping: { queries: ['throw', 'watch parcel.zone', '* if $step % 7 === 0'] },
  // Long enough to span many blocks.
  fibonacci: {
    args: ['21'],
    queries: ['fib if n === 15', 'return fib if $return > 900', 'fib if $hit % 5000 === 0'],
    sparse: true,
  },
};

/** What a straight walk from the first step to the last sees, to compare movements with. */
function walk(store) {
  const steps = [];
  for (const cursor = store.cursor(); cursor.next(); ) {
    const { step, kind, frameId, depth, site, leaves } = cursor;
    steps.push({ step, kind, frameId, depth, leaves, line: site.line, file: site.file.path });
  }
  return steps;
}

const view = ({ cursor }) => ({
  stack: cursor.stack().map(({ id, step, site }) => [id, step, site.code]),
  variables: cursor.variables().map(({ name, value }) => `${name} = ${formatValue(value)}`),
});

for (const [name, { args, queries, sparse }] of Object.entries(RUNS)) {
  const { store } = openSample(name, { args });
  const steps = walk(store);
  const { pick, below } = seededRandom(name.length);
  const move = (engine, ...how) => runToEnd(engine.move(...how));

  test(`${name}: a step forward and then back returns to the same place and state`, () => {
    const engine = new Debugger(store);
    for (let round = 0; round < 100; round++) {
      const count = 1 + below(5);
      const start = below(store.steps - count);
      engine.goto(start);
      const before = view(engine);
      assert.equal(move(engine, 'step', 'forward', { count }).step.step, start + count);
      assert.equal(move(engine, 'step', 'backward', { count }).step.step, start);
      assert.deepEqual(view(engine), before);
    }
  });

  test(`${name}: next, until and finish stay in their frame, both ways`, () => {
    const engine = new Debugger(store);
    const from = (step, ...how) => engine.goto(step) && move(engine, ...how).step.step;
    for (let round = 0; round < 100; round++) {
      const start = pick(steps);
      const frame = steps.filter(({ frameId }) => frameId === start.frameId);
      const stops = frame.filter(({ kind }) => kind !== 'suspend' && kind !== 'resume');
      const later = stops.filter(({ step }) => step > start.step);
      if (later.length > 0) {
        assert.equal(from(start.step, 'next'), later[0].step);
        if (stops.includes(start))
          assert.equal(move(engine, 'next', 'backward').step.step, start.step);
        assert.equal(from(start.step, 'finish'), frame.at(-1).step);
        const past = later.find(({ kind, line }) => kind === 'line' && line > start.line);
        assert.equal(from(start.step, 'until'), (past ?? frame.at(-1)).step);
      }
      if (start.kind !== 'call')
        assert.equal(from(start.step, 'finish', 'backward'), frame[0].step);
    }
  });

  test(`${name}: running backward meets the same breakpoint hits as running forward`, () => {
    for (let round = 0; round < 6; round++) {
      const engine = new Debugger(store);
      const line = pick(steps.filter(({ kind }) => kind === 'line'));
      if (!sparse) engine.breakpoints.add(`${line.file}:${line.line}`);
      for (const query of new Set([queries[round % queries.length], pick(queries)]))
        engine.breakpoints.add(query);
      const hits = (direction, edge) => {
        const met = [];
        for (let stop; stop?.reason !== edge; ) {
          stop = move(engine, 'continue', direction);
          const numbers = stop.breakpoints.map(({ breakpoint }) => breakpoint.number);
          const isInside = stop.step.step > 0 && stop.step.step < store.steps - 1;
          if (numbers.length > 0 && isInside) met.push({ step: stop.step.step, numbers });
        }
        return met;
      };
      const forward = hits('forward', 'end');
      assert.ok(forward.length > 0);
      assert.deepEqual(hits('backward', 'start').reverse(), forward);
      if (sparse) continue;
      const onLine = steps.slice(1, -1).filter((at) => at.kind === 'line' && at.line === line.line);
      const met = forward.filter(({ numbers }) => numbers.includes(1));
      assert.deepEqual(
        met.map(({ step }) => step),
        onLine.map(({ step }) => step),
      );
    }
  });

  if (!sparse) continue;
  test('a search reports progress, and one that is cancelled changes nothing', async () => {
    const engine = new Debugger(store, 5);
    const breakpoint = engine.breakpoints.add('fib');
    breakpoint.ignore = 1e9;
    engine.breakpoints.add('* if Array.from({ length: 50 }).some(Boolean)');
    const controller = new AbortController();
    const onProgress = (share) => share > 0 && share < 1 && controller.abort();
    const running = runInSlices(engine.move('continue'), { signal: controller.signal, onProgress });
    await assert.rejects(running, { name: 'AbortError' });
    assert.deepEqual([engine.step, breakpoint.hits, breakpoint.ignore], [5, 0, 1e9]);
  });
}
