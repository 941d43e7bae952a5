// Measures one trace in a process of its own, and prints the figures as JSON.
// node reading-measure.js open|seeks TRACE

import { openStore } from '../../dist/analyzer/store/open.js';
import { inspectValue } from '../../dist/analyzer/values/format.js';
import { toValues } from '../../dist/analyzer/values/json.js';
import { SiteKind } from '../../dist/recorder/format/unit.js';
import { seededRandom } from '../helpers/random.js';

const SAMPLES = 41;
/** A slow workload gives fewer samples. */
const SAMPLING_MS = 20_000;
const WANTED_HITS = 1_000_000;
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

/** The line whose hits are nearest a million, with a condition that reads one of its variables. */
function conditionalQuery(lines) {
  const distance = (site) => Math.abs(Math.log(trace.hits(site) / WANTED_HITS));
  for (const site of lines.toSorted((a, b) => distance(a) - distance(b))) {
    cursor.seek(0);
    cursor.findNext({ sites: [site] });
    const variable = cursor.variables().find(({ name }) => name !== 'this');
    const hits = lines
      .filter(({ file, line }) => file === site.file && line === site.line)
      .reduce((sum, other) => sum + trace.hits(other), 0);
    if (variable)
      return { hits, query: `${site.file.path}:${site.line} if ${variable.name} === -7` };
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
  figures.conditional = conditionalQuery(lines);
}
const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
figures.megabytes = maxRSS / 1024;
figures.cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
console.log(JSON.stringify(figures));
