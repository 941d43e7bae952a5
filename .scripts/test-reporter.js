// Reports only the failures of a test file, and Node's closing counts. test.js reads the counts.

import { inspect } from 'node:util';

export default async function* report(events) {
  for await (const { type, data } of events) {
    if (type === 'test:diagnostic') yield `# ${data.message}\n`;
    const error = data?.details?.error;
    if (type === 'test:fail' && !data.todo && error.failureType !== 'subtestsFailed') {
      yield `\n✖ ${data.name} (line ${data.line})\n${inspect(error.cause ?? error, { depth: 4 })}\n`;
    }
  }
}
