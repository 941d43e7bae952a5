// How fast `rtrace dap` steps in a trace of 100 million steps, and whether `rtrace mcp` holds on to
// anything over a thousand calls. Linux only, since it reads /proc.

import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { connectAgent } from '../helpers/agent.js';
import { recordFile, rtraceJson } from '../helpers/cli.js';
import { Editor } from '../helpers/editor.js';
import { folder, median, millions, setUp, TRACED_PACKAGES, table } from './workbench.js';

const WORKLOADS = { acorn: ['acorn.cjs', 10], sorts: ['sorts.cjs', 14] };
const MOVES = ['next', 'stepBack', 'stepIn', 'reverseStepIn'];
const PLACES = 20;
const CALLS = 1000;

async function stepping() {
  const row = table(
    'From a request to step until the stack and the local variables are there: the median and the worst, in ms',
    ['Trace', 'Steps', ...MOVES],
  );
  for (const [name, [file, size]] of Object.entries(WORKLOADS)) {
    const { trace } = recordFile(file, {
      cwd: folder,
      args: [String(size)],
      env: { RTRACE_INCLUDE: TRACED_PACKAGES },
    });
    const { steps } = rtraceJson(['info', trace]);
    const editor = new Editor(folder);
    await editor.open({ trace }, { supportsVariablePaging: true });
    const samples = MOVES.map(() => []);
    for (let place = 1; place <= PLACES; place++) {
      await editor.go('evaluate', {
        expression: `goto ${Math.floor((steps * place) / (PLACES + 1))}`,
        context: 'repl',
      });
      for (const [i, move] of MOVES.entries()) {
        const started = performance.now();
        const { id } = await editor.go(move);
        await editor.ask('stackTrace', { levels: 20 });
        const [scope] = (await editor.ask('scopes', { frameId: id })).scopes;
        await editor.ask('variables', scope);
        samples[i].push(performance.now() - started);
      }
    }
    await editor.close();
    rmSync(trace);
    row([
      name,
      millions(steps),
      ...samples.map((ms) => `${median(ms).toFixed(0)} / ${Math.max(...ms).toFixed(0)}`),
    ]);
  }
}

async function manyCalls() {
  const row = table('The MCP server, over calls of each reading tool in turn', [
    'Calls',
    'Memory',
    'Descriptors',
  ]);
  const { client, ask, pid } = await connectAgent(dirname(recordFile('samples/shipping.js').trace));
  const questions = [
    ...['info', 'explain', 'state', 'why', 'log', 'calls', 'recursion'].map((name) => [name]),
    ['query', { query: 'postage', print: 'parcel' }],
    ['history', { expression: 'rates' }],
    ['diff', { good: 'trace.rtr' }],
  ];
  for (let call = 1; call <= CALLS; call++) {
    await ask(...questions[call % questions.length]);
    if (call % 200 !== 0) continue;
    const kilobytes = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
    row([call, `${Math.round(kilobytes / 1024)} MB`, readdirSync(`/proc/${pid}/fd`).length]);
  }
  await client.close();
}

await manyCalls();
setUp();
await stepping();
