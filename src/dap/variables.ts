// Scopes and values as the editor's tree. References hold until the next stop.

import { Handles } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import {
  type Datum,
  type Debugger,
  indexedMembers,
  isObject,
  isUnknown,
  type Member,
  namedMembers,
  type StackEntry,
} from '../../analyzer/debugger/index.js';
import { escapeControl, formatCount } from '../text/strings.js';
import { preview } from '../text/values.js';

const PREVIEW_WIDTH = 120;
/** A list with more members than this is shown in ranges. */
const PAGE = 100;
const MOST_NAMED = 10_000;
const SCOPES = { local: 'Local', closure: 'Closure', module: 'Module', global: 'Global' };

interface Shown {
  label: string;
  value: Datum;
  /** An expression that gives it in its frame, if there is one. */
  expression?: string;
}

/** A scope's variables, an object, or a range of an object's items. */
type Container = { frame: StackEntry } & (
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
      const variables = [...(origin === 'local' && result ? [result] : []), ...own].map(
        ({ name, value }) => ({ label: name, value, expression: name }),
      );
      if (variables.length === 0) return [];
      const variablesReference = this.#containers.create({ frame, variables });
      const presentationHint = origin === 'local' ? 'locals' : undefined;
      return [{ name, variablesReference, presentationHint, expensive: false }];
    });
  }

  describe(shown: Shown, frame: StackEntry, width = PREVIEW_WIDTH): DebugProtocol.Variable {
    const { label, value, expression } = shown;
    const opens = isObject(value) && value.unknown === undefined;
    const indexed = indexedCount(value);
    const isKnown = !isUnknown(value) && (!isObject(value) || opens);
    return {
      name: escapeControl(label),
      value: preview(value, width),
      type: isKnown ? typeOf(value) : 'unknown',
      evaluateName: expression,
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

    const { value, expression, range } = container;
    const describe = (member: Member) =>
      this.describe({ ...member, expression: expression && member.expression(expression) }, frame);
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

  /** The expression and frame of a row that the editor names by its parent and label. */
  locate(reference: number, label: string): { expression: string; frame: StackEntry } | undefined {
    const container = this.#containers.get(reference);
    if (!container) return undefined;
    const { frame } = container;
    if ('variables' in container) return { expression: label, frame };
    const { value, expression: parent } = container;
    const start = /^\d+$/.test(label) ? Number(label) : 0;
    const candidates = [
      ...indexedMembers(value, start, MOST_NAMED),
      ...namedMembers(value, MOST_NAMED),
    ];
    const expression =
      parent &&
      candidates.find((member) => escapeControl(member.label) === label)?.expression(parent);
    return expression ? { expression, frame } : undefined;
  }
}
