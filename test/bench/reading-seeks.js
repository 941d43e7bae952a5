// Times seeks in one trace, in a process of its own, and prints the figures as JSON.

import { openStore } from '../../dist/analyzer/replay/open.js';
import { inspectValue } from '../../dist/analyzer/values/format.js';
import { toValues } from '../../dist/analyzer/values/json.js';
import { SiteKind } from '../../dist/recorder/format/unit.js';
import { seededRandom } from '../helpers/random.js';

const SAMPLES = 41;
/** A million hits in 100 million steps. */
const STEPS_A_HIT = 100;
const MIN_REACH = 0.9;
const trace = openStore(process.argv[2]);
const random = seededRandom(1);
const cursor = trace.cursor();

/** Milliseconds that a seek and then `work` take, at random steps. */
function sampled(work) {
  return Array.from({ length: SAMPLES }, () => {
    const start = performance.now();
    cursor.seek(random.below(trace.steps));
    work();
    return performance.now() - start;
  });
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
 * Of the lines that are hit all through the trace, the one whose hits are nearest `wanted`, and one of
 * its variables.
 */
function lineToQuery(lines, wanted) {
  const byLine = new Map();
  for (const site of lines) {
    const place = `${site.file.path}:${site.line}`;
    byLine.set(place, [...(byLine.get(place) ?? []), site]);
  }
  const candidates = [...byLine].map(([place, sites]) => {
    const hits = sites.reduce((sum, site) => sum + trace.hits(site), 0);
    return { place, sites, hits, distance: Math.abs(Math.log(hits / wanted)) };
  });
  for (const { place, sites, hits } of candidates.sort((a, b) => a.distance - b.distance)) {
    if (reachOf({ sites }) < MIN_REACH) continue;
    const variable = cursor.variables().find(({ name }) => name !== 'this');
    if (variable) return { hits, place, variable: variable.name };
  }
}

function stateAsText() {
  cursor.stack();
  cursor.asyncStack();
  for (const { value } of cursor.variables()) inspectValue(value);
}

const text = sampled(stateAsText);
const json = sampled(() => {
  cursor.stack();
  cursor.asyncStack();
  JSON.stringify(toValues(cursor.variables()));
});
const sitesThatRan = (kind) =>
  trace.program.files
    .flatMap((file) => file.sitesOfKind(kind))
    .filter((site) => trace.hits(site) > 0);
const lines = [SiteKind.Statement, SiteKind.ReturnStatement].flatMap(sitesThatRan);
const places = [...lines, ...sitesThatRan(SiteKind.Call)];
const breakpoint = sampled(() => {
  const filter = { sites: [random.pick(places)] };
  if (random.below(2) === 0) cursor.findNext(filter);
  else cursor.findPrevious(filter);
});
const query = lineToQuery(lines, trace.steps / STEPS_A_HIT);
console.log(JSON.stringify({ steps: trace.steps, text, json, breakpoint, query }));
