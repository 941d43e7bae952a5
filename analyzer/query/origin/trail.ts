// The links that `why` finds, and the state of the search between them.

import type { AnyNode } from 'acorn';
import type { Cursor, Step, TraceStore } from '../../replay/types.js';
import { pathsRead } from '../../syntax/nodes.js';
import { type Datum, isObject } from '../../values/datum.js';
import { prototypeChain } from '../expression/coerce.js';
import { innermost, mayBeSame, type Path, valueAt } from './access.js';
import type { Execution, Location } from './execution.js';

export type LinkKind =
  | 'read'
  | 'assignment'
  | 'property'
  | 'parameter'
  | 'argument'
  | 'return'
  | 'yield'
  | 'throw'
  | 'import'
  | 'sighting'
  | 'creation';

/** One place that the value passed through. */
export interface Link {
  kind: LinkKind;
  step: Step;
  /** The text of the step's line. */
  source: string;
  /** What held the value there, such as `zone` or `parcel.zone`. */
  name: string;
  value: Datum;
  /** The trace does not record this link; it is the likeliest by the source and by equal values. */
  inferred: boolean;
}

/** Where the search stands: `value` is at `path` in what a piece of syntax gave in the execution `at`. */
export interface Evaluated {
  node: AnyNode;
  at: Execution;
  path: Path;
  value: Datum;
}

/** An expression that is worth following, and the step at which to ask for it. */
export interface Lead {
  expression: string;
  step: number;
}

/** The fields of each kind of conclusion. src/text/why.ts declares them beside their wording. */
// biome-ignore lint/suspicious/noEmptyInterface: it is filled in by declaration merging.
export interface ConclusionFields {}

/** Why the search is over: `found` if it is at the place where the value arose. */
export interface Conclusion {
  kind: keyof ConclusionFields;
  fields: unknown[];
  found: boolean;
}

export type Next = Evaluated | Conclusion;

const concluding =
  (found: boolean) =>
  <Kind extends keyof ConclusionFields>(
    kind: Kind,
    ...fields: ConclusionFields[Kind]
  ): Conclusion => ({ kind, fields, found });

export const arose = concluding(true);
export const lost = concluding(false);

/** Whether the trace shows that `recorded` is not the value being followed, or the object that has it. */
export function contradicts({ path, value }: Evaluated, recorded: Datum): boolean {
  if (!innermost(path)) return !mayBeSame(valueAt(recorded, path), value);
  const { holder } = path[0];
  return (
    holder !== undefined &&
    isObject(recorded) &&
    !prototypeChain(recorded).some(({ id }) => id === holder)
  );
}

export class Trail {
  readonly links: Link[] = [];
  readonly leads: Lead[] = [];
  /** A read that found nothing. It is the origin, unless a copy on the way dropped the value. */
  absence: { read: Evaluated; conclusion: Conclusion } | undefined;
  /** The objects that have been looked for where they were first seen. */
  readonly sighted = new Set<number>();
  private guessed = false;

  /**
   * `start` is a step by which the value had arrived. `explains`: the user named no value, and
   * wants to know what lies behind the step.
   */
  constructor(
    readonly store: TraceStore,
    readonly start: number,
    readonly explains: boolean,
  ) {}

  /** Marks the next link as inferred. */
  infer(isGuess = true): void {
    this.guessed ||= isGuess;
  }

  /** Notes an operand that the trail does not follow, though it may be to blame. */
  offer({ at, node }: Pick<Evaluated, 'at' | 'node'>): void {
    for (const path of this.absence ? [] : pathsRead([node]).slice(0, 1))
      this.leads.push({ expression: at.textOf(path), step: at.step });
  }

  /** As `add`, but where the value only lay inside what was passed on, it makes no link. */
  pass(path: Path, ...link: Parameters<Trail['add']>): void {
    if (!innermost(path)) this.add(...link);
  }

  /** Adds a link at the cursor's step, shown at `site` if that is on another line. */
  add(
    kind: LinkKind,
    cursor: Cursor,
    name: string,
    value: Datum,
    site?: Location,
    level = 0,
  ): void {
    if (this.absence) return;
    const here = cursor.describe(level);
    const place = site ?? (level === 0 ? cursor : cursor.frame(level)).site;
    const step = site
      ? { ...here, file: site.file.path, line: site.line, column: site.column }
      : here;
    const source = place.file.line(step.line);
    this.links.push({ kind, step, source, name, value, inferred: this.guessed });
    this.guessed = false;
  }

  /** Forgets the guesses since the last link. */
  retract(): void {
    this.guessed = false;
  }

  /** A guess that led to no further link belongs to the last one. */
  finish(): void {
    const last = this.links.at(-1);
    if (last) last.inferred ||= this.guessed;
  }
}
