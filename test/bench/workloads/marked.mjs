// marked renders the READMEs of several packages as one long document.
import { readFileSync } from 'node:fs';
import { marked } from 'marked';

const readmes = [
  'acorn/README.md',
  'marked/README.md',
  'typescript/README.md',
  'commander/Readme.md',
];
const text = readmes.map((name) => readFileSync(`node_modules/${name}`, 'utf8')).join('\n');
let length = 0;
for (let round = 0; round < Number(process.argv[2]); round++) length += marked.parse(text).length;
console.log(length);
