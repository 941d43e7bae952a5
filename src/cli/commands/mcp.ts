import type { Command } from 'commander';
import { errorCode, usageError } from '../../text/problems.js';
import { examples } from '../options.js';
import { warn } from '../output.js';
import { exitOnSignals } from '../server.js';

export function define(command: Command): void {
  command
    .description('Answer a coding agent: a Model Context Protocol server on stdin and stdout.')
    .option('--root <folder>', 'read traces only under this folder (default: here)')
    .option('--allow-run', 'also let the agent run and record commands')
    .addHelpText('after', examples('claude mcp add rtrace -- npx rtrace mcp'))
    .action(async ({ root = '.', allowRun = false }) => {
      try {
        process.chdir(root);
      } catch (error) {
        throw usageError(`Cannot use ${root} as the root (${errorCode(error)}). Give a folder.`);
      }
      exitOnSignals();
      const { serve } = await import('../../mcp/server.js');
      const version = command.parent?.version() ?? '';
      serve({ root: process.cwd(), allowRun, version }, ({ message }) => warn(message));
    });
}
