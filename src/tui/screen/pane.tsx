import { Frame, type FrameProps } from '../components/frame.js';
import { CallsModel, CallsPane } from '../panes/calls.js';
import { ErrorsModel, ErrorsPane } from '../panes/errors.js';
import type { PaneModel } from '../panes/list.js';
import { OutputModel, OutputPane } from '../panes/output.js';
import { PassesModel, PassesPane } from '../panes/passes.js';
import { SourceModel, SourcePane } from '../panes/source.js';
import { StackModel, StackPane } from '../panes/stack.js';
import { StepsModel, StepsPane } from '../panes/steps.js';
import { TestsModel, TestsPane } from '../panes/tests.js';
import { VariablesModel, VariablesPane } from '../panes/variables.js';
import type { ScreenModel } from './model.js';

function Body({ model }: { model: PaneModel }) {
  if (model instanceof SourceModel) return <SourcePane model={model} />;
  if (model instanceof VariablesModel) return <VariablesPane model={model} />;
  if (model instanceof StackModel) return <StackPane model={model} />;
  if (model instanceof OutputModel) return <OutputPane model={model} />;
  if (model instanceof CallsModel) return <CallsPane model={model} />;
  if (model instanceof TestsModel) return <TestsPane model={model} />;
  if (model instanceof ErrorsModel) return <ErrorsPane model={model} />;
  if (model instanceof PassesModel) return <PassesPane model={model} />;
  return model instanceof StepsModel && <StepsPane model={model} />;
}

export function Pane({ screen, ...frame }: FrameProps<PaneModel> & { screen: ScreenModel }) {
  return (
    <Frame focused={frame.model === screen.focus} onFocus={(tab) => screen.focusOn(tab)} {...frame}>
      <Body model={frame.model} />
    </Frame>
  );
}
