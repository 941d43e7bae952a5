// Records crashes that are small projects, and asks `why` about each. A project's first file is the
// one to run: `*.test.ts` under Vitest, `*.spec.js` under Jest, and any other by `rtrace record`.

import { join } from 'node:path';
import { openTrace } from '../../../../dist/src/index.js';
import { rtrace } from '../../../helpers/cli.js';
import { runnerCommand } from '../../../helpers/runners.js';
import { lineOf } from '../../../helpers/stores.js';
import { projectWithTools } from '../../../helpers/tools.js';

const MARK = '// here';
const RUNNERS = { vitest4: /\.test\.ts$/, jest30: /\.spec\.js$/ };

/** `send(app, [path, options], …)` serves a web application for those requests. */
const SEND = `module.exports = async (app, ...requests) => {
  const handler = app.routing ? (await app.ready(), app.routing) : (app.callback?.() ?? app);
  const server = require('node:http').createServer(handler);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  for (const [path, { json, ...options } = {}] of requests) {
    const body = json && { method: 'POST', body: JSON.stringify(json), headers: { 'content-type': 'application/json' } };
    await (await fetch('http://127.0.0.1:' + server.address().port + path, { ...body, ...options })).text();
  }
  server.close();
};`;

const entryOf = (files) => Object.keys(files)[0];

function answerFor(title, files, path, isTest) {
  const run = openTrace(path);
  const trace = isTest ? run.test(title) : run;
  const { complete, links } = trace.why();
  for (const opened of new Set([trace, run])) opened.close();
  const { file, line } = links.at(-1);
  const isThere = Object.entries(files).some(
    ([name, text]) => file.endsWith(name) && text.includes(MARK) && lineOf(text, MARK) === line,
  );
  return { title, found: complete, isThere, path };
}

/** A runner's crashes are recorded together. Each has one test, which bears its title. */
function underRunner(set, crashes) {
  const files = crashes.flatMap(([, own], i) =>
    Object.entries(own).map(([name, text]) => [`crash${i}/${name}`, text]),
  );
  const cwd = projectWithTools(set, { 'package.json': '{}', ...Object.fromEntries(files) });
  rtrace(['record', '--', ...runnerCommand(set)], { cwd });
  return crashes.map(([test, own]) => answerFor(test, own, join(cwd, 'trace.rtr'), true));
}

export function answersForProjects(projects) {
  const all = Object.entries(projects);
  const runnerOf = ([, files]) =>
    Object.keys(RUNNERS).find((set) => RUNNERS[set].test(entryOf(files)));
  return [...new Set(all.map(runnerOf))].flatMap((set) => {
    const crashes = all.filter((crash) => runnerOf(crash) === set);
    if (set) return underRunner(set, crashes);
    return crashes.map(([title, files]) => {
      const cwd = projectWithTools('libraries', { ...files, 'send.cjs': SEND });
      rtrace(['record', '--exclude', 'send.cjs', entryOf(files)], { cwd });
      return answerFor(title, files, join(cwd, 'trace.rtr'));
    });
  });
}
