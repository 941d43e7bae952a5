// The screen of `rtrace diff -i`.

import { Box, Text } from 'ink';
import { SIDES, type Side } from '../../operations/diff.js';
import { functionName } from '../../text/labels.js';
import { Column } from '../components/frame.js';
import { Bar, TextRow } from '../components/text.js';
import { Pane } from '../screen/pane.js';
import { Screen } from '../screen/screen.js';
import { placeWords, stepWords } from '../screen/step-text.js';
import { Timeline } from '../screen/timeline.js';
import { span } from '../text/line.js';
import type { DiffModel } from './model.js';

/** The timelines, one row of message, the status and the footer. */
const BOTTOM_ROWS = 4;

interface SideProps {
  model: DiffModel;
  side: Side;
}

/** The bad side has the dividing line. */
const widthOf = ({ model: { app }, side }: SideProps) =>
  side === 'good' ? (app.columns - 1) >> 1 : (app.columns + 2) >> 1;

function Panes({ height, ...props }: SideProps & { height: number }) {
  const { model, side } = props;
  const { source, tabs } = model.columns[side];
  const [top, cross] = side === 'bad' ? '┬┼' : '';
  return (
    <Column width={widthOf(props)}>
      <Pane screen={model} model={source} joint={top} height={Math.round(height * 0.6)} />
      <Pane screen={model} model={tabs[model.tab]} tabs={tabs} joint={cross} />
    </Column>
  );
}

function Marks({ model, side }: SideProps) {
  const width = widthOf({ model, side }) - Number(side === 'bad');
  const steps = model.diff.differences.map(({ at }) => at[side]);
  const pick = (step: number) => model.leadTo(side, step);
  return (
    <Timeline engine={model.pair.runs[side]} width={width} differences={steps} onPick={pick} />
  );
}

function Status({ model, side }: SideProps) {
  const engine = model.pair.runs[side];
  const width = (model.app.columns + Number(side === 'good')) >> 1;
  const role = side === model.pair.leader ? `${side} leads` : side;
  const fn = functionName(engine.state.entry.frame.fn);
  const words = [role, stepWords(engine), placeWords(engine, width >> 2), fn];
  return (
    <Column width={width}>
      <Bar value={width}>
        <TextRow line={[span(` ${words.join('  ')}`)]} />
      </Bar>
    </Column>
  );
}

export function DiffScreen({ model }: { model: DiffModel }) {
  const height = Math.round(
    (model.app.rows - BOTTOM_ROWS) * (model.focus === model.list ? 0.55 : 0.78),
  );
  const timeline = (
    <Box flexShrink={0}>
      <Marks model={model} side="good" />
      <Text dimColor>┴</Text>
      <Marks model={model} side="bad" />
    </Box>
  );
  const halves = SIDES.map((side) => <Status key={side} model={model} side={side} />);
  return (
    <Screen model={model} timeline={timeline} status={<Box flexShrink={0}>{halves}</Box>}>
      <Box height={height}>
        <Panes model={model} side="good" height={height} />
        <Panes model={model} side="bad" height={height} />
      </Box>
      <Pane screen={model} model={model.list} />
    </Screen>
  );
}
