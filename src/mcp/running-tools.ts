// The tools that run a command. A server has them only if it was started with --allow-run.

import { join } from 'node:path';
import { z } from 'zod';
import { explain } from '../operations/explain.js';
import { runRtrace } from '../operations/recording/child-rtrace.js';
import { exitText } from '../text/ending.js';
import { usageError } from '../text/problems.js';
import { TOOL_TERMS, type ToolRequest } from './request.js';
import { DIFF_INPUT, list, type Tool, text, tool, whole, writeDiff } from './tools.js';

const DEFAULT_SECONDS = 120;
const MOST_SECONDS = 3600;
const OUTPUT_CHARACTERS = 3000;

const COMMAND_INPUT = {
  command: z.array(z.string()).min(1).describe('As ["npm","test"] or ["app.js"]; no shell'),
  include: list.describe('Packages to trace too'),
  timeout: whole(1).max(MOST_SECONDS).default(DEFAULT_SECONDS).describe('Seconds'),
};

/** For the messages of a recording, which other processes have worded for the command line. */
const withoutFlags = (sentence: string): string =>
  sentence.replace(
    /(?:--|RTRACE_)(setup|include|out)\b(?:[= ]'([^']*)'|=(\S+))?/gi,
    (_, name, quoted, bare) => {
      const value = quoted ?? bare;
      return value ? TOOL_TERMS.option(name.toLowerCase(), value) : `\`${name.toLowerCase()}\``;
    },
  );

/** Runs one of our commands, and writes the end of its output. Throws unless it wrote `trace`. */
async function run(
  request: ToolRequest,
  args: string[],
  trace: string,
  { command, include = [], timeout }: z.infer<z.ZodObject<typeof COMMAND_INPUT>>,
) {
  const deadline = AbortSignal.timeout(timeout * 1000);
  let output = '';
  const included = include.map((name) => `--include=${name}`);
  const ending = await runRtrace([...args, ...included, '--', ...command], {
    trace,
    cwd: request.root,
    signal: AbortSignal.any([request.signal, deadline]),
    onOutput(text, stream) {
      // On stdout, compare prints the diff in the command line's terms.
      if (args[0] === 'record' || stream === 'stderr')
        output = (output + text).slice(-OUTPUT_CHARACTERS - 1);
    },
  });
  request.signal.throwIfAborted();
  const tail = output.length > OUTPUT_CHARACTERS ? `…${output.slice(1)}` : output;
  const late = deadline.aborted
    ? `The command was stopped after ${timeout} s. Raise \`timeout\` if it needs longer.\n`
    : '';
  const said = late + tail.replace(/^rtrace: .*/gm, withoutFlags).trimEnd();
  if (!ending.wrote) throw usageError(`Nothing was recorded.\n${said}`);
  await request.write([said, '']);
  return ending;
}

export const RUNNING_TOOLS: Record<string, Tool> = {
  record: tool({
    description:
      'Run a Node.js command and record it, then explain how it failed or ended. The trace before it becomes trace.old.rtr.',
    input: { ...COMMAND_INPUT, out: z.string().default('trace.rtr') },
    narrowing: ['command'],
    async answer(request, input) {
      const trace = request.confine(input.out);
      const ending = await run(
        request,
        ['record', `--out=${trace}`],
        join(request.root, trace),
        input,
      );
      const answer = await request.perform(explain(await request.open({ trace }), {}, request));
      await request.write([`Recorded ${trace}: ${exitText(ending)}.`, '', ...answer.lines()]);
    },
  }),
  compare: tool({
    description:
      'For something that used to work: record a command at a git revision and in the working tree, and diff the two (good.rtr, bad.rtr). setup is a shell command that installs or builds the old revision.',
    input: {
      ...COMMAND_INPUT,
      ref: z.string().regex(/^[^-]/).optional(),
      setup: text,
      ...DIFF_INPUT,
    },
    narrowing: ['limit', 'fn', 'test'],
    async answer(request, input) {
      const [good, bad] = ['good.rtr', 'bad.rtr'].map((path) => request.confine(path));
      const { ref = [], setup } = input;
      const args = ['compare', ref, setup === undefined ? [] : `--setup=${setup}`].flat();
      await run(request, args, join(request.root, bad), input);
      await writeDiff(request, { ...input, good, bad });
    },
  }),
};
