// `npm run vsix [FOLDER]` packs the VS Code extension as rtrace-VERSION.vsix.

import './setup.js';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

// These exist only once the set-up has run.
const { rolldown } = await import('rolldown');
const { tempFolder } = await import('../test/helpers/cli.js');
const { installedTools } = await import('../test/helpers/tools.js');

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));
const { version } = readJson('package.json');
const folder = tempFolder();
writeFileSync(
  join(folder, 'package.json'),
  JSON.stringify({ ...readJson('src/vscode/manifest.json'), version }),
);
const bundle = await rolldown({
  input: 'dist/src/vscode/extension.js',
  platform: 'node',
  external: ['vscode'],
});
await bundle.write({ file: join(folder, 'extension.cjs'), format: 'cjs' });

const vsix = resolve(process.argv[2] ?? '.', `rtrace-${version}.vsix`);
const vsce = join(installedTools('vsce'), '@vscode/vsce/vsce');
const flags = ['--no-dependencies', '--allow-missing-repository', '--skip-license', '--out', vsix];
process.exitCode =
  spawnSync(process.execPath, [vsce, 'package', ...flags], { cwd: folder, stdio: 'inherit' })
    .status ?? 1;
