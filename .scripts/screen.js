// Records samples, opens them in a pseudo-terminal, and prints what the screen shows.
//
//     node .scripts/screen.js [NAME]     prints one block; by default `stepping`
//     node .scripts/screen.js --write    renews each block that follows `<!-- screen NAME -->`
//     node .scripts/screen.js --check    fails if a block is stale

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keyLabels, keySections } from '../dist/src/tui/key-table.js';
import { ROOT, recordFile } from '../test/helpers/cli.js';
import { Terminal } from '../test/helpers/terminal.js';

const PAGE = 'docs/replay.md';
const BLOCK = /(<!-- screen (\S+) -->\n).*?(<!-- end -->)/gs;

const traceOf = (sample) => recordFile(`samples/${sample}.js`).trace;

async function screen(args, { keys = '', until = 'q quit', ...size } = {}) {
  const terminal = new Terminal(args, size);
  await terminal.see('q quit');
  const text = await terminal.press(keys, until);
  await terminal.kill();
  return `\`\`\`text\n${text}\n\`\`\`\n`;
}

function keyTables(sections) {
  const code = (labels) => labels.map((label) => `\`${label}\``).join(' ');
  const rows = [...sections].flatMap(([title, bindings]) =>
    bindings.map(
      (binding, i) =>
        `| ${i === 0 ? title : ''} | ${code(keyLabels(binding))} | ${binding.help} |\n`,
    ),
  );
  return `| Where | Keys | Action |\n|---|---|---|\n${rows.join('')}`;
}

const BLOCKS = {
  stepping: () =>
    screen(['replay', traceOf('quicksort')], {
      keys: ':break 13\r4c',
      until: /─●.*\n Breakpoint 1.*hit 4/,
    }),
  diff: () => screen(['diff', '-i', traceOf('checkout/good'), traceOf('checkout/bad')]),
  keys: () => keyTables(keySections('replay')),
  'diff-keys': () =>
    keyTables([...keySections('diff')].filter(([title]) => !keySections('replay').has(title))),
};

async function renew(page, write) {
  const path = join(ROOT, page);
  const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const fresh = new Map();
  for (const [, , name] of text.matchAll(BLOCK)) fresh.set(name, await BLOCKS[name]());
  const renewed = text.replace(BLOCK, (_, start, name, end) => start + fresh.get(name) + end);
  if (renewed === text) return;
  if (write) writeFileSync(path, renewed);
  else {
    console.error(`${page} is stale. Run \`node .scripts/screen.js --write\`.`);
    process.exitCode = 1;
  }
}

const [wanted = 'stepping'] = process.argv.slice(2);
if (wanted === '--write' || wanted === '--check') await renew(PAGE, wanted === '--write');
else if (Object.hasOwn(BLOCKS, wanted)) process.stdout.write(await BLOCKS[wanted]());
else {
  console.error(
    `There is no block ${wanted}. Give ${Object.keys(BLOCKS).join(', ')}, --write or --check.`,
  );
  process.exitCode = 2;
}
