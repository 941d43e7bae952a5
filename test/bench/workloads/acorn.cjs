// acorn parses its own source.
const { readFileSync } = require('node:fs');
const { parse } = require('acorn');

const source = readFileSync(require.resolve('acorn'), 'utf8');
let length = 0;
for (let round = 0; round < Number(process.argv[2]); round++) {
  length += parse(source, { ecmaVersion: 'latest' }).end;
}
console.log(length);
