// What can be wrong with a question about a trace file, and the steps, files and functions in it.

export const TRACE_PROBLEMS = {};
