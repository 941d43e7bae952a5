// The links that `why` finds, and the state of the search between them.

import type { AnyNode } from 'acorn';
import type { Cursor, Step, TraceStore } from '../../replay/types.js';
import type { Datum } from '../../values/datum.js';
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

/** Where the search stands: a piece of syntax, which gave `value` in the execution `at`. */
export interface Evaluated {
  node: AnyNode;
  at: Execution;
  value: Datum;
  /** The syntax gave a promise of the value. */
  awaited?: boolean;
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

export class Trail {
  readonly links: Link[] = [];
  private guessed = false;

  /** `explains`: the user named no value, and wants to know what lies behind the step. */
  constructor(
    readonly store: TraceStore,
    readonly explains: boolean,
  ) {}

  /** Marks the next link as inferred. */
  infer(isGuess = true): void {
    this.guessed ||= isGuess;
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
    const here = cursor.describe(level);
    const place = site ?? (level === 0 ? cursor : cursor.frame(level)).site;
    const step = site
      ? { ...here, file: site.file.path, line: site.line, column: site.column }
      : here;
    const source = place.file.line(step.line);
    this.links.push({ kind, step, source, name, value, inferred: this.guessed });
    this.guessed = false;
  }

  /** A step by which the value had arrived: that of the nearest link that is after `step`. */
  lastStepAfter(step: number): number {
    const later = this.links.findLast((link) => link.step.step > step && link.kind !== 'return');
    return (later ?? this.links[0]).step.step;
  }

  /** A guess that led to no further link belongs to the last one. */
  finish(): void {
    const last = this.links.at(-1);
    if (last) last.inferred ||= this.guessed;
  }
}
