import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { marksSecret } from '../../../dist/recorder/secrets/names.js';
import { node, recordSource, rtrace, rtraceJson, tempFolder } from '../../helpers/cli.js';
import { seededRandom } from '../../helpers/random.js';
import { everythingIn } from '../../helpers/trace-bytes.js';

/** The program gets its secrets from the environment, so they are not in its source. */
function leaks(source, env, options) {
  const { trace, status, stderr } = recordSource(source, {
    name: 'main.cjs',
    env: { HIDDEN: 'open-sesame', SHOWN: 'plain-sight', ...env },
    ...options,
  });
  assert.equal(status, 0, stderr);
  const all = everythingIn(trace);
  assert.match(all, /plain-sight/);
  return all.includes('open-sesame');
}

const SHOWN = 'const shown = process.env.SHOWN; const read = () => process.env.HIDDEN;';

test('a redacted name keeps its value out, however it gets it and wherever it goes', () => {
  const ways = [
    'const token = read(); const header = "Bearer " + token; console.log(header);',
    'let myToken; myToken = read();',
    'const config = { ACCESS_TOKEN: read() };',
    'const config = {}; config.token = read();',
    'class Client { token = read(); #token = read(); } const client = new Client();',
    '((token) => token)(process.env.HIDDEN);',
    'const { HIDDEN: token } = process.env;',
    'const table = new Map(); table.set("token", process.env.HIDDEN);',
  ];
  for (const way of ways) assert.equal(leaks(SHOWN + way, { RTRACE_REDACT: 'token' }), false, way);
  assert.equal(leaks(SHOWN + ways[0]), true);
  assert.equal(leaks(`${SHOWN} console.log(read());`, { RTRACE_REDACT: 'off,hid' }), false);
});

test('a credential is kept out of the objects beside it, though they are made first', () => {
  const source = `${SHOWN}
    const literal = { copy: ['Basic ' + process.env.HIDDEN], authorization: 'Basic ' + process.env.HIDDEN };`;
  assert.equal(leaks(source), false);
  const parsed = `${SHOWN} const parsed = JSON.parse(
    '{ "copy": ["Basic ' + process.env.HIDDEN + '"], "authorization": "Basic ' + process.env.HIDDEN + '" }');`;
  assert.equal(leaks(parsed), false);
});

test('copies and listings of the environment hold none of its values', () => {
  const forms = [
    'process.env',
    '{ ...process.env }',
    'Object.assign({}, process.env, { DEBUG: "1" })',
    'Object.assign(known, process.env)',
    'Object.entries(process.env)',
    'Object.values(process.env)',
    'JSON.stringify(process.env)',
  ];
  const source = `${SHOWN} const known = {}, all = [${forms}], whole = process;`;
  assert.equal(leaks(source, { RTRACE_MAX_STRING: '100000' }), false);
});

test('names mark secrets by their words', () => {
  const secret = `API_KEY apiKey AWS_SECRET_ACCESS_KEY PGPASSWORD MYSQL_PWD DB_PASS GITHUB_TOKEN JWT
    npm_config__authToken BASIC_AUTH SENTRY_DSN SLACK_WEBHOOK_URL STRIPE_APIKEY TOKEN2`;
  const harmless = `PWD OLDPWD PATH HOME MONKEY KEYBOARD_LAYOUT TOKENIZER GIT_AUTHOR_EMAIL BYPASS
    JWT_ISSUER JWT_EXPIRES_IN COOKIE_DOMAIN SSH_AUTH_SOCK TOKEN_FILE SECRET_NAME AUTH_PROVIDER PASSENGER_APP_ENV _ 1`;
  assert.deepEqual(secret.split(/\s+/).filter(marksSecret), secret.split(/\s+/));
  assert.deepEqual(harmless.split(/\s+/).filter(marksSecret), []);
});

/** Each gives an expression that does something with `s` and has a string as its value. */
const MOVES = [
  (s) => `'<' + ${s} + '>'`,
  (s) => `\`ключ \${${s}}\``,
  (s) => `'x'.repeat(993) + ${s}`,
  (s) => `'x'.repeat(70000) + ${s}`,
  (s) => `${s} + 'x'.repeat(70000)`,
  (s) => `JSON.stringify({ value: ${s} })`,
  (s) => `util.inspect([${s}])`,
  (s) => `${s}.toUpperCase()`,
  (s) => `Object.keys(keep({ [${s}]: 1 }))[0]`,
  (s) => `[...keep(new Map([[${s}, 1]])).keys()][0]`,
  (s) => `[...keep(new Set().add(${s}))][0]`,
  (s) => `keep(Symbol(${s})).description`,
  (s) => `keep(new Error(${s})).stack`,
  (s) => `keep(new String(${s})).valueOf()`,
  (s) => `keep({ [${s}]() {} }[${s}]).name`,
  (s) => `keep(Buffer.from(${s})).toString()`,
  (s) => `new TextDecoder().decode(keep(new TextEncoder().encode(${s})))`,
  (s) => `(keep(Buffer.alloc(200)).write(${s}), ${s})`,
  (s) => `keep(${s}.split('')).join('')`,
  (s) => `(keep(new URLSearchParams({ q: ${s} })), ${s})`,
  (s) => `(keep(new URL('http://localhost/#' + ${s})), ${s})`,
  (s) => `await keep(Promise.resolve(${s}))`,
  (s) => `(() => { try { throw ${s}; } catch (thrown) { return thrown; } })()`,
  (s) => `(console.log('%s!', ${s}), ${s})`,
  (s) => `(fs.writeSync(2, Buffer.from(${s}).subarray(0, 2000)), ${s})`,
  (s) => `(process.stdout.write(${s}.slice(0, 6)), process.stdout.write(${s}.slice(6)), ${s})`,
];
const ENCODINGS = [
  (text) => encodeURIComponent(text),
  (text) => Buffer.from(text).toString('hex'),
  (text) => Buffer.from(`u:${text}`).toString('base64'),
  (text) => Buffer.from(`me:${text}`).toString('base64url'),
  (text) => Buffer.from(`you:${text}!`).toString('base64'),
];
/** How the secret comes to be in the environment. Files in `node_modules` are not traced. */
const ARRIVALS = [
  (secret) => ({ env: { SERVICE_TOKEN: secret }, args: [`--token=${secret}`], code: '' }),
  (secret) => ({
    files: { 'node_modules/load.js': `process.env.SERVICE_TOKEN = ${JSON.stringify(secret)};` },
    code: "require('load');",
  }),
  (secret) => ({
    files: {
      'node_modules/load.js': `exports.idle = () => 'not just yet';
exports.load = () => ({ other: process.env.SERVICE_TOKEN = require('fs').readFileSync('it', 'utf8') });`,
      it: secret,
    },
    code: `const { idle, load } = require('load');
for (let i = 0; i < 5000; i++) keep(idle() + i);
await new Promise((resolve) => setTimeout(resolve, 5));
keep(load());`,
  }),
  (secret) => ({
    files: { '.env': `# Settings\nexport SERVICE_TOKEN='${secret}'\n` },
    code: `const text = keep(fs.readFileSync('.env')).toString();
process.env.SERVICE_TOKEN = keep(text.split("'"))[1];`,
  }),
];

test('a planted secret is in no byte of the trace, whatever generated code does with it', () => {
  const { below, pick } = seededRandom(17);
  for (let round = 0; round < 8; round++) {
    const letters = [...`abcdefghjkmnpqrstuvwXYZ0123456789${round % 3 === 2 ? '/+ "&\\' : ''}`];
    const secret = `z${Array.from({ length: [7, 11, 19, 60][below(4)] }, () => pick(letters)).join('')}`;
    const { code, ...arrival } = ARRIVALS[round % ARRIVALS.length](secret);
    const lines = MOVES.map((move, i) => {
      const last = pick(MOVES.filter((other) => !/70000|stringify|inspect/.test(other)));
      return `const a${i} = ${move('s')}, b${i} = a${i}.length < 2000 && ${last(`a${i}`)};`;
    });
    const source = `const fs = require('fs'), util = require('util'), keep = (value) => value;
(async () => { ${code}
const s = process.env.SERVICE_TOKEN;
${lines.join('\n')}
${ENCODINGS.map((encode) => `keep((${encode})(s));`).join('\n')}
})();`;
    const forms = [secret, secret.toUpperCase(), JSON.stringify(secret).slice(1, -1)];
    forms.push(...ENCODINGS.map((encode) => encode(secret)));
    const found = (env) => {
      const run = recordSource(source, {
        name: 'main.cjs',
        ...arrival,
        env: { ...arrival.env, ...env },
      });
      assert.equal(run.status, 0, run.stderr);
      assert.ok(run.stdout.includes(secret));
      const all = everythingIn(run.trace);
      return forms.filter((form) => all.includes(form));
    };
    assert.deepEqual(found(), [], `round ${round}`);
    if (round === 0) assert.deepEqual(found({ RTRACE_REDACT: 'off' }), forms);
  }
});

const CLIENT = `module.exports = (port, count) => {
  const socket = require('net').connect(port, '127.0.0.1').resume();
  for (let i = 0; i < count; i++) {
    socket.write('GET /plain-sight HTTP/1.1\\r\\nHost: a\\r\\nAUTHORIZATION: Custom open-sesame' + i +
      '\\r\\nCookie: a=1; sid=' + i + 'open-sesame\\r\\n' + (i + 1 < count ? '' : 'Connection: close\\r\\n') + '\\r\\n');
  }
};`;

test('credentials in headers stay out, raw or parsed, coming or going', () => {
  const serve = (
    module,
    handler,
    count,
  ) => `const server = require('${module}').createServer(${handler})
  .listen(0, '127.0.0.1', () => require('client')(server.address().port, ${count})).unref();`;
  const ways = [
    serve(
      'http',
      `(req, res) => { const token = req.headers.authorization.split(' ')[1], raw = req.rawHeaders;
        const sid = req.headers.cookie.split('=')[2], url = req.url; console.log(token); res.end(); }`,
      300,
    ),
    serve(
      'net',
      `(socket) => socket.on('data', (bytes) => { const text = '' + bytes; socket.end(); })`,
      1,
    ),
    `${SHOWN} const headers = { Authorization: 'Token ' + process.env.HIDDEN };`,
    `${SHOWN} const headers = {}; headers.cookie = 'sid=' + process.env.HIDDEN;`,
    `${SHOWN} const pairs = [['set-cookie', 'sid=' + process.env.HIDDEN + '; Path=/']];`,
    `${SHOWN} const value = 'Bearer ' + process.env.HIDDEN, copy = read();`,
  ];
  const options = { files: { 'node_modules/client.js': CLIENT } };
  for (const way of ways) assert.equal(leaks(way, {}, options), false, way);
  assert.equal(leaks(ways[0], { RTRACE_REDACT: 'off' }, options), true);
});

test('what only looks like a secret stays readable, and info counts what is kept out', () => {
  const cwd = tempFolder({
    'app.js': `/(k)ept/.test('kept');
const payment = { authorization: 'declined', cookie: 'oatmeal raisin' };
const headers = { authorization: 'Bearer ' + payment.token };
const user = { password: 5 }, host = 'postgres://db.example/shop';
const url = process.env.DATABASE_URL, bytes = Buffer.from('<' + process.env.DB_PASSWORD);
const error = new Error('cannot reach ' + url);
console.log(RegExp.$1, url);`,
  });
  const env = {
    DB_PASSWORD: 'password',
    DATABASE_URL: 'postgres://ada:open-sesame@db.example/shop',
  };
  const recorded = rtrace(['record', 'app.js', 'open-sesame'], { cwd, env });
  assert.equal(recorded.stdout, node(['app.js'], { cwd, env }).stdout);
  const { stdout } = rtrace(['state'], { cwd });
  assert.match(stdout, /authorization: 'declined', cookie: 'oatmeal raisin'/);
  assert.match(stdout, /'Bearer undefined'/);
  assert.match(stdout, /user = { password: 5 }/);
  assert.match(stdout, /host = 'postgres:\/\/db.example\/shop'/);
  assert.match(stdout, /url = <redacted>/);
  assert.match(stdout, /Error: cannot reach \S+ada:\[redacted\]@db/);
  assert.doesNotMatch(stdout, /3c 00|3c 70/);
  assert.match(rtrace(['log'], { cwd }).stdout, /ada:\[redacted\]@db/);
  assert.doesNotMatch(everythingIn(join(cwd, 'trace.rtr')), /open-sesame/);
  assert.ok(rtraceJson(['info'], { cwd }).redacted >= 3);
  assert.match(rtrace(['info'], { cwd }).stdout, /Secrets +\d+ values kept out/);

  rtrace(['record', '--redact', 'host', '--no-redact', 'app.js'], { cwd, env });
  assert.match(
    rtrace(['state'], { cwd }).stdout,
    /host = <redacted>\n.*url = 'postgres:\/\/ada:open/,
  );
});

test('secrets stay out that reach the program by other roads', () => {
  const secrets = {
    parsed: 'kq81mzp0-a',
    spaced: 'red fox 81 jumps',
    lines: 'Qm9keU9mVGhlS2V5',
    decoded: 'p@ss/w0rd',
    form: 'a%21b+c%40d+e',
    bytes: 'pässwörd',
    command: 'zz71-on-the-line',
    json: 'jj62mzq1xk',
    printed: 'pp53wnr8vd',
    cut: 'cc44hbt7sf',
    fetched: 'ff35gcy6ra',
    h2: 'hh26fdu5qe',
  };
  const cwd = tempFolder({
    '.env.local': `API_KEY = ${secrets.parsed} # ours\nDB_PASS=${secrets.spaced}\nTLS_KEY="-----\n${secrets.lines}\n-----"`,
    'node_modules/far.js': `const secrets = ${JSON.stringify(secrets)};
module.exports = {
  settings: () => [secrets.parsed, secrets.spaced, secrets.lines],
  event: () => JSON.stringify({ headers: { authorization: 'Bearer ' + secrets.json } }),
  print: () => console.log('Cookie: sid=' + secrets.printed),
  head: () => 'GET / HTTP/1.1\\r\\nCookie: sid=' + secrets.cut,
  ask(port) {
    const session = require('http2').connect('http://127.0.0.1:' + port);
    session.request({ cookie: 'sid=' + secrets.h2 }).resume().on('end', () => session.close());
  },
  serve: () => new Promise((resolve) => {
    const server = require('net').createServer((socket) => socket.resume().end(
      'HTTP/1.1 204 None\\r\\nConnection: close\\r\\nSet-Cookie: sid=' + secrets.fetched + '\\r\\n\\r\\n'));
    server.listen(0, '127.0.0.1', () => resolve(server.address().port)).unref();
  }),
};`,
    'app.cjs': `const far = require('far'), { env } = process;
const settings = far.settings(), event = far.event(), head = far.head();
far.print();
const password = decodeURIComponent(new URL(env.DATABASE_URL).password);
const form = String(new URLSearchParams({ q: env.FORM_KEY })), bytes = Buffer.from(env.WIDE_KEY);
const server = require('http2').createServer((req, res) => {
  const cookie = req.headers.cookie;
  res.end();
  server.close();
}).listen(0, '127.0.0.1', () => far.ask(server.address().port));
far.serve().then(async (port) => {
  const cookie = (await fetch('http://127.0.0.1:' + port)).headers.get('set-cookie');
});`,
  });
  const env = {
    DATABASE_URL: `postgres://ada:${encodeURIComponent(secrets.decoded)}@db/shop`,
    FORM_KEY: 'a!b c@d e',
    WIDE_KEY: secrets.bytes,
  };
  const found = (...flags) => {
    const words = ['app.cjs', `npx cross-env API_TOKEN=${secrets.command} jest`];
    const { status, stderr } = rtrace(['record', ...flags, ...words], {
      cwd,
      env,
      timeout: 60_000,
    });
    assert.equal(status, 0, stderr);
    const all = everythingIn(join(cwd, 'trace.rtr'));
    return Object.keys(secrets).filter((name) => all.includes(secrets[name]));
  };
  assert.deepEqual(found('--no-redact'), Object.keys(secrets));
  assert.deepEqual(found(), []);
});

test('a missing, weak or misnamed secret hides no ordinary text, and the program sees no change', () => {
  const texts = [
    'Cannot read properties of undefined',
    'Invalid password',
    'C:\\Users\\ada\\shop\\app.js',
    './config/shop/routes.js',
    'invalid_token',
    'the Bearer authentication scheme',
    '/mirrors/npm/',
  ];
  const cwd = tempFolder({
    'app.js': `console.log('API_KEY=' + process.env.API_KEY);
process.env.API_TOKEN = process.env.MISSING;
const challenge = 'Bearer error="invalid_token"', start = Buffer.from('a').byteOffset;
process.env.LATE_KEY = process.env.HIDDEN;
const headers = { authorization: 'Basic ' + btoa('ada:' + process.env.HIDDEN) };
console.log(Buffer.from('b').byteOffset - start);
const texts = ${JSON.stringify(texts)};`,
  });
  const env = {
    HIDDEN: 'open-sesame',
    DB_PASSWORD: 'password',
    CLOUD_CREDENTIALS: 'C:\\Users\\ada\\shop\\key.json',
    SIGNING_KEY: './config/shop/key.pem',
    REGISTRY: 'http://localhost:4873/mirrors/npm/@shop',
  };
  const { stdout } = rtrace(['record', 'app.js'], { cwd, env });
  const shown = JSON.stringify(rtraceJson(['state'], { cwd }).variables.texts);
  assert.deepEqual(
    texts.filter((text) => !shown.includes(JSON.stringify(text))),
    [],
  );
  assert.equal(stdout, node(['app.js'], { cwd, env }).stdout);
});
