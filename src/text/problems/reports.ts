// What can be wrong with a question about the reports.

export const REPORT_PROBLEMS = {};
