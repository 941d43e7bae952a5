// What can be wrong with a question about queries, expressions and `why`.

export const QUERY_PROBLEMS = {};
