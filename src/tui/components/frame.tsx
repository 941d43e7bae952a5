import { Box, type BoxProps, type DOMElement, measureElement, Text } from 'ink';
import { createContext, type ReactNode, useLayoutEffect, useRef, useState } from 'react';
import { MouseBox } from '../app/mouse.js';
import { clipStart, textWidth } from '../text/line.js';
import { theme } from '../text/theme.js';
import { Span } from './text.js';

/** The room inside the nearest frame. A list makes only the rows that fit in it. */
export const Room = createContext({ width: 0, height: 0, focused: false });

/** What a frame's top left corner joins, when it has a pane to its left. */
const border = (topLeft: string) => {
  const unused = { topRight: '', right: '', bottomRight: '', bottom: '', bottomLeft: '' };
  return { topLeft, top: '─', left: '│', ...unused };
};
const BORDERS = { none: border(''), top: border('┬'), side: border('├'), cross: border('┼') };

export interface Placement extends Pick<BoxProps, 'height'> {
  joint?: keyof typeof BORDERS;
}

interface Props extends Placement {
  titles: string[];
  /** The index of the title that is in front. */
  front?: number;
  onTitle?(index: number): unknown;
  /** Shown at the right of the titles, for this many rows in view. */
  note(rows: number): string;
  focused: boolean;
  children: ReactNode;
}

function useSize() {
  const ref = useRef<DOMElement>(null);
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const now = measureElement(ref.current as DOMElement);
    if (now.width !== size.width || now.height !== size.height) setSize(now);
  });
  return { ref, ...size };
}

/** A rule with titles on it, over its children. Without a height it takes the room that is left. */
export function Frame({ titles, front = 0, onTitle, focused, joint = 'none', ...props }: Props) {
  const { ref, width, height } = useSize();
  const tabs = titles.map((title, index) => ({ index, title: clipStart(title, width - 4) }));
  const cells = () => tabs.reduce((sum, { title }) => sum + textWidth(title) + 2, 2);
  while (tabs.length > 1 && cells() > width) tabs.splice(tabs.at(-1)?.index === front ? 0 : -1, 1);
  const note = props.note(height);
  return (
    <Box
      key={joint}
      {...(props.height ? { height: props.height } : { flexGrow: 1, flexBasis: 0 })}
      minHeight={2}
      flexDirection="column"
      borderStyle={BORDERS[joint]}
      borderLeft={joint !== 'none'}
      borderRight={false}
      borderBottom={false}
      borderDimColor
    >
      <Box ref={ref} flexGrow={1} flexBasis={0} flexDirection="column">
        <Box position="absolute" marginTop={-1} width="100%" paddingRight={1}>
          <Box flexGrow={1} paddingLeft={1}>
            {tabs.map(({ index, title }) => (
              <MouseBox key={index} flexShrink={0} onClick={() => onTitle?.(index)}>
                <Text {...(index !== front ? theme.faint : focused ? theme.key : theme.strong)}>
                  {index === front && focused ? `[${title}]` : ` ${title} `}
                </Text>
              </MouseBox>
            ))}
          </Box>
          {note && cells() + textWidth(note) + 2 <= width && (
            <Text dimColor>
              <Span> {note} </Span>
            </Text>
          )}
        </Box>
        {height > 0 && <Room value={{ width, height, focused }}>{props.children}</Room>}
      </Box>
    </Box>
  );
}
