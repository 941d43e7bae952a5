import { Box, Text } from 'ink';
import { type ReactNode, useContext } from 'react';
import type { Task } from '../../../analyzer/debugger/index.js';
import { MouseBox } from '../app/mouse.js';
import { Room } from '../components/frame.js';
import { Bar } from '../components/text.js';
import type { Actions, PaneName, Sign } from '../key-table.js';
import { Scroller } from './scroller.js';

export const SIDEWAYS_CELLS = 20;
/** A search looks at this much of a row. */
export const SEARCHED_CELLS = 500;

export interface PaneModel {
  readonly name: PaneName;
  readonly title: string;
  note(rowsInView: number): string;
  actions(): Actions;
  /** Runs before a frame that shows the pane. */
  prepare?(): Promise<void> | void;
  /** Moves to the nearest match, around the end if need be. */
  find(pattern: RegExp, sign: Sign): Task<boolean> | boolean;
}

/** Items, one of them chosen. */
export abstract class ListModel<Item> {
  readonly scroller = new Scroller();
  /** Cells scrolled off to the left. */
  left = 0;

  abstract get items(): ArrayLike<Item>;
  /** What a search looks at. */
  protected abstract text(item: Item): string;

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

  /** A click chooses a row, and one on the chosen row is Enter. */
  click(index: number, isChosen: boolean): unknown {
    this.select(index);
    this.scroll(0);
    return isChosen && this.actions().choose?.(1, undefined);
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

  *find(pattern: RegExp, sign: Sign): Task<boolean> {
    const { items } = this;
    for (let ahead = 1; ahead <= items.length; ahead++) {
      yield ahead / items.length;
      const index = (this.scroller.index + sign * ahead + items.length) % items.length;
      if (this.text(items[index]).search(pattern) < 0) continue;
      this.select(index);
      return true;
    }
    return false;
  }
}

interface Props<Item> {
  model: ListModel<Item>;
  /** What to say when there are no items. */
  empty?: string;
  /** Called for each click, before the model hears of it. */
  onFocus?(): void;
  /** Makes a `Row`. It is asked only for those in view. */
  children(item: Item, width: number, index: number): ReactNode;
}

/** What the component of a pane is given. */
export interface PaneProps<Model> {
  model: Model;
  onFocus(): void;
}

export function List<Item>({ model, empty = '', onFocus, children: row }: Props<Item>) {
  const { width, height, focused } = useContext(Room);
  const { items, scroller } = model;
  const shown = scroller.window(items.length, height, 1);
  const left = focused ? model.left : 0;
  const isChosen = (index: number) => focused && index === scroller.index;
  const click = (_x: number, y: number) => {
    onFocus?.();
    return y < shown.length && model.click(shown[y], isChosen(shown[y]));
  };
  return (
    <MouseBox
      flexGrow={1}
      flexBasis={0}
      flexDirection="column"
      overflowX={left > 0 ? 'hidden' : 'visible'}
      overflowY="hidden"
      onClick={click}
      onWheel={(rows) => model.scroll(rows)}
    >
      <Box flexDirection="column" flexShrink={0} marginLeft={shown.length > 0 ? -left : 1}>
        {shown.length === 0 && <Text dimColor>{empty}</Text>}
        {shown.map((index) => (
          <Bar key={index - scroller.top} value={isChosen(index) ? width + left : 0}>
            {row(items[index], width + left, index)}
          </Bar>
        ))}
      </Box>
    </MouseBox>
  );
}
