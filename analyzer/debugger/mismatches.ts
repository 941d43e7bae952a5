// Where the expected and the actual value of a failed assertion differ.

import { comparisonOf } from '../values/contents.js';
import {
  ABSENT,
  type Absent,
  type Datum,
  isObject,
  type ObjectView,
  sameDatum,
} from '../values/datum.js';
import { members } from './members.js';

const MOST_MISMATCHES = 20;
const MEMBERS_COMPARED = 20_000;
const DEEPEST = 100;

export interface Mismatch {
  /** As in `.items[1].price`. It is empty for the values themselves. */
  path: string;
  expected: Datum | Absent;
  actual: Datum | Absent;
}

/** Not recorded, or a matcher such as `expect.any(Number)`, which only the runner can judge. */
function isUndecided(value: Datum | Absent): boolean {
  if (isObject(value))
    return value.unknown !== undefined || value.properties(9).some(({ key }) => key === '$$typeof');
  return (
    typeof value === 'object' && ['unknown', 'accessor', 'redacted'].includes(value?.type ?? '')
  );
}

function areAlike(a: ObjectView, b: ObjectView): boolean {
  if (a.kind !== b.kind || !sameDatum(a.detail, b.detail)) return false;
  if (a.kind === 'error') return sameDatum(a.get('message'), b.get('message'));
  const isShared = ([member]: Datum[]) => isObject(member) || b.entry(member) !== ABSENT;
  return a.kind !== 'set' || (a.size === b.size && a.entries(MEMBERS_COMPARED).every(isShared));
}

/** Undefined unless the error says what was compared. What `expected` names comes first. */
export function failedComparison(error: Datum) {
  const compared = comparisonOf(error);
  if (!compared) return undefined;
  const [named, extra]: Mismatch[][] = [[], []];
  const seen = new Set<string>();
  let budget = MEMBERS_COMPARED;
  const visible = (object: ObjectView) =>
    members(object, Math.max(1, budget)).filter(
      ({ label, expression }) => !/^[[#]/.test(label) && expression(''),
    );

  function compare({ path, expected, actual }: Mismatch, depth: number): void {
    if (
      budget-- <= 0 ||
      isUndecided(expected) ||
      isUndecided(actual) ||
      sameDatum(expected, actual)
    )
      return;
    if (!isObject(expected) || !isObject(actual) || !areAlike(expected, actual)) {
      named.push({ path, expected, actual });
    } else if (depth < DEEPEST && !seen.has(`${expected.id} ${actual.id}`)) {
      seen.add(`${expected.id} ${actual.id}`);
      for (const { expression, value, read } of visible(expected))
        compare(
          { path: expression(path) ?? path, expected: value, actual: read(actual) },
          depth + 1,
        );
      for (const { expression, value, read } of visible(actual)) {
        if (value !== undefined && read(expected) === ABSENT)
          extra.push({ path: expression(path) ?? path, expected: ABSENT, actual: value });
      }
    }
  }

  compare({ path: '', ...compared }, 0);
  const all = [...named, ...extra];
  return {
    ...compared,
    mismatches: all.slice(0, MOST_MISMATCHES),
    cut: all.length > MOST_MISMATCHES,
  };
}
