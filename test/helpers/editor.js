// Drives `rtrace dap` with Microsoft's test client.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { CLI, childEnv } from './cli.js';

export class Editor extends DebugClient {
  outputs = [];
  defaultTimeout = 120_000;

  constructor(cwd) {
    super(process.execPath, CLI, 'rtrace');
    this.child = spawn(process.execPath, [CLI, 'dap'], { cwd, env: childEnv() });
    this.exited = once(this.child, 'exit');
    this.connect(this.child.stdout, this.child.stdin);
    this.on('output', ({ body }) => this.outputs.push(body));
  }

  /** The body of a request's response. */
  async ask(command, args) {
    return (await this.send(command, { threadId: 1, ...args })).body;
  }

  /** Makes a request, and gives the stop that follows, with its top frame. */
  async go(command, args) {
    const [[{ body }], answer] = await Promise.all([
      once(this, 'stopped'),
      this.ask(command, args),
    ]);
    const [frame] = (await this.ask('stackTrace', { levels: 1 })).stackFrames;
    return { ...body, ...frame, answer };
  }

  /** In Helix's order, which has `configurationDone` first. */
  async open(launch, client = {}) {
    await this.ask('initialize', { adapterID: 'rtrace', pathFormat: 'path', ...client });
    await this.ask('configurationDone');
    return this.go('launch', launch);
  }

  async value(expression, frameId, context = 'hover') {
    return (await this.ask('evaluate', { expression, frameId, context })).result;
  }

  async close() {
    this.child.stdin.end();
    return this.exited;
  }
}
