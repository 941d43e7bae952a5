import { Text } from 'ink';
import { type FC, type ReactNode, useContext } from 'react';
import type { Task } from '../../../analyzer/debugger/index.js';
import { MouseBox } from '../app/mouse.js';
import { Column, Room } from '../components/frame.js';
import { Bar } from '../components/text.js';
import type { Actions, PaneName, Sign } from '../key-table.js';
import { Scroller } from './scroller.js';

export const SIDEWAYS_CELLS = 20;
/** A search looks at this much of a row. */
export const SEARCHED_CELLS = 500;

/** Items, one of them chosen. */
export abstract class ListModel<Item> {
  abstract readonly title: string;
  readonly scroller = new Scroller();
  /** What to say when there are no items. */
  empty = '';
  /** Cells scrolled off to the left. */
  left = 0;

  abstract get items(): ArrayLike<Item>;
  /** Runs before a frame that shows the list. */
  prepare?(): Promise<void>;
  /** What a search looks at. */
  protected text?(item: Item): string;

  get chosen(): Item | undefined {
    return this.items[this.scroller.index];
  }

  note(rowsInView: number): string {
    const { length } = this.items;
    return length > rowsInView ? `${this.scroller.index + 1}/${length}` : '';
  }

  select(index: number): void {
    this.scroller.index = Math.max(0, Math.min(this.items.length - 1, index));
  }

  scroll(rows: number): void {
    this.scroller.scroll(rows);
  }

  /** A click chooses a row. Returns the key that it then stands for, if any. */
  click(index: number, wasChosen: boolean, _x: number): string | false {
    this.select(index);
    this.scroll(0);
    return wasChosen && 'enter';
  }

  actions(): Actions {
    const { scroller } = this;
    return {
      row: (sign, count = 1) => this.select(scroller.index + sign * count),
      page: (sign) => this.select(scroller.index + sign * scroller.height),
      extreme: (sign) => this.select(sign * this.items.length),
      sideways: (sign) => {
        this.left = Math.max(0, this.left + sign * SIDEWAYS_CELLS);
      },
    };
  }

  /** Moves to the nearest match, around the end if need be. */
  *find(pattern: RegExp, sign: Sign): Task<boolean> {
    const { items } = this;
    for (let ahead = 1; ahead <= items.length; ahead++) {
      yield ahead / items.length;
      const index = (this.scroller.index + sign * ahead + items.length) % items.length;
      if ((this.text?.(items[index]) ?? '').search(pattern) < 0) continue;
      this.select(index);
      return true;
    }
    return false;
  }
}

export type PaneModel = ListModel<unknown> & { readonly name: PaneName };

export interface RowProps<Model extends ListModel<unknown>> {
  model: Model;
  item: Model['items'][number];
  index: number;
  width: number;
}

interface Props<Model extends ListModel<unknown>> {
  model: Model;
  /** Only the rows in view are made. */
  row: FC<RowProps<Model>>;
  header?: ReactNode;
  /** Rows kept in view around the chosen one. */
  margin?: number;
  /** The rows show for themselves which is chosen. */
  noBar?: boolean;
}

export function List<Model extends ListModel<unknown>>(props: Props<Model>) {
  const { model, row: Item, header, margin = 1, noBar } = props;
  const { width, height, focused } = useContext(Room);
  const { items, scroller } = model;
  const shown = scroller.window(items.length, header ? height - 1 : height, margin);
  const left = focused ? model.left : 0;
  const chosen = focused ? scroller.index : -1;
  // Keys that came just before the click may have shortened the list since it was drawn.
  const click = (x: number, y: number) =>
    shown[y] < model.items.length && model.click(shown[y], shown[y] === chosen, x);
  return (
    <Column overflowX={left > 0 ? 'hidden' : 'visible'} overflowY="hidden">
      {header}
      <MouseBox
        flexDirection="column"
        flexGrow={1}
        flexShrink={0}
        marginLeft={shown.length > 0 ? -left : 1}
        onClick={click}
        onWheel={(rows) => model.scroll(rows)}
      >
        {shown.length === 0 && <Text dimColor>{model.empty}</Text>}
        {shown.map((index) => (
          <Bar key={index - scroller.top} value={index === chosen && !noBar ? width + left : 0}>
            <Item model={model} item={items[index]} index={index} width={width + left} />
          </Bar>
        ))}
      </MouseBox>
    </Column>
  );
}
