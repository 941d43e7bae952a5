// Measures one trace in a process of its own, and prints the figures as JSON.
// node reading-measure.js open|seeks TRACE

import { openStore } from '../../dist/analyzer/store/open.js';
import { inspectValue } from '../../dist/analyzer/values/format.js';
import { toValues } from '../../dist/analyzer/values/json.js';
import { SiteKind } from '../../dist/recorder/format/unit.js';
import { seededRandom } from '../helpers/random.js';

const SAMPLES = 41;
/** A slow workload gives fewer samples. */
const SAMPLING_MS = 4000;
/** A million hits in 100 million steps, and ten times as many to tell what a hit costs. */
const STEPS_A_HIT = { sparse: 100, dense: 10 };
const MIN_REACH = 0.9;
const [mode, path] = process.argv.slice(2);
const trace = openStore(path);
const random = seededRandom(1);
const cursor = trace.cursor();

/** Milliseconds that `work` takes at random steps, in rising order. */
function sampled(work) {
  const times = [];
  for (
    const end = performance.now() + SAMPLING_MS;
    times.length < SAMPLES && performance.now() < end;
  ) {
    const step = random.below(trace.steps);
    const start = performance.now();
    cursor.seek(step);
    work();
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b);
}

/** The first and last hit of a line lie this share of the trace apart. */
function reachOf(filter) {
  cursor.seek(trace.steps - 1);
  cursor.findPrevious(filter);
  const last = cursor.step;
  cursor.seek(0);
  cursor.findNext(filter);
  return (last - cursor.step) / trace.steps;
}

/**
 * Of the lines that are hit all through the trace, the one whose hits are nearest `wanted`, with a
 * condition that reads one of its variables and never holds.
 */
function conditionalQuery(lines, wanted) {
  const byLine = new Map();
  for (const site of lines) {
    const place = `${site.file.path}:${site.line}`;
    byLine.set(place, [...(byLine.get(place) ?? []), site]);
  }
  const candidates = [...byLine].map(([place, sites]) => {
    const hits = sites.reduce((sum, site) => sum + trace.hits(site), 0);
    return { place, sites, hits, distance: Math.abs(Math.log(hits / wanted)) };
  });
  for (const { place, sites } of candidates.sort((a, b) => a.distance - b.distance)) {
    if (reachOf({ sites }) < MIN_REACH) continue;
    const variable = cursor.variables().find(({ name }) => name !== 'this');
    if (variable) return { place, query: `${place} if ${variable.name} === -7` };
  }
}

const figures = { steps: trace.steps, bytes: trace.bytes };
if (mode === 'seeks') {
  const ran = trace.program.files
    .flatMap(({ sites }) => sites)
    .filter((site) => trace.hits(site) > 0);
  const lines = ran.filter(
    ({ kind }) => kind === SiteKind.Statement || kind === SiteKind.ReturnStatement,
  );
  const places = [...lines, ...ran.filter(({ kind }) => kind === SiteKind.Call)];
  figures.text = sampled(() => {
    cursor.stack();
    cursor.asyncStack();
    for (const { value } of cursor.variables()) inspectValue(value);
  });
  figures.json = sampled(() => {
    cursor.stack();
    cursor.asyncStack();
    JSON.stringify(toValues(cursor.variables()));
  });
  figures.breakpoint = sampled(() => {
    const filter = { sites: [random.pick(places)] };
    if (random.below(2) === 0) cursor.findNext(filter);
    else cursor.findPrevious(filter);
  });
  figures.sparse = conditionalQuery(lines, trace.steps / STEPS_A_HIT.sparse);
  figures.dense = conditionalQuery(lines, trace.steps / STEPS_A_HIT.dense);
}
const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
figures.megabytes = maxRSS / 1024;
figures.cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
console.log(JSON.stringify(figures));
