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
import { preview } from '../../text/values.js';
import type { Actions } from '../key-table.js';
import { highlight } from '../text/highlight.js';
import { type Line, span, textWidth } from '../text/line.js';
import { theme } from '../text/theme.js';
import { ListPane } from './pane.js';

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
  /** The number of the display that it shows. */
  display?: number;
  counterpart?(): Counterpart;
}

export class VariablesPane extends ListPane {
  readonly name = 'variables';
  readonly title = 'Variables';
  #contrast: (() => Contrast) | undefined;
  /** How many members each open row shows. */
  readonly #open = new Map<string, number>();
  #values: FrameValues | undefined;
  #before: FrameValues | undefined;
  #displays: unknown;
  #built: { rows: VariableRow[]; contrast: Contrast } | undefined;
  #chosenPath: string | undefined;
  /** The user has not moved the cursor since `keepChoice`. */
  isChoiceKept = false;

  constructor(private readonly engine: Debugger) {
    super();
  }

  get chosen(): VariableRow | undefined {
    return this.#rows[this.scroller.index];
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

  /** Marks differences from something other than the last position. */
  contrastWith(contrast: () => Contrast): void {
    this.#contrast = contrast;
  }

  refresh(): void {
    this.#built = undefined;
  }

  protected get count(): number {
    return this.#rows.length;
  }

  protected get empty(): string {
    return this.engine.store.run.values ? 'None yet.' : 'This trace was recorded without values.';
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

  protected override select(index: number): void {
    const rows = this.#rows;
    const sign = index < this.scroller.index && index > 0 ? -1 : 1;
    super.select(index);
    if (rows[this.scroller.index]?.kind === 'heading') super.select(this.scroller.index + sign);
    this.#chosenPath = this.chosen?.path;
    this.isChoiceKept = false;
  }

  protected row(index: number, width: number): Line {
    const row = this.#rows[index];
    const indent = ' '.repeat(Math.min(2 * row.depth, width >> 1));
    if (row.kind === 'heading') return [span(` ${row.label}`, theme.note)];
    const arrow = this.#open.has(row.path)
      ? '▾'
      : this.#canOpen(row) && row.kind !== 'more'
        ? '▸'
        : ' ';
    if (row.kind !== 'value') return [span(` ${indent}${arrow} ${row.label}`, theme.faint)];
    const contrast = this.#built?.contrast;
    const counterpart = row.counterpart?.();
    const changed =
      counterpart &&
      (counterpart.value === ABSENT || contrast?.differs(row.value, counterpart.value));
    const head = `${indent}${arrow} ${row.label}`;
    const text = preview(row.value, Math.max(12, width - textWidth(head) - 4));
    const style = changed ? theme.changed : isUnknown(row.value) ? theme.faint : undefined;
    return [
      span(changed ? (this.#contrast ? '≠' : '*') : ' ', theme.strong),
      span(head, changed ? theme.strong : theme.plain),
      span(' = ', theme.faint),
      ...(style ? [span(text, style)] : highlight(text)),
    ];
  }

  get #rows(): VariableRow[] {
    const { values } = this;
    if (this.#built) return this.#built.rows;
    const contrast = this.#contrast?.() ?? sinceLastMove(values, this.#before);
    const rows = this.#build(values, contrast);
    this.#built = { rows, contrast };
    const kept = rows.findIndex(({ path }) => path === this.#chosenPath);
    this.scroller.index =
      kept >= 0
        ? kept
        : Math.max(
            0,
            rows.findIndex(({ kind }) => kind !== 'heading'),
          );
    return rows;
  }

  #build({ state, named }: FrameValues, contrast: Contrast): VariableRow[] {
    const rows: VariableRow[] = [];
    const heading = (label: string) =>
      rows.push({ path: `#${label}`, depth: 0, label, kind: 'heading' });
    const addRoot = (name: string, rest: Partial<VariableRow>) =>
      this.#add(rows, {
        path: name,
        depth: 0,
        label: name,
        kind: 'value',
        expression: name,
        ...rest,
      });
    const addNamed = (name: string, path: string, display?: number) =>
      addRoot(name, {
        path,
        display,
        value: named.get(name),
        counterpart: () => contrast.named(name),
      });
    const addVariable = (own: NamedValue, depth = 0) =>
      addRoot(own.name, { depth, value: own.value, counterpart: () => contrast.variable(own) });

    const { displays } = this.engine;
    if (displays.length > 0) heading('Watch');
    for (const { number, expression } of displays) addNamed(expression.text, `#${number}`, number);
    const special = state.result?.name;
    const isDeclaration = ({ variable }: NamedValue) => DECLARATIONS.has(variable.kind);
    const shown = state.variables.filter((variable) => !isDeclaration(variable));
    const locals = shown.filter(({ origin }) => origin === 'local');
    if (displays.length > 0 && (special || locals.length > 0)) heading('Local');
    if (special) addNamed(special, special);
    for (const variable of locals) addVariable(variable);
    for (const [origin, label] of Object.entries(SECTIONS)) {
      const section = shown.filter((variable) => variable.origin === origin);
      if (section.length > 0 && rows.length > 0) heading(label);
      for (const variable of section) addVariable(variable);
    }

    const declared = state.variables.filter(isDeclaration);
    const path = '#declared';
    if (declared.length > 0)
      rows.push({
        path,
        depth: 0,
        label: `functions and imports (${declared.length})`,
        kind: 'group',
      });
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
      this.#add(rows, {
        path: `${row.path}\0${label}`,
        depth,
        label,
        kind: 'value',
        value,
        expression,
        counterpart,
      });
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
    const rows = this.#rows;
    return rows.findLastIndex(({ depth }, at) => at < index && depth < rows[index].depth);
  }

  #setOpen(row: VariableRow, open: boolean): void {
    const { index } = this.scroller;
    if (row.kind === 'more') {
      const { path } = this.#rows[this.#parentIndex()];
      this.#open.set(path, 2 * (this.#open.get(path) ?? PAGE));
    } else if (open) this.#open.set(row.path, PAGE);
    else this.#open.delete(row.path);
    this.refresh();
    this.select(Math.min(index, this.count - 1));
  }
}
