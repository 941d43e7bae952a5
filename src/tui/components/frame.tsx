import { Box, type BoxProps, type DOMElement, measureElement, Text } from 'ink';
import { createContext, type ReactNode, useLayoutEffect, useMemo, useRef, useState } from 'react';
import { MouseBox } from '../app/mouse.js';
import { clipStart, textWidth } from '../text/line.js';
import { theme } from '../text/theme.js';

/** The room inside the nearest frame. */
export const Room = createContext({ width: 0, height: 0, focused: false });

const EDGES = { top: '─', left: '│', right: '', topRight: '' };
const NO_BOTTOM = { bottom: '', bottomLeft: '', bottomRight: '' };
const RULED = { borderRight: false, borderBottom: false, borderDimColor: true, minHeight: 2 };

/** Without a width or a height, it takes the room that is left. */
export function Column(box: BoxProps & { children: ReactNode }) {
  const fills = box.width === undefined && box.height === undefined;
  return (
    <Box
      flexDirection="column"
      flexGrow={Number(fills)}
      flexBasis={fills ? 0 : undefined}
      {...box}
    />
  );
}

export interface FrameProps<Tab> {
  model: Tab;
  /** Those that share this place with `model`. */
  tabs?: Tab[];
  height?: number;
  /** Its top left corner, when it has a pane to its left. */
  joint?: string;
  focused?: boolean;
  /** Hears of a click on a title or in the frame. */
  onFocus?(tab: Tab): void;
}

/** A rule with titles and a note on it, over its children. */
export function Frame<Tab extends { title: string; note(rowsInView: number): string }>(
  props: FrameProps<Tab> & { children: ReactNode },
) {
  const { model, tabs = [model], joint = '', focused = true, onFocus } = props;
  const ref = useRef<DOMElement>(null);
  const [{ width, height }, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const now = measureElement(ref.current as DOMElement);
    if (now.width !== width || now.height !== height) setSize(now);
  });
  const shown = tabs.map((tab) => ({ tab, title: clipStart(tab.title, width - 4) }));
  const free = () => shown.reduce((rest, { title }) => rest - textWidth(title) - 2, width - 2);
  while (shown.length > 1 && free() < 0) shown.splice(shown.at(-1)?.tab === model ? 0 : -1, 1);
  const note = clipStart(model.note(height), width);
  // Given a new style, Ink forgets which sides were off.
  const borderStyle = useMemo(() => ({ ...EDGES, ...NO_BOTTOM, topLeft: joint }), [joint]);
  const border = { borderStyle, borderLeft: joint !== '' };
  return (
    <Column key={joint} {...RULED} height={props.height} {...border}>
      <Box position="absolute" marginTop={-1} width={width} paddingX={1}>
        {shown.map(({ tab, title }) => (
          <MouseBox key={tabs.indexOf(tab)} onClick={() => onFocus?.(tab)}>
            <Text {...(tab !== model ? theme.faint : focused ? theme.key : theme.strong)}>
              {tab === model && focused ? `[${title}]` : ` ${title} `}
            </Text>
          </MouseBox>
        ))}
        <Box flexGrow={1} />
        {note && textWidth(note) + 2 <= free() && <Text dimColor> {note} </Text>}
      </Box>
      <Box ref={ref} flexGrow={1} flexBasis={0}>
        <MouseBox flexGrow={1} flexBasis={0} onClick={() => onFocus?.(model)}>
          {height > 0 && <Room value={{ width, height, focused }}>{props.children}</Room>}
        </MouseBox>
      </Box>
    </Column>
  );
}
