import {
  ABSENT,
  type Contrast,
  type Counterpart,
  type Datum,
  type Debugger,
  type FrameValues,
  isObject,
  isUnknown,
  members,
  type NamedValue,
  sinceLastMove,
} from '../../../analyzer/debugger/index.js';
import { preview, resultLabel } from '../../text/values.js';
import { TextRow } from '../components/text.js';
import type { Actions } from '../key-table.js';
import { highlight } from '../text/highlight.js';
import { span, textWidth } from '../text/line.js';
import { theme } from '../text/theme.js';
import { List, ListModel, type RowProps, SEARCHED_CELLS } from './list.js';

const PAGE = 100;
const DEEPEST = 100;

const DECLARATIONS = new Set(['function', 'class', 'import']);
const SECTIONS = { closure: 'Closure', module: 'Module', global: 'Global' } as const;

export interface VariableRow {
  /** Stays the same from step to step, and so keeps the row open and chosen. */
  path: string;
  depth: number;
  label: string;
  kind: 'value' | 'heading' | 'group' | 'more';
  value?: Datum;
  expression?: string | undefined;
  /** For the result of a call: the step at which `expression` names it. */
  step?: number | undefined;
  /** The number of the display that it shows. */
  display?: number;
  counterpart?(): Counterpart;
}

export class VariablesModel extends ListModel<VariableRow> {
  readonly name = 'variables';
  readonly title = 'Variables';
  /** Marks differences from something other than the last position. */
  contrast: (() => Contrast) | undefined;
  /** How many members each open row shows. */
  readonly #open = new Map<string, number>();
  #values: FrameValues | undefined;
  #before: FrameValues | undefined;
  #displays: unknown;
  #built: { rows: VariableRow[]; contrast: Contrast } | undefined;
  #chosenPath: string | undefined;
  /** The user has not moved the cursor since `keepChoice`. */
  isChoiceKept = false;

  constructor(readonly engine: Debugger) {
    super();
    this.empty = engine.store.run.values ? 'None yet.' : 'This trace was recorded without values.';
  }

  get values(): FrameValues {
    const { engine } = this;
    const { state } = engine;
    if (this.#values?.state === state && this.#displays === engine.displays) return this.#values;
    if (this.#values?.state !== state) this.#before = this.#values;
    this.#displays = engine.displays;
    this.#values = engine.frameValues();
    this.refresh();
    return this.#values;
  }

  /** Makes the cursor return to this row whenever it is there. */
  keepChoice(): void {
    if (!this.isChoiceKept) this.#chosenPath = this.chosen?.path;
    this.isChoiceKept = true;
  }

  refresh(): void {
    this.#built = undefined;
  }

  protected override text = ({ label, kind, value }: VariableRow) =>
    kind === 'value' ? `${label} = ${preview(value, SEARCHED_CELLS)}` : label;

  override click(index: number): string | false {
    return super.click(index, this.#canOpen(this.items[index]), 0);
  }

  override actions(): Actions {
    const row = this.chosen;
    const isOpen = row !== undefined && this.#open.has(row.path);
    return {
      ...super.actions(),
      unfold: row && this.#canOpen(row) ? () => this.#setOpen(row, !isOpen) : undefined,
      expand: (sign) => {
        if (!row) return;
        if (sign > 0 ? this.#canOpen(row) && !isOpen : isOpen) this.#setOpen(row, sign > 0);
        else if (sign < 0 && row.depth > 0) this.select(this.#parentIndex());
      },
    };
  }

  override select(index: number): void {
    const rows = this.items;
    const sign = index < this.scroller.index && index > 0 ? -1 : 1;
    super.select(index);
    if (rows[this.scroller.index]?.kind === 'heading') super.select(this.scroller.index + sign);
    this.#chosenPath = this.chosen?.path;
    this.isChoiceKept = false;
  }

  arrowOf(row: VariableRow): string {
    if (this.#open.has(row.path)) return '▾';
    return this.#canOpen(row) && row.kind !== 'more' ? '▸' : ' ';
  }

  differs({ value, counterpart }: VariableRow): boolean {
    const other = counterpart?.();
    if (!other || other.value === ABSENT) return other !== undefined;
    return this.#built?.contrast.differs(value, other.value) === true;
  }

  get items(): VariableRow[] {
    const { values } = this;
    if (this.#built) return this.#built.rows;
    const contrast = this.contrast?.() ?? sinceLastMove(values, this.#before);
    const rows = this.#build(values, contrast);
    this.#built = { rows, contrast };
    const kept = rows.findIndex(({ path }) => path === this.#chosenPath);
    const first = rows.findIndex(({ kind }) => kind !== 'heading');
    this.scroller.index = Math.max(0, kept >= 0 ? kept : first);
    return rows;
  }

  #build({ state, named }: FrameValues, contrast: Contrast): VariableRow[] {
    const rows: VariableRow[] = [];
    const heading = (label: string) =>
      rows.push({ path: `#${label}`, depth: 0, label, kind: 'heading' });
    const addRoot = (label: string, rest: Partial<VariableRow>) =>
      this.#add(rows, { path: label, depth: 0, label, kind: 'value', expression: label, ...rest });
    const addNamed = (name: string, rest = {}) =>
      addRoot(name, { value: named.get(name), counterpart: () => contrast.named(name), ...rest });
    const addVariable = (own: NamedValue, depth = 0) =>
      addRoot(own.name, { depth, value: own.value, counterpart: () => contrast.variable(own) });

    const { displays } = this.engine;
    if (displays.length > 0) heading('Watch');
    for (const { number: display, expression } of displays)
      addNamed(expression.text, { path: `#${display}`, display });
    const special = state.result?.name;
    const isDeclaration = ({ variable }: NamedValue) => DECLARATIONS.has(variable.kind);
    const shown = state.variables.filter((variable) => !isDeclaration(variable));
    const locals = shown.filter(({ origin }) => origin === 'local');
    if (displays.length > 0 && (special || locals.length > 0)) heading('Local');
    if (special) addNamed(special);
    for (const variable of locals) addVariable(variable);
    const { results, cut } = this.engine.results();
    if (results.length > 0) heading(cut ? 'Just returned, among others' : 'Just returned');
    for (const [index, { call, value, step, expression }] of results.entries()) {
      const label = resultLabel(call, expression);
      addRoot(label, { path: `#${index} ${call.fn.name}`, value, step, expression });
    }
    for (const [origin, label] of Object.entries(SECTIONS)) {
      const section = shown.filter((variable) => variable.origin === origin);
      if (section.length > 0 && rows.length > 0) heading(label);
      for (const variable of section) addVariable(variable);
    }

    const declared = state.variables.filter(isDeclaration);
    const path = '#declared';
    const label = `functions and imports (${declared.length})`;
    if (declared.length > 0) rows.push({ path, depth: 0, label, kind: 'group' });
    if (this.#open.has(path)) for (const variable of declared) addVariable(variable, 1);
    return rows;
  }

  #add(rows: VariableRow[], row: VariableRow): void {
    rows.push(row);
    const limit = this.#open.get(row.path);
    if (limit === undefined) return;
    const depth = row.depth + 1;
    const found = members(row.value, limit + 1);
    for (const member of found.slice(0, limit)) {
      const counterpart = (): Counterpart => {
        const parent = row.counterpart?.()?.value;
        return isObject(parent) ? { value: member.read(parent) } : undefined;
      };
      const { label, value } = member;
      const expression = row.expression && member.expression(row.expression);
      const path = `${row.path}\0${label}`;
      const { kind, step } = row;
      this.#add(rows, { path, depth, label, kind, value, expression, step, counterpart });
    }
    const cut = isObject(row.value) ? row.value.cut : undefined;
    const last = { path: `${row.path}\0\0`, depth };
    if (found.length > limit) rows.push({ ...last, label: '… more', kind: 'more' });
    else if (cut) rows.push({ ...last, label: `  … the rest is unknown: ${cut}`, kind: 'heading' });
  }

  #canOpen({ kind, value, depth }: VariableRow): boolean {
    return kind === 'value' ? depth < DEEPEST && members(value, 1).length > 0 : kind !== 'heading';
  }

  #parentIndex(): number {
    const { index } = this.scroller;
    const rows = this.items;
    return rows.findLastIndex(({ depth }, at) => at < index && depth < rows[index].depth);
  }

  #setOpen(row: VariableRow, open: boolean): void {
    const { index } = this.scroller;
    if (row.kind === 'more') {
      const { path } = this.items[this.#parentIndex()];
      this.#open.set(path, 2 * (this.#open.get(path) ?? PAGE));
    } else if (open) this.#open.set(row.path, PAGE);
    else this.#open.delete(row.path);
    this.refresh();
    this.select(Math.min(index, this.items.length - 1));
  }
}

function Variable({ model, item: row, width }: RowProps<VariablesModel>) {
  const head = `${' '.repeat(Math.min(2 * row.depth, width >> 1))}${model.arrowOf(row)} ${row.label}`;
  if (row.kind === 'heading') return <TextRow line={[span(` ${row.label}`, theme.note)]} />;
  if (row.kind !== 'value') return <TextRow line={[span(` ${head}`, theme.faint)]} />;
  const differs = model.differs(row);
  const text = preview(row.value, Math.max(12, width - textWidth(head) - 4));
  const style = differs ? theme.changed : isUnknown(row.value) && theme.faint;
  const line = [
    differs ? span((model.contrast ? '≠' : '*') + head, theme.strong) : span(` ${head}`),
    span(' = ', theme.faint),
    ...(style ? [span(text, style)] : highlight(text)),
  ];
  return <TextRow line={line} />;
}

export const VariablesPane = ({ model }: { model: VariablesModel }) => (
  <List model={model} row={Variable} />
);
