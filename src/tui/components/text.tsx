// Recorded text must reach the screen through these, which show control characters as escapes.

import { Box, Text } from 'ink';
import { createContext, memo, type ReactNode, useContext } from 'react';
import { escapeControl } from '../../text/strings.js';
import { highlight } from '../text/highlight.js';
import type { Line } from '../text/line.js';
import { type Style, theme } from '../text/theme.js';

/** The width of the bar that a row is drawn on, in reverse video and no other style. Or else 0. */
export const Bar = createContext(0);

type Words = string | number;

export function Span({ style, children }: { style?: Style | false; children: Words | Words[] }) {
  const text = escapeControl([children].flat().join(''));
  const isPlain = useContext(Bar) > 0 || !style || style === theme.plain;
  return isPlain ? text : <Text {...style}>{text}</Text>;
}

export const Spans = ({ line }: { line: Line }) =>
  [...line.entries()].map(([place, { text, style }]) => (
    <Span key={place} style={style}>
      {text}
    </Span>
  ));

/** A printed value or a short piece of code, in syntax colours or else in `style`. */
export function Code({ style, children }: { style?: Style | false; children: string }) {
  return style ? <Span style={style}>{children}</Span> : <Spans line={highlight(children)} />;
}

/** One row of spans, cut to the room that `aside` leaves at its right. */
export function Row({ children, aside }: { children?: ReactNode; aside?: string }) {
  const bar = useContext(Bar);
  return (
    <Box height={1} flexShrink={0} justifyContent="space-between">
      {bar > 0 && (
        <Box position="absolute">
          <Text inverse>{' '.repeat(bar)}</Text>
        </Box>
      )}
      <Text wrap="truncate" inverse={bar > 0}>
        {children}
      </Text>
      {aside && (
        <Box flexShrink={0} marginLeft={1}>
          <Text inverse={bar > 0} dimColor={bar === 0}>
            {escapeControl(aside)}
          </Text>
        </Box>
      )}
    </Box>
  );
}

interface TextRowProps {
  line: Line;
  aside?: string;
}

const isSameRow = (old: TextRowProps, { line, aside }: TextRowProps) =>
  old.aside === aside &&
  old.line.length === line.length &&
  old.line.every(({ text, style }, at) => text === line[at].text && style === line[at].style);

/** Most rows outlast a key, and laying one out again is most of what a frame costs. */
export const TextRow = memo(
  ({ line, aside }: TextRowProps) => (
    <Row aside={aside}>
      <Spans line={line} />
    </Row>
  ),
  isSameRow,
);
