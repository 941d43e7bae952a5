// The state at a step, for `rtrace state` and the API.

import { describeFrame } from '../../analyzer/replay/frames.js';
import type { Cursor } from '../../analyzer/replay/types.js';
import { stepValueName } from '../../analyzer/reports/step-log.js';
import { toValues } from '../../analyzer/values/json.js';
import type { Shown } from '../text/variables.js';

interface Options {
  frame?: number;
  depth?: number;
  maxValues?: number;
}

export function variablesAt(cursor: Cursor, level: number): Shown[] {
  const name = level === 0 ? stepValueName(cursor) : undefined;
  const own: Shown[] = name ? [{ name, value: cursor.value, origin: 'local' }] : [];
  return [...own, ...cursor.variables(level).filter((variable) => variable.name !== name)];
}

export function stateJson(cursor: Cursor, { frame = 0, depth, maxValues }: Options = {}) {
  const earlier = cursor
    .asyncStack()
    .flatMap(({ link, inferred, frames }) =>
      frames.map((caller) => ({ ...describeFrame(caller), link, ...(inferred && { inferred }) })),
    );
  return {
    ...cursor.describe(),
    ...(frame > 0 && { frame }),
    variables: toValues(variablesAt(cursor, frame), { depth, maxValues }),
    stack: [...cursor.stack().map(describeFrame), ...earlier],
  };
}
