// An express server, plain and recorded: its throughput, its memory as requests go by, and how
// much is known of the last ones.
//
//   node test/bench/express.js [REQUESTS]

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { childEnv, PRELOAD, rtraceLines } from '../helpers/cli.js';
import { projectWithTools } from '../helpers/tools.js';
import { table } from './workbench.js';

const REQUESTS = Number(process.argv[2] ?? 100_000);
const CONNECTIONS = 10;
const PARTS = 5;
const source = readFileSync(new URL('workloads/express-server.cjs', import.meta.url), 'utf8');
const folder = projectWithTools('libraries', { 'server.cjs': source });
const trace = join(folder, 'trace.rtr');

function requestText(n) {
  const head = `HTTP/1.1\r\nHost: shop\r\nAccept: application/json\r\nX-Request-Id: ${n}\r\n`;
  if (n % 2 === 1) return `GET /items/tea?currency=EUR&n=${n} ${head}\r\n`;
  const body = JSON.stringify({ lines: [{ name: 'jam', count: n }] });
  return `POST /quote/${n} ${head}Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
}

/** Bare sockets, so that the client takes little of the machine. Each response ends with a brace. */
function send(sockets, first, last) {
  let next = first;
  const drive = (socket) =>
    new Promise((done) => {
      const ask = () => (next > last ? done() : socket.write(requestText(next++)));
      socket.removeAllListeners('data').on('data', (bytes) => bytes.at(-1) === 125 && ask());
      ask();
    });
  return Promise.all(sockets.map(drive));
}

async function measure(execArgv) {
  const env = childEnv({ RTRACE_OUT: trace });
  const server = fork('server.cjs', { cwd: folder, env, execArgv });
  const [port] = await once(server, 'message');
  const sockets = Array.from({ length: CONNECTIONS }, () => connect(port, '127.0.0.1'));
  const usage = async () => {
    server.send('usage');
    const [{ cpu, rss }] = await once(server, 'message');
    return { cpu: cpu.user + cpu.system, rss, ms: performance.now() };
  };
  const samples = [await usage()];
  for (let part = 0; part < PARTS; part++) {
    await send(sockets, (part * REQUESTS) / PARTS + 1, ((part + 1) * REQUESTS) / PARTS);
    samples.push(await usage());
  }
  for (const socket of sockets) socket.destroy();
  server.disconnect();
  await once(server, 'exit');
  const [first, last] = [samples[0], samples.at(-1)];
  return {
    perSecond: (REQUESTS * 1000) / (last.ms - first.ms),
    cpu: (last.cpu - first.cpu) / REQUESTS,
    memory: samples.slice(1).map(({ rss }) => Math.round(rss / 2 ** 20)),
  };
}

const plain = await measure([]);
const recorded = await measure(['--import', PRELOAD]);
const row = table(`${REQUESTS} requests over ${CONNECTIONS} connections`, [
  'Server',
  'Requests a second',
  'CPU a request, all threads',
  'Memory after each fifth, MB',
]);
for (const [name, { perSecond, cpu, memory }] of Object.entries({ plain, recorded }))
  row([name, perSecond.toFixed(0), `${cpu.toFixed(0)} µs`, memory.join(', ')]);
const percent = (share) => `${(100 * share).toFixed(0)}%`;
row([
  'recorded / plain',
  percent(recorded.perSecond / plain.perSecond),
  percent(recorded.cpu / plain.cpu),
  '',
]);

const POST_ENDS = "return if $depth === 1 && req.method === 'POST'";
const asked = ['req.url', 'req.method', 'req.params.id', 'req.body.lines[0].count'];
asked.push("req.headers['x-request-id']", 'res.statusCode');
const rows = rtraceLines(
  ['query', trace, POST_ENDS, '--limit', 'all', ...asked.flatMap((text) => ['-p', text])],
  { cwd: folder },
);
const isRight = ({ values }) => {
  const n = values[asked[3]];
  return `${Object.values(values)}` === `/quote/${n},POST,${n},${n},${n},201`;
};
console.log(
  `\n${rows.filter(isRight).length} of ${REQUESTS / 2} POST requests have ${asked.join(', ')} right.`,
);
