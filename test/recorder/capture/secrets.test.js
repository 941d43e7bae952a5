import assert from 'node:assert/strict';
import { test } from 'node:test';
import { recordSource, rtrace } from '../../helpers/cli.js';

/** The program gets its secrets from the environment, so they are not in its source. */
function leaks(source, env) {
  const { trace, status } = recordSource(source, {
    env: { HIDDEN: 'open-sesame', SHOWN: 'plain-sight', ...env },
  });
  assert.equal(status, 0);
  const { stdout } = rtrace(['dump', trace, '--events', '--limit', 'all']);
  assert.match(stdout, /plain-sight/);
  return stdout.includes('open-sesame');
}

const SHOWN = 'const shown = process.env.SHOWN; const read = () => process.env.HIDDEN;';

test('a redacted name keeps its value out, however it gets it and wherever it goes', () => {
  const ways = [
    'const token = read(); const header = "Bearer " + token; console.log(header);',
    'let token; token = read();',
    'const config = { token: read() };',
    'const config = {}; config.token = read();',
    'class Client { token = read(); #token = read(); } const client = new Client();',
    '((token) => token)(process.env.HIDDEN);',
    'const { HIDDEN: token } = process.env;',
    'const table = new Map(); table.set("token", process.env.HIDDEN);',
  ];
  for (const way of ways) assert.equal(leaks(SHOWN + way, { RTRACE_REDACT: 'token' }), false, way);
  assert.equal(leaks(SHOWN + ways[0]), true);
});

test('copies and listings of the environment hold none of its values', () => {
  const forms = [
    'process.env',
    '{ ...process.env }',
    'Object.entries(process.env)',
    'Object.values(process.env)',
    'JSON.stringify(process.env)',
  ];
  const source = `${SHOWN} const all = [${forms}], whole = process;`;
  assert.equal(leaks(source, { RTRACE_MAX_STRING: '100000' }), false);
});
