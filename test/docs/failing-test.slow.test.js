import { test } from 'node:test';
import { rtrace } from '../helpers/cli.js';
import { assertCurrent, recordCartSample } from '../helpers/doc-examples.js';

test("the README's failing test shows the present output", () => {
  const { stdout } = rtrace(['why'], { cwd: recordCartSample() });
  assertCurrent('README.md', (text) => {
    const [before, after] = text.split(/(?<=<!-- cart why -->\n```text\n)[^`]*/);
    return before + stdout + after;
  });
});
