// What the replay and the diff have in common: panes or a dialog, a message, a status and a footer.

import { Box } from 'ink';
import type { ReactNode } from 'react';
import { Column } from '../components/frame.js';
import { Bar, TextRow } from '../components/text.js';
import { Help, HelpDialog } from '../dialogs/help.js';
import { Picker, PickerDialog } from '../dialogs/picker.js';
import { PromptDialog } from '../dialogs/prompt.js';
import { wrap } from '../text/line.js';
import { Footer } from './footer.js';
import type { ScreenModel } from './model.js';
import { Pane } from './pane.js';

const MESSAGE_ROWS = 4;
const ALWAYS = ['Tab pane', '? help', 'q quit'];

function Message({ model }: { model: ScreenModel }) {
  const { columns, rows } = model.app;
  const most = Math.min(MESSAGE_ROWS, Math.floor(rows / 6));
  const lines = model.message.flatMap((line) => wrap(line, columns - 1, most)).slice(0, most);
  return (
    <Box flexDirection="column" flexShrink={0} minHeight={1} paddingLeft={1}>
      {[...lines.entries()].map(([y, line]) => (
        <TextRow key={y} line={line} />
      ))}
    </Box>
  );
}

interface Props {
  model: ScreenModel;
  /** The panes. */
  children: ReactNode;
  timeline: ReactNode;
  status: ReactNode;
}

function Main({ model, children, timeline }: Props) {
  const { dialog } = model;
  if (dialog instanceof Help) return <HelpDialog model={dialog} />;
  if (dialog instanceof Picker) return <PickerDialog model={dialog} />;
  return (
    <>
      <Column>{model.zoomed ? <Pane screen={model} model={model.focus} /> : children}</Column>
      {timeline}
      {dialog ? <PromptDialog model={dialog} /> : <Message model={model} />}
    </>
  );
}

export function Screen(props: Props) {
  const { model, status } = props;
  return (
    <>
      <Main {...props} />
      <Bar value={model.app.columns}>{status}</Bar>
      <Footer hints={(model.dialog ?? model).hints} last={model.dialog ? [] : ALWAYS} />
    </>
  );
}
