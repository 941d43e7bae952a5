#!/usr/bin/env node

import { CommanderError } from 'commander';
import { errorCode, problemText, UserError } from '../text/problems.js';
import { ExitCode } from './exit-code.js';
import { flush, warn } from './output.js';
import { run } from './program.js';

const args = process.argv.slice(2);

function usageMessage(error: CommanderError): string {
  const cause = error.message.replace(/^error: /, '').replace(/\n\((.*)\)$/, '. $1');
  const command = /unknownCommand/.test(error.code) || args[0].startsWith('-') ? '' : ` ${args[0]}`;
  const stop = /[.?]$/.test(cause) ? '' : '.';
  return `${cause[0].toUpperCase()}${cause.slice(1)}${stop} See \`rtrace${command} --help\`.`;
}

function report(error: unknown): void {
  if (error instanceof CommanderError && error.exitCode === 0) return;
  process.exitCode = ExitCode.Trouble;
  if (error instanceof UserError) warn(problemText(error));
  else if (!(error instanceof CommanderError)) {
    warn(`This is a fault in rtrace itself.\n${error instanceof Error ? error.stack : error}`);
  } else if (error.code !== 'commander.help') warn(usageMessage(error));
}

process.on('uncaughtException', (error) => {
  if (errorCode(error) !== 'EPIPE') report(error);
  process.exit();
});

try {
  await run(args);
  flush();
} catch (error) {
  report(error);
  flush();
}
