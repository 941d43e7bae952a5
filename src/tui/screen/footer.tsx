import { Box, Text } from 'ink';
import { memo } from 'react';
import { useAppModel } from '../app/model.js';
import { Row, Span } from '../components/text.js';
import { theme } from '../text/theme.js';

const PROGRESS_BAR = 20;

/** A hint is a key and then its words. */
const Hint = memo(({ text }: { text: string }) => (
  <Text>
    <Span style={theme.key}>{text.split(' ')[0]}</Span>
    {text.slice(text.indexOf(' '))}
  </Text>
));

const hintText = (hint: string) => <Hint key={hint} text={hint} />;

/** The progress of long work. Or else as many hints as fit, and then always those in `last`. */
export function Footer({ hints, last = [] }: { hints: string[]; last?: string[] }) {
  const { progress } = useAppModel();
  if (progress) {
    const filled = Math.round(progress.share * PROGRESS_BAR);
    return (
      <Row>
        <Span style={theme.strong}> {progress.label} </Span>
        <Span style={theme.key}>{'█'.repeat(filled)}</Span>
        <Span style={theme.faint}>{'░'.repeat(PROGRESS_BAR - filled)}</Span>
        {` ${Math.floor(progress.share * 100)}%  `}
        {hintText('Esc stops')}
      </Row>
    );
  }
  return (
    <Box height={1} flexShrink={0} paddingLeft={1} columnGap={2} overflowY="hidden">
      <Box flexGrow={1} flexBasis={0} flexWrap="wrap" columnGap={2}>
        {hints.map(hintText)}
      </Box>
      {last.map(hintText)}
    </Box>
  );
}
