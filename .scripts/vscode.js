// Tries the extension in real VS Code, as a user would, and renews the manual's screenshot.
// `node .scripts/vscode.js` needs Linux on x64, and `chromium` on the PATH.

import './setup.js';
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const { childEnv, ROOT, rtrace, tempFolder } = await import('../test/helpers/cli.js');
const { installedTools } = await import('../test/helpers/tools.js');

const CODE_SERVER = 'code-server@4.139.1';
const SCREENSHOT = 'docs/vscode.png';
const PROJECT = {
  'package.json': '{ "scripts": { "test": "jest" } }',
  'cart.js': `const DISCOUNTS = { SPRING: 0.1, STAFF: 0.25 };

function total(items, code) {
  const discount = DISCOUNTS[code];
  let sum = 0;
  for (const item of items) sum += item.price * item.count;
  return sum * (1 - discount);
}

module.exports = { total };
`,
  'cart.test.js': `const { total } = require('./cart');

test('takes a discount off', () => {
  const items = [{ price: 20, count: 5 }];
  const price = total(items, 'spring');
  expect(price).toBe(90);
});
`,
};
const SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'chat.disableAIFeatures': true,
  'editor.minimap.enabled': false,
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
  'typescript.disableAutomaticTypeAcquisition': true,
  'npm.fetchOnlinePackageInfo': false,
  'json.schemaDownload.enable': false,
  'telemetry.telemetryLevel': 'off',
  'debug.toolBarLocation': 'commandCenter',
};

const run = (file, args, cwd) => execFileSync(file, args, { cwd, stdio: ['ignore', 2, 2] });

/** Its own install script would build native modules that the debugger does not need. */
function installCodeServer() {
  const home = join(tmpdir(), `rtrace-${CODE_SERVER}`);
  if (!fs.existsSync(home)) {
    const draft = tempFolder();
    run('npm', ['pack', CODE_SERVER], draft);
    run('tar', ['xzf', fs.readdirSync(draft)[0]], draft);
    for (const folder of ['package', 'package/lib/vscode'])
      run('npm', ['install', '--omit=dev', '--ignore-scripts', '--no-audit'], join(draft, folder));
    // It lacks its server in this package, and would complain over the picture.
    fs.rmSync(join(draft, 'package/lib/vscode/extensions/typescript-language-features'), {
      recursive: true,
    });
    fs.renameSync(join(draft, 'package'), home);
  }
  return join(home, 'out/node/entry.js');
}

function failingProject() {
  const project = join(tempFolder(), 'shop');
  fs.renameSync(tempFolder(PROJECT), project);
  fs.mkdirSync(join(project, 'node_modules'));
  const jest = installedTools('jest30');
  for (const name of ['.bin', 'jest'])
    fs.symlinkSync(join(jest, name), join(project, 'node_modules', name));
  fs.symlinkSync(ROOT, join(project, 'node_modules/rtrace'));
  assert.equal(rtrace(['record', '--', 'npm', 'test'], { cwd: project }).status, 1);
  return project;
}

async function startEditor(node) {
  const data = tempFolder({ 'User/settings.json': JSON.stringify(SETTINGS) });
  const flags = [
    installCodeServer(),
    '--config',
    join(data, 'config.yaml'),
    '--user-data-dir',
    data,
  ];
  const env = childEnv({ EXTENSIONS_GALLERY: '{}' });
  run(process.execPath, ['.scripts/vsix.js', data]);
  const vsix = join(
    data,
    fs.readdirSync(data).find((name) => name.endsWith('.vsix')),
  );
  execFileSync(node, [...flags, '--install-extension', vsix], { env });
  const quiet = ['--disable-telemetry', '--disable-update-check', '--disable-workspace-trust'];
  const server = spawn(node, [...flags, '--bind-addr', '127.0.0.1:0', '--auth', 'none', ...quiet], {
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  process.on('exit', () => process.kill(-server.pid, 'SIGKILL'));
  for await (const line of createInterface({ input: server.stdout })) {
    const [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(line) ?? [];
    if (url) return url;
  }
  throw new Error('code-server ended before it listened.');
}

async function tryDebugger(page) {
  const standsAt = async (file, line) => {
    const frame = page.locator('.debug-call-stack .stack-frame', { hasText: file }).first();
    await frame.locator('.line-number', { hasText: new RegExp(`^${line}:`) }).waitFor();
    console.log(`At ${file}:${line}`);
  };
  const press = (label) =>
    page.locator(`.action-label[aria-label^="${label}"]:visible`).first().click();
  const choose = async (name, item) => {
    await page
      .locator('.debug-variables .monaco-list-row', { hasText: new RegExp(`^${name}`) })
      .click({ button: 'right' });
    await page.getByRole('menuitem', { name: item }).hover();
    await page.keyboard.press('Enter');
  };

  const findCommand = async () => {
    await page.keyboard.press('F1');
    await page.keyboard.type('rtrace: Record and debug');
    return page.locator('.quick-input-list').getByText('Record and debug').first();
  };

  // Extensions load after the window.
  await page.getByRole('treeitem', { name: 'cart.js', exact: true }).waitFor();
  while (
    !(await (await findCommand()).waitFor({ timeout: 5000 }).then(
      () => true,
      () => false,
    ))
  )
    await page.keyboard.press('Escape');
  await page.keyboard.press('Escape');
  await page.getByRole('treeitem', { name: 'trace.rtr', exact: true }).click();
  await standsAt('cart.test.js', 6);
  for (const line of [6, 5]) {
    await press('Step Back');
    await standsAt('cart.test.js', line);
  }
  await page.keyboard.press('F10');
  await standsAt('cart.test.js', 6);
  await press('Step back into');
  await standsAt('cart.js', 7);
  await press('Step back out');
  await standsAt('cart.js', 3);
  await press('Continue');
  await standsAt('cart.test.js', 6);

  await choose('items', 'Go to its last change');
  await standsAt('cart.test.js', 4);
  await press('Continue');
  await standsAt('cart.test.js', 6);
  await choose('price', 'Where did this come from?');
  await standsAt('cart.js', 4);
  await page.locator('.repl', { hasText: "DISCOUNTS has no property 'spring'" }).waitFor();
  await page.getByText('Step 12 of').waitFor();
  const line = page.locator('.view-line', { hasText: /const\sdiscount\s/ });
  await line.getByText('DISCOUNTS', { exact: true }).hover();
  await page.locator('.debug-hover-widget', { hasText: 'SPRING' }).waitFor();
  await page.screenshot({ path: SCREENSHOT });

  await page.keyboard.press('Shift+F5');
  await page.locator('.debug-call-stack .stack-frame').first().waitFor({ state: 'hidden' });
  await (await findCommand()).click();
  await page.locator('.quick-input-list').getByText('npm test').click();
  await standsAt('cart.test.js', 6);
}

const tools = installedTools('vscode');
const project = failingProject();
const url = await startEditor(join(tools, 'node24/bin/node'));
const { chromium } = createRequire(join(tools, 'index.js'))('playwright-core');
const browser = await chromium.launch({
  executablePath: execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
  args: ['--disable-gpu', '--disable-quic', '--disable-background-networking'],
});
const page = await browser.newPage({ viewport: { width: 1200, height: 680 } });
page.setDefaultTimeout(60_000);
await page.route(
  ({ hostname }) => hostname !== '127.0.0.1',
  (route) => route.abort(),
);
try {
  await page.goto(`${url}?folder=${project}`);
  await tryDebugger(page);
  console.log(`All went well. Wrote ${SCREENSHOT}.`);
} catch (error) {
  const path = join(tmpdir(), 'rtrace-vscode-failure.png');
  await page.screenshot({ path });
  console.error(`${error.stack}\nThe window is in ${path}.`);
  process.exitCode = 1;
}
await browser.close();
process.exit();
