// The steps that match a query, and each change of a value.

import { UserError } from '../../analyzer/base/user-error.js';
import { compileExpression } from '../../analyzer/query/expression/compile.js';
import { Search } from '../../analyzer/query/search.js';
import { Watch } from '../../analyzer/query/watch/watch.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { changeLine, matchLine, noteText } from '../text/answers.js';
import {
  type Answer,
  type FrontEnd,
  type InTrace,
  type Limited,
  type Listing,
  listing,
  type Task,
} from './answer.js';
import { type ChangeRecord, changeJson, type MatchRecord, matchJson } from './answer-json.js';
import {
  type Everywhere,
  elsewhereHint,
  fromTraces,
  lineWithTrace,
  type Run,
  type StepName,
  type StepRange,
  stepRange,
  withTrace,
} from './run.js';

export interface QueryOptions extends StepRange, Everywhere, Limited {
  /** `WHERE [if EXPRESSION]` */
  query: string;
  /** Expressions to evaluate at each match. */
  print?: string[];
  /** Levels to open inside each value in JSON. */
  depth?: number;
}

/** What `read` gives of a search in each trace that the question is about. */
function searching<Item extends object>(
  run: Run,
  options: QueryOptions,
  frontEnd: FrontEnd,
  read: (search: Search) => Iterable<Item | number>,
) {
  const { query, print, from, to, all } = options;
  function* noting(search: Search) {
    try {
      yield* read(search);
    } finally {
      for (const note of search.notes()) frontEnd.note(noteText(note));
    }
  }
  return fromTraces(run, { all, steps: [from, to] }, frontEnd, (store) => {
    const range = (from ?? to) === undefined ? {} : stepRange(store, options);
    return noting(new Search(store, query, { print, ...range }));
  });
}

/** Says `text` after lines that turn out to be none. */
function orNote<Row extends object>(
  { rows, lines }: Listing<Row>,
  text: () => string,
  { note }: FrontEnd,
): Listing<Row> {
  return {
    rows,
    *lines() {
      let isEmpty = true;
      for (const line of lines()) {
        isEmpty &&= typeof line === 'number';
        yield line;
      }
      if (isEmpty) note(text());
    },
  };
}

export function query(
  run: Run,
  options: QueryOptions,
  frontEnd: FrontEnd,
): Listing<MatchRecord & InTrace> {
  const { print, depth } = options;
  const unseenOutput = /^\s*output\b/.test(options.query)
    ? " What a worker or a child process wrote, as a logger's transport does, is not in this trace."
    : '';
  const matches = listing(
    searching(run, options, frontEnd, (search) => search.matches()),
    {
      row: ({ item, trace }) => withTrace(matchJson(item, print, { depth }), trace),
      line: ({ item, trace }) => lineWithTrace(matchLine(item, print).text, trace),
    },
    options,
    frontEnd,
  );
  return orNote(
    matches,
    () => `No step matches.${unseenOutput}${elsewhereHint(run, options, frontEnd)}`,
    frontEnd,
  );
}

export function* countMatches(
  run: Run,
  options: QueryOptions,
  frontEnd: FrontEnd,
): Task<Answer<{ count: number; unevaluated: number }>> {
  const total = { count: 0, unevaluated: 0 };
  const counts = searching(run, options, frontEnd, function* (search) {
    const count = yield* search.count();
    total.count += count;
    total.unevaluated += search.unevaluated.count;
  });
  for (const share of counts) if (typeof share === 'number') yield share;
  return { json: () => total, lines: () => [String(total.count)] };
}

export interface HistoryOptions extends Everywhere, Limited {
  expression: string;
  /** Only the variable that the name means at this step, in this frame. */
  at?: StepName;
  frame?: number;
  depth?: number;
}

export function history(
  run: Run,
  options: HistoryOptions,
  frontEnd: FrontEnd,
): Listing<ChangeRecord & InTrace> {
  const { at, frame, depth, all } = options;
  if (frame !== undefined && at === undefined) throw new UserError('frame-without-step', {});
  const expression = compileExpression(options.expression);
  function* noting(watch: Watch) {
    try {
      yield* watch.changes();
    } finally {
      for (const note of watch.notes) frontEnd.note(noteText(note));
    }
  }
  const read = (store: TraceStore) => {
    const anchor = at === undefined ? undefined : { step: store.resolveStep(at), level: frame };
    return noting(new Watch(store, expression, { at: anchor }));
  };
  const changes = listing(
    fromTraces(run, { all, steps: [at] }, frontEnd, read),
    {
      row: ({ item, trace }) => withTrace(changeJson(item, { depth }), trace),
      line: ({ item, trace }) => lineWithTrace(changeLine(item).text, trace),
    },
    options,
    frontEnd,
  );
  const never = () =>
    `${expression.text} never has a recorded value.${elsewhereHint(run, options, frontEnd)}`;
  return orNote(changes, never, frontEnd);
}
