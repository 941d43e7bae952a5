// The screen of `rtrace diff -i`.

import { Box, Text } from 'ink';
import { SIDES, type Side } from '../../operations/diff.js';
import { functionName } from '../../text/labels.js';
import { Bar, Row, Span } from '../components/text.js';
import { Pane } from '../screen/pane.js';
import { Screen } from '../screen/screen.js';
import { placeWords, stepWords } from '../screen/step-text.js';
import { Timeline } from '../screen/timeline.js';
import type { DiffModel } from './model.js';

/** The timelines, one row of message, the status and the footer. */
const BOTTOM_ROWS = 4;

export function DiffScreen({ model }: { model: DiffModel }) {
  const { app, pair, list } = model;
  const half = Math.floor((app.columns - 1) / 2);
  const height = Math.round((app.rows - BOTTOM_ROWS) * (model.focus === list ? 0.55 : 0.78));

  const timeline = (side: Side, width: number) => (
    <Timeline
      engine={pair.runs[side]}
      width={width}
      differences={model.diff.differences.map(({ at }) => at[side])}
      onPick={(step) => model.leadTo(side, step)}
    />
  );
  const status = (side: Side, width: number) => {
    const engine = pair.runs[side];
    const role = side === pair.leader ? `${side} leads` : side;
    const place = placeWords(engine, (half + 1) >> 2);
    return (
      <Box width={width} flexDirection="column">
        <Bar value={width}>
          <Row>
            <Span>{` ${role}  ${stepWords(engine)}  ${place}  ${functionName(engine.state.entry.frame.fn)}`}</Span>
          </Row>
        </Bar>
      </Box>
    );
  };
  return (
    <Screen
      model={model}
      timeline={
        <Box flexShrink={0}>
          {timeline('good', half)}
          <Text dimColor>┴</Text>
          {timeline('bad', app.columns - half - 1)}
        </Box>
      }
      status={
        <Box flexShrink={0}>
          {status('good', half + 1)}
          {status('bad', app.columns - half - 1)}
        </Box>
      }
    >
      <Box height={height}>
        {SIDES.map((side) => {
          const { source, tabs } = model.columns[side];
          const isLeft = side === 'good';
          return (
            <Box key={side} flexDirection="column" width={isLeft ? half : app.columns - half}>
              <Pane
                screen={model}
                model={source}
                joint={isLeft ? 'none' : 'top'}
                height={Math.round(height * 0.6)}
              />
              <Pane
                screen={model}
                model={tabs[model.tab]}
                tabs={tabs}
                joint={isLeft ? 'none' : 'cross'}
              />
            </Box>
          );
        })}
      </Box>
      <Pane screen={model} model={list} />
    </Screen>
  );
}
