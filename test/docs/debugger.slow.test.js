import { test } from 'node:test';
import { COMMAND_GROUPS, synopsis } from '../../dist/src/repl/commands/table.js';
import { assertCurrent, withPresentOutput } from '../helpers/doc-examples.js';

const code = (text) => `\`${text.replaceAll('|', '\\|')}\``;

function reference() {
  const row = (command) =>
    `| ${code(synopsis(command))} | ${(command.aliases ?? []).map(code).join(' ')} | ${command.summary} |`;
  return COMMAND_GROUPS.map(({ title, commands }) =>
    ['', `| ${title} | Also | |`, '|---|---|---|', ...commands.map(row), ''].join('\n'),
  ).join('');
}

test('the page on queries shows what the commands print', () => {
  assertCurrent('docs/queries.md', withPresentOutput);
});

test('the page on the debugger shows what it prints, and lists every command', () => {
  assertCurrent('docs/debugger.md', (text) =>
    withPresentOutput(text).replace(
      /(?<=<!-- commands -->\n)[\s\S]*(?=<!-- \/commands -->)/,
      () => `${reference()}\n`,
    ),
  );
});
