// The screen of `rtrace replay`.

import { basename } from 'node:path';
import { Box } from 'ink';
import { functionName } from '../../text/labels.js';
import { Column } from '../components/frame.js';
import { TextRow } from '../components/text.js';
import { Pane } from '../screen/pane.js';
import { Screen } from '../screen/screen.js';
import { placeWords, stepWords } from '../screen/step-text.js';
import { Timeline } from '../screen/timeline.js';
import { clipStart, span } from '../text/line.js';
import type { ReplayModel } from './model.js';

/** The timeline, one row of message, the status and the footer. */
const BOTTOM_ROWS = 5;

/** Upper panes have fixed heights, so that a long message moves none of them. */
function Panes({ model }: { model: ReplayModel }) {
  const { source, variables, stack, tab, tabs, focus } = model;
  const rows = model.app.rows - BOTTOM_ROWS;
  const part = (share: number) => Math.round(rows * share);
  if (model.isWide) {
    return (
      <Box flexGrow={1} flexBasis={0}>
        <Column width={model.answerColumns}>
          <Pane
            screen={model}
            model={source}
            height={part(focus === tab ? 0.5 : tab.name === 'tests' ? 0.6 : 0.7)}
          />
          <Pane screen={model} model={tab} tabs={tabs} />
        </Column>
        <Column>
          <Pane screen={model} model={variables} joint="┬" height={part(0.6)} />
          <Pane screen={model} model={stack} joint="├" />
        </Column>
      </Box>
    );
  }
  const stackRows = Math.round((rows - part(0.54)) * (focus === stack ? 0.75 : 0.6));
  return (
    <>
      <Pane screen={model} model={source} height={part(focus === tab ? 0.45 : 0.54)} />
      {focus === tab ? (
        <Pane screen={model} model={tab} tabs={tabs} />
      ) : (
        <Box flexGrow={1} flexBasis={0} minHeight={4}>
          <Column width={Math.floor((model.app.columns - 1) * 0.55)}>
            <Pane screen={model} model={variables} />
          </Column>
          <Column>
            <Pane screen={model} model={stack} joint="┬" height={stackRows} />
            <Pane screen={model} model={tab} tabs={tabs} joint="├" />
          </Column>
        </Box>
      )}
    </>
  );
}

function Status({ model: { engine, app, isWide, ending } }: { model: ReplayModel }) {
  const { index, frame } = engine.state.entry;
  const place = placeWords(engine, Math.floor(app.columns / 3));
  const name = clipStart(basename(engine.store.path), app.columns >> 2);
  const where = [
    stepWords(engine),
    index > 0 ? 'caller' : frame.kind,
    place,
    functionName(frame.fn),
  ];
  const trace = ending && !isWide ? ending : [name, ending].filter(Boolean).join(': ');
  return <TextRow line={[span(` ${where.join('  ')}`)]} aside={`${trace} `} />;
}

export function ReplayScreen({ model }: { model: ReplayModel }) {
  const { engine, app } = model;
  const timeline = (
    <Timeline engine={engine} width={app.columns} onPick={(at) => engine.goto(at)} />
  );
  return (
    <Screen model={model} timeline={timeline} status={<Status model={model} />}>
      <Panes model={model} />
    </Screen>
  );
}
