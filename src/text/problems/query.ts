// What can be wrong with a question about queries, expressions and `why`.

export const QUERY_PROBLEMS = {
  'line-without-file': ({ line, example = 'app.js' }: { line: number; example?: string }) =>
    `Name the file before the line, as in ${example}:${line}.`,
};
