// What can be wrong with a question about comparing two runs.

export const DIFF_PROBLEMS = {};
