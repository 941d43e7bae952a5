// The tools that read a trace. Each schema costs a model tokens on every turn, so they are terse.

import { z } from 'zod';
import type { Answer } from '../operations/answer.js';
import { calls } from '../operations/calls.js';
import { diff } from '../operations/diff.js';
import { explain } from '../operations/explain.js';
import { info } from '../operations/info.js';
import { log } from '../operations/log.js';
import { countMatches, history, query } from '../operations/query.js';
import { recursion, recursionTable } from '../operations/recursion.js';
import { state } from '../operations/state.js';
import { why } from '../operations/why.js';
import { safeJson } from '../text/strings.js';
import { BODY_CHARACTERS, type ToolRequest } from './request.js';

export interface Tool<Shape extends z.ZodRawShape = z.ZodRawShape> {
  description: string;
  input: Shape;
  /** The arguments that shorten its answer. */
  narrowing: string[];
  answer(request: ToolRequest, input: z.infer<z.ZodObject<Shape>>): Promise<void>;
}

export const tool = <Shape extends z.ZodRawShape>(definition: Tool<Shape>): Tool => definition;

export const text = z.string().optional();
const flag = z.boolean().optional();
// `int()` would add the bounds of a safe integer to every schema.
export const whole = (least: number) =>
  z.number().min(least).refine(Number.isSafeInteger, 'Give a whole number');
const count = whole(0).optional();
export const list = z
  .union([z.string(), z.array(z.string())])
  .transform((given) => [given].flat())
  .optional();
const step = z.union([z.number(), z.string()]).optional();
export const limit = z
  .union([whole(0), z.literal('all').transform(() => Number.POSITIVE_INFINITY)])
  .optional();
const run = { trace: text, test: text };

const linesOf = (answer: Answer<unknown>, json?: boolean) =>
  json ? [safeJson(answer.json())] : answer.lines();

export const DIFF_INPUT = { test: text, fn: text, ignore: list, strict: flag, limit };

export async function writeDiff(
  request: ToolRequest,
  {
    good,
    bad,
    baseline,
    ...options
  }: { good: string; bad: string; baseline?: string } & z.infer<z.ZodObject<typeof DIFF_INPUT>>,
): Promise<void> {
  const open = (trace: string) => request.open({ trace, test: options.test });
  const runs = { good: await open(good), bad: await open(bad) };
  const second = baseline === undefined ? undefined : await open(baseline);
  const answer = await request.perform(diff(runs, { ...options, baseline: second }, request));
  await request.write(answer.lines());
}

export const READING_TOOLS: Record<string, Tool> = {
  explain: tool({
    description:
      'Start here for a crash, a failed test or a server error: the error, its statement, the values read, where the bad value came from, the stack and last steps.',
    input: { ...run, budget: whole(0).describe('Most characters').optional() },
    narrowing: ['budget'],
    async answer(request, input) {
      const budget = input.budget && Math.min(input.budget, BODY_CHARACTERS - 1);
      const answer = await request.perform(explain(await request.open(input), { budget }, request));
      await request.write(answer.lines());
    },
  }),
  why: tool({
    description:
      'Follow a wrong value back through assignments, calls and returns to the line that made it. With no expression, the value behind the failure.',
    input: { ...run, expression: text, at: step, frame: count, limit },
    narrowing: ['limit'],
    async answer(request, input) {
      const answer = await request.perform(why(await request.open(input), input, request));
      await request.write(answer.lines());
    },
  }),
  diff: tool({
    description:
      'For a regression: name the line where a bad run parts from a good one, and what follows from it. baseline is a second good run.',
    input: {
      good: z.string().default('trace.old.rtr'),
      bad: z.string().default('trace.rtr'),
      baseline: text,
      ...DIFF_INPUT,
    },
    narrowing: ['limit', 'fn', 'test'],
    answer: writeDiff,
  }),
  query: tool({
    description:
      'Find steps, like a breakpoint set afterwards, and print expressions at each. query is WHERE [if CONDITION]. WHERE: file.js:12 | fn | return fn | throw [Class] | catch | watch expr | output /re/ | *. Expressions are JavaScript over the variables in scope, $return and $error.',
    input: {
      ...run,
      query: z.string(),
      print: list,
      count: flag,
      from: step,
      to: step,
      all: flag,
      limit,
    },
    narrowing: ['query', 'from', 'to', 'limit'],
    async answer(request, input) {
      const opened = await request.open(input);
      const found = input.count
        ? await request.perform(countMatches(opened, input, request))
        : query(opened, input, request);
      await request.write(found.lines());
    },
  }),
  state: tool({
    description:
      'The variables and stack at one step; by default at the failure or the end. frame 1 is the caller.',
    input: {
      ...run,
      at: step,
      frame: count,
      depth: count,
      maxValues: whole(1).optional(),
      json: flag,
    },
    narrowing: ['depth', 'maxValues'],
    async answer(request, input) {
      const answer = await request.perform(state(await request.open(input), input, request));
      await request.write(linesOf(answer, input.json));
    },
  }),
  history: tool({
    description:
      'Each change of a variable or property, with the statement that made it. at picks the variable in scope at that step.',
    input: { ...run, expression: z.string(), at: step, all: flag, limit },
    narrowing: ['at', 'test', 'limit'],
    answer: async (request, input) =>
      request.write(history(await request.open(input), input, request).lines()),
  }),
  log: tool({
    description:
      'The statements that ran, in order, with what each changed. Narrow it to a range of steps, a function or a file.',
    input: { ...run, from: step, to: step, fn: list, file: list, limit },
    narrowing: ['from', 'to', 'fn', 'file', 'limit'],
    answer: async (request, input) =>
      request.write(log(await request.open(input), input, request).lines()),
  }),
  calls: tool({
    description:
      'The call tree, with arguments and results. pattern is a function, or a template such as fib(3).',
    input: { ...run, pattern: text, depth: whole(1).optional(), fold: flag, all: flag, limit },
    narrowing: ['pattern', 'depth', 'limit'],
    answer: async (request, input) =>
      request.write(calls(await request.open(input), input, request).lines()),
  }),
  recursion: tool({
    description:
      "For a stack overflow or slow recursion: depth, base cases and repeated work. table lists one function's calls.",
    input: { ...run, table: text, all: flag, limit },
    narrowing: ['test', 'limit'],
    async answer(request, { table, ...input }) {
      const opened = await request.open(input);
      const found =
        table === undefined
          ? await request.perform(recursion(opened, input, request))
          : recursionTable(opened, { ...input, table }, request);
      await request.write(found.lines());
    },
  }),
  info: tool({
    description:
      'What was recorded: how the run ended, its tests with their outcomes, its processes, and the files traced or left out.',
    input: { ...run, json: flag },
    narrowing: ['test', 'trace'],
    async answer(request, input) {
      const answer = await request.perform(info(await request.open(input), {}, request));
      await request.write(linesOf(answer, input.json));
    },
  }),
};
