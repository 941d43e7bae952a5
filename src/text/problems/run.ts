// What can be wrong with a question about a run's processes, tests and captured calls.

export const RUN_PROBLEMS = {};
