// Query matches, changes and origins as JSON, for the commands and for `replay --json`.

import type { Origin } from '../../analyzer/query/origin/why.js';
import type { Match } from '../../analyzer/query/search.js';
import type { ValueChange } from '../../analyzer/query/watch/watch.js';
import type { Step } from '../../analyzer/replay/types.js';
import { ABSENT } from '../../analyzer/values/datum.js';
import { toValue, toValues, type Value, type ValueOptions } from '../../analyzer/values/json.js';
import { conclusionText } from '../text/why.js';

export { toValue, toValues };

export type MatchRecord = Step & { values: Record<string, Value> };
export type ChangeRecord = Step & { source: string; value: Value; previous?: Value; path?: string };

export interface OriginRecord {
  expression: string;
  value: Value;
  links: (Step & { link: string; name: string; source: string; value: Value; inferred: boolean })[];
  /** Null when the trail was lost. */
  origin: Step | null;
  /** False when the trail stopped before the value's real origin. */
  complete: boolean;
  /** What to follow next, and at which step. */
  next: { expression: string; step: number }[];
  conclusion: string;
  /** What the last link's statement read, and the results of the calls that it computed with. */
  inputs: Record<string, Value>;
  /** Without an expression: the others that could be followed. */
  alternatives: string[];
}

/** A listing repeats its values on every row, so each is smaller than one in `rtrace state`. */
const ROW_VALUES = 10_000;

function changedValues({ previous, value, inside }: ValueChange, options?: ValueOptions) {
  const bounds = { maxValues: ROW_VALUES, ...options };
  return {
    value: toValue(value, bounds),
    ...(previous !== ABSENT && { previous: toValue(previous, bounds) }),
    ...(inside && { path: inside.path }),
  };
}

export function changeJson(change: ValueChange, options?: ValueOptions): ChangeRecord {
  const { step, site } = change;
  const source = site.file.line(step.line).trim().slice(0, 500);
  return { ...step, source, ...changedValues(change, options) };
}

export function matchJson(
  match: Match,
  prints: readonly string[] = [],
  options?: ValueOptions,
): MatchRecord {
  const { step, values, output, change } = match;
  return {
    ...step,
    values: toValues(
      values.map((value, i) => ({ name: prints[i], value })),
      options,
    ),
    ...(output && { stream: output.stream, text: output.text }),
    ...(change && changedValues(change, options)),
  };
}

export function originJson(origin: Origin, options?: ValueOptions): OriginRecord {
  const bounds = { maxValues: ROW_VALUES, ...options };
  const links = origin.links.map(({ step, kind, name, source, value, inferred }) => ({
    ...step,
    link: kind,
    name,
    source: source.trim().slice(0, 500),
    value: toValue(value, bounds),
    inferred,
  }));
  return {
    expression: origin.expression,
    value: toValue(origin.value, bounds),
    links,
    origin: origin.found ? origin.links[links.length - 1].step : null,
    complete: origin.found,
    next: origin.leads,
    conclusion: conclusionText(origin),
    inputs: toValues(
      [...origin.inputs, ...origin.results].map(({ text, value }) => ({ name: text, value })),
      bounds,
    ),
    alternatives: origin.alternatives,
  };
}
