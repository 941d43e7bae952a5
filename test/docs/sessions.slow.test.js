// Runs the sessions in the manual and compares what they print with what the pages show.
// A block with a `title` is a file. `UPDATE_DOCS=1 npm test -- docs` rewrites the output.

import { spawnSync } from 'node:child_process';
import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { test } from 'node:test';
import { CLI, childEnv, ROOT } from '../helpers/cli.js';
import { assertCurrent } from '../helpers/doc-examples.js';
import { projectFolder } from '../helpers/reports.js';
import { installedTools } from '../helpers/tools.js';

const PAGES = ['reports', 'api', 'walkthroughs'];
const BLOCK = /^(`{3,})(?:js title="(.+)"|console)\n([\s\S]*?)^\1$/gm;

/** Times differ from run to run, and so does the padding of their columns. */
const withoutTimes = (text) => text.replace(/ +[\d,]+\.\d\d\b/g, ' TIME');

function run(command, cwd) {
  const PATH = `${dirname(process.execPath)}${delimiter}${process.env.PATH}`;
  const script = `rtrace() { node "$CLI" "$@"; }; { ${command}; } 2>&1`;
  return spawnSync('sh', ['-c', script], { cwd, encoding: 'utf8', env: childEnv({ PATH, CLI }) })
    .stdout;
}

function replayed(page) {
  const cwd = projectFolder({});
  if (page.includes("from 'express'"))
    symlinkSync(join(installedTools('libraries'), 'express'), join(cwd, 'node_modules/express'));
  cpSync(join(ROOT, 'samples'), join(cwd, 'samples'), { recursive: true });
  return page.replace(BLOCK, (block, _fence, file, body) => {
    if (file) {
      writeFileSync(join(cwd, file), body);
      return block;
    }
    const commands = body.split('\n').filter((line) => line.startsWith('$ '));
    const session = commands.map((line) => `${line}\n${run(line.slice(2), cwd)}`).join('');
    if (withoutTimes(session) === withoutTimes(body)) return block;
    const fence = session.includes('```') ? '````' : '```';
    return `${fence}console\n${session}${fence}`;
  });
}

for (const name of PAGES) {
  test(`docs/${name}.md shows real output`, { skip: process.platform === 'win32' }, () => {
    assertCurrent(`docs/${name}.md`, replayed);
  });
}
