import type { Command } from 'commander';
import { examples } from '../options.js';
import { warn } from '../output.js';
import { exitOnSignals } from '../server.js';

export function define(command: Command): void {
  command
    .description(
      'Step through a trace in an editor: a Debug Adapter Protocol server on stdin and stdout.',
    )
    .addHelpText('after', examples('rtrace dap'))
    .action(async () => {
      exitOnSignals();
      const { Adapter } = await import('../../dap/adapter.js');
      const adapter = new Adapter();
      adapter.on('error', ({ body }) => warn(`The editor's connection failed. ${body}`));
      adapter.start(process.stdin, process.stdout);
    });
}
