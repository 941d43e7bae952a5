// Scopes and values as the editor's tree. References hold until the next stop.

import { Handles } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import {
  type Datum,
  type Debugger,
  type FramePosition,
  indexedMembers,
  isObject,
  isUnknown,
  type Member,
  namedMembers,
} from '../../analyzer/debugger/index.js';
import { escapeControl, formatCount } from '../text/strings.js';
import { preview, resultLabel } from '../text/values.js';

const PREVIEW_WIDTH = 120;
/** A list with more members than this is shown in ranges. */
const PAGE = 100;
const MOST_NAMED = 10_000;
const SCOPES = {
  local: 'Local',
  results: 'Just returned',
  closure: 'Closure',
  module: 'Module',
  global: 'Global',
};

interface Shown {
  label: string;
  value: Datum;
  /** An expression that gives it in its frame, if there is one. */
  expression?: string;
  /** For the result of a call: the step at which `expression` names it. */
  step?: number;
}

/** A scope's variables, an object, or a range of an object's items. */
type Container = { frame: FramePosition } & (
  | { variables: Shown[] }
  | (Shown & { range?: { start: number; count: number } })
);

function indexedCount(value: Datum): number {
  const isList = isObject(value) && ['array', 'typed-array', 'map', 'set'].includes(value.kind);
  return isList && value.unknown === undefined ? (value.size ?? 0) : 0;
}

function typeOf(value: Datum): string {
  if (isObject(value)) return escapeControl(value.className);
  return typeof value === 'object' ? (value?.type ?? 'null') : typeof value;
}

const remark = (name: string, value: string): DebugProtocol.Variable => ({
  name,
  value,
  variablesReference: 0,
  presentationHint: { kind: 'virtual' },
});

/** An editor names a row by its label, so no two are the same. */
function resultRows(engine: Debugger): Shown[] {
  const counts = new Map<string, number>();
  return engine.results().results.map(({ call, value, step, expression }) => {
    const label = resultLabel(call, expression);
    const count = (counts.get(label) ?? 0) + 1;
    counts.set(label, count);
    return { label: count > 1 ? `${label} #${count}` : label, value, expression, step };
  });
}

export class Variables {
  readonly #containers = new Handles<Container>();

  /** `isPaged`: the editor asks for ranges of a long list by itself. */
  constructor(private readonly isPaged: boolean) {}

  forget(): void {
    this.#containers.reset();
  }

  scopes(engine: Debugger): DebugProtocol.Scope[] {
    const { entry: frame, variables: all, result } = engine.state;
    return Object.entries(SCOPES).flatMap(([origin, name]) => {
      const own = all.filter((variable) => variable.origin === origin);
      const named = [...(origin === 'local' && result ? [result] : []), ...own].map(
        ({ name, value }) => ({ label: name, value, expression: name }),
      );
      const variables = origin === 'results' ? resultRows(engine) : named;
      if (variables.length === 0) return [];
      const variablesReference = this.#containers.create({ frame, variables });
      const presentationHint = origin === 'local' ? 'locals' : undefined;
      return [{ name, variablesReference, presentationHint, expensive: false }];
    });
  }

  describe(shown: Shown, frame: FramePosition, width = PREVIEW_WIDTH): DebugProtocol.Variable {
    const { label, value, expression, step } = shown;
    const opens = isObject(value) && value.unknown === undefined;
    const indexed = indexedCount(value);
    const isKnown = !isUnknown(value) && (!isObject(value) || opens);
    return {
      name: escapeControl(label),
      value: preview(value, width),
      type: isKnown ? typeOf(value) : 'unknown',
      evaluateName: step === undefined ? expression : undefined,
      variablesReference: opens ? this.#containers.create({ ...shown, frame }) : 0,
      indexedVariables: this.isPaged && indexed > PAGE ? indexed : undefined,
      presentationHint: { kind: isKnown ? 'data' : 'virtual', attributes: ['readOnly'] },
    };
  }

  #ranges(container: Container & Shown, start: number, count: number): DebugProtocol.Variable[] {
    let size = PAGE;
    while (size * PAGE < count) size *= PAGE;
    return Array.from({ length: Math.ceil(count / size) }, (_, i) => {
      const range = { start: start + i * size, count: Math.min(size, count - i * size) };
      return {
        ...remark(`[${range.start}…${range.start + range.count - 1}]`, ''),
        variablesReference: this.#containers.create({ ...container, range }),
      };
    });
  }

  children({
    variablesReference,
    filter,
    start = 0,
    count,
  }: DebugProtocol.VariablesArguments): DebugProtocol.Variable[] {
    const container = this.#containers.get(variablesReference);
    if (!container) return [];
    const { frame } = container;
    const page = <Item>(items: Item[]) => items.slice(start, count ? start + count : undefined);
    if ('variables' in container)
      return page(container.variables).map((shown) => this.describe(shown, frame));

    const { value, expression, step, range } = container;
    const describe = (member: Member) =>
      this.describe(
        { ...member, step, expression: expression && member.expression(expression) },
        frame,
      );
    const first = range?.start ?? (filter === 'named' ? 0 : start);
    const left = Math.max(0, indexedCount(value) - first);
    const wanted = filter === 'named' ? 0 : Math.min(range?.count ?? (count || left), left);
    const indexed =
      wanted > (count ? MOST_NAMED : PAGE)
        ? this.#ranges(container, first, wanted)
        : indexedMembers(value, first, wanted).map(describe);
    if (range || filter === 'indexed' || (count && wanted > 0)) return indexed;

    const named = namedMembers(value, MOST_NAMED + 1);
    const rows = [...indexed, ...page(named.slice(0, MOST_NAMED)).map(describe)];
    if (named.length > MOST_NAMED)
      rows.push(remark('…', `only the first ${formatCount(MOST_NAMED)} properties are listed`));
    if (isObject(value) && value.cut) rows.push(remark('…', `the rest is unknown: ${value.cut}`));
    return rows;
  }

  /** What names a row that the editor knows by its parent and label, and where. */
  locate(reference: number, label: string): { expression: string; at: FramePosition } | undefined {
    const container = this.#containers.get(reference);
    const isIt = (row: { label: string }) => escapeControl(row.label) === label;
    const located = ({ expression, step }: Partial<Shown> = {}) =>
      expression && container
        ? { expression, at: step === undefined ? container.frame : { step, level: 0 } }
        : undefined;
    if (!container || 'variables' in container) return located(container?.variables.find(isIt));
    const { value, expression: parent, step } = container;
    const start = /^\d+$/.test(label) ? Number(label) : 0;
    const members = [
      ...indexedMembers(value, start, MOST_NAMED),
      ...namedMembers(value, MOST_NAMED),
    ];
    return located({ expression: parent && members.find(isIt)?.expression(parent), step });
  }
}
