// What can be wrong with a question about the debugger.

export const DEBUGGER_PROBLEMS = {};
