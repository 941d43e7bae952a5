// TypeScript 5 transpiles acorn's source, as a TypeScript file, to ES5.
const { readFileSync } = require('node:fs');
const ts = require('typescript');

const source = readFileSync(require.resolve('acorn'), 'utf8');
const options = { fileName: 'acorn.ts', compilerOptions: { target: ts.ScriptTarget.ES5 } };
let length = 0;
for (let round = 0; round < Number(process.argv[2]); round++) {
  length += ts.transpileModule(source, options).outputText.length;
}
console.log(length);
