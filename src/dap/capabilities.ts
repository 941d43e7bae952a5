import type { DebugProtocol } from '@vscode/debugprotocol';

const CONDITION = { supportsCondition: true, conditionDescription: '$error instanceof TypeError' };

export const CAPABILITIES: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsStepBack: true,
  supportsRestartFrame: true,
  supportsGotoTargetsRequest: true,
  supportsFunctionBreakpoints: true,
  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsDataBreakpoints: true,
  supportsLogPoints: true,
  supportsEvaluateForHovers: true,
  supportsClipboardContext: true,
  supportsCompletionsRequest: true,
  completionTriggerCharacters: ['.'],
  supportsDelayedStackTraceLoading: true,
  supportsCancelRequest: true,
  supportsExceptionInfoRequest: true,
  supportsExceptionFilterOptions: true,
  exceptionBreakpointFilters: [
    { filter: 'all', label: 'All exceptions', description: 'Where each is raised', ...CONDITION },
    {
      filter: 'caught',
      label: 'Caught exceptions',
      description: 'Where each is caught',
      ...CONDITION,
    },
    {
      filter: 'uncaught',
      label: 'The failure',
      description: 'The exception that failed the run or the test',
      default: true,
    },
  ],
};
