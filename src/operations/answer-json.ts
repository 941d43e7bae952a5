// Query matches, changes and origins as JSON, for the commands and for `replay --json`.

import type { Origin } from '../../analyzer/query/origin/why.js';
import type { Match } from '../../analyzer/query/search.js';
import type { ValueChange } from '../../analyzer/query/watch/watch.js';
import { ABSENT } from '../../analyzer/values/datum.js';
import { toValue, toValues, type ValueOptions } from '../../analyzer/values/json.js';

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

export function changeJson(change: ValueChange, options?: ValueOptions): object {
  const { step, site } = change;
  const source = site.file.line(step.line).trim().slice(0, 500);
  return { ...step, source, ...changedValues(change, options) };
}

export function matchJson(
  match: Match,
  prints: readonly string[] = [],
  options?: ValueOptions,
): object {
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

export function originJson(origin: Origin, options?: ValueOptions): object {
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
    conclusion: origin.conclusion,
    inputs: toValues(
      origin.inputs.map(({ text, value }) => ({ name: text, value })),
      bounds,
    ),
    alternatives: origin.alternatives,
  };
}
