// The requests that set breakpoints of each kind.

import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { Adapter } from './adapter.js';
import type { Wanted } from './breakpoints.js';
import type { Handlers } from './connection.js';

export function breakpointRequests(adapter: Adapter): Handlers {
  const replace = (group: string, wanted: Wanted[]) => ({
    breakpoints: adapter.breakpoints.replace(group, wanted).map((set) => adapter.forEditor(set)),
  });
  return {
    setBreakpoints: ({ source, breakpoints = [] }: Dap.SetBreakpointsArguments) =>
      replace(
        `source ${source.sourceReference || source.path}`,
        breakpoints.map(({ line, column, ...rest }) => ({
          ...rest,
          reason: 'breakpoint',
          source,
          line: line + adapter.lineShift,
          column: column === undefined ? undefined : column + adapter.columnShift,
        })),
      ),
    setFunctionBreakpoints: ({ breakpoints }: Dap.SetFunctionBreakpointsArguments) =>
      replace(
        'functions',
        breakpoints.map((given) => ({
          ...given,
          reason: 'function breakpoint',
          where: given.name,
        })),
      ),
    setExceptionBreakpoints: ({
      filters,
      filterOptions = [],
    }: Dap.SetExceptionBreakpointsArguments) =>
      replace(
        'exceptions',
        [
          ...filters.map((filterId): Dap.ExceptionFilterOptions => ({ filterId })),
          ...filterOptions,
        ].map(({ filterId, condition }) => ({
          reason: 'exception',
          where: filterId === 'caught' ? 'catch' : 'throw',
          onlyFailure: filterId === 'uncaught',
          condition: condition || undefined,
        })),
      ),
    dataBreakpointInfo: ({
      variablesReference,
      name,
      frameId,
    }: Dap.DataBreakpointInfoArguments) => {
      const found = variablesReference
        ? adapter.variables.locate(variablesReference, name)
        : { expression: name, at: adapter.frame(frameId) };
      if (!found) return { dataId: null, description: 'No expression names this value.' };
      const { step, level } = found.at;
      const watched = {
        where: `watch ${found.expression}`,
        at: { trace: adapter.engine.store.path, step, level },
      };
      return {
        dataId: JSON.stringify(watched),
        description: found.expression,
        accessTypes: ['write'],
      };
    },
    setDataBreakpoints: ({ breakpoints }: Dap.SetDataBreakpointsArguments) =>
      replace(
        'data',
        breakpoints.map((given) => ({
          ...given,
          ...JSON.parse(given.dataId),
          reason: 'data breakpoint',
        })),
      ),
  };
}
