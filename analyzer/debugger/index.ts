// The debugger's interface, for the screen, the command language and editors.

export { gather, runInSlices, runToEnd, type Task } from '../base/task.js';
export type { Program, Site, SourceFile, TracedFunction } from '../program/types.js';
export { exceptionGroups, FATES, type Fate, storeWithError } from '../query/exceptions.js';
export type { Origin } from '../query/origin/why.js';
export type { Match } from '../query/search.js';
export type { Named } from '../query/step-details.js';
export type { ValueChange } from '../query/watch/watch.js';
export { describeFrame } from '../replay/frames.js';
export type { NamedValue, Output, Step, TraceStore } from '../replay/types.js';
export { isEscape } from '../run/narrow.js';
export { keyOf, type ListedTest, narrowToTests, testsIn } from '../run/select-test.js';
export { ABSENT, type Datum, isObject, isUnknown } from '../values/datum.js';
export { type Breakpoint, DEBUGGER_STATEMENTS } from './breakpoints.js';
export { type CallRow, CallTree } from './call-tree.js';
export {
  againstRun,
  type Contrast,
  type Counterpart,
  type FrameValues,
  sinceLastMove,
} from './contrast.js';
export { Debugger, type Motion } from './debugger.js';
export { Keeper } from './kept.js';
export { indexedMembers, type Member, members, namedMembers, propertyNames } from './members.js';
export { failedComparison, type Mismatch } from './mismatches.js';
export type { FramePosition } from './movement.js';
export { lastWrites, type OutputLine, outputSoFar } from './output.js';
export { passesThrough, passValues } from './passes.js';
export type { RecentWrite } from './recent-writes.js';
export type { Direction } from './scan.js';
export { currentRange, lineCoverage, statementBefore, statementCoverage } from './source.js';
export type { FrameState, StackEntry, Stop } from './types.js';
