import { Frame, type Placement } from '../components/frame.js';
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

interface Props extends Placement {
  screen: ScreenModel;
  model: PaneModel;
  /** The panes that share this place. */
  tabs?: PaneModel[];
}

function Body({ screen, model }: Props) {
  const onFocus = () => screen.focusOn(model);
  if (model instanceof SourceModel)
    return <SourcePane model={model} onFocus={onFocus} press={(key) => screen.press(key)} />;
  if (model instanceof VariablesModel) return <VariablesPane model={model} onFocus={onFocus} />;
  if (model instanceof StackModel) return <StackPane model={model} onFocus={onFocus} />;
  if (model instanceof OutputModel) return <OutputPane model={model} onFocus={onFocus} />;
  if (model instanceof CallsModel) return <CallsPane model={model} onFocus={onFocus} />;
  if (model instanceof TestsModel) return <TestsPane model={model} onFocus={onFocus} />;
  if (model instanceof ErrorsModel) return <ErrorsPane model={model} onFocus={onFocus} />;
  if (model instanceof PassesModel) return <PassesPane model={model} onFocus={onFocus} />;
  return model instanceof StepsModel && <StepsPane model={model} onFocus={onFocus} />;
}

export function Pane({ screen, model, tabs = [model], ...placement }: Props) {
  return (
    <Frame
      titles={tabs.map(({ title }) => title)}
      front={tabs.indexOf(model)}
      onTitle={(index) => screen.focusOn(tabs[index])}
      note={(rows) => model.note(rows)}
      focused={model === screen.focus}
      {...placement}
    >
      <Body screen={screen} model={model} />
    </Frame>
  );
}
