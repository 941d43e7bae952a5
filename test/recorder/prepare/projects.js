// TypeScript projects, and what each prints under its `key`: tsx, or tsc and then Node.

const config = (compilerOptions, rest) => JSON.stringify({ compilerOptions, ...rest });
const typed = (type) => ({
  'package.json': JSON.stringify({ type, imports: { '#in/*': './lib/*.js' } }),
});

const IMPORTS = {
  'base.json': `{
    // Comments and a last comma.
    "compilerOptions": { "baseUrl": ".", "paths": { "@lib/*": ["none/*", "lib/*"], "~": ["lib/folder"] }, },
  }`,
  'tsconfig.json': '/* a */ { "extends": "./base" }',
  'main.ts': `import { basename } from 'node:path';
import { bare, type Id, Shape } from './lib/bare';
import { js } from './lib/named.js';
import { index, js as again } from './lib/folder';
import { bare as aliased } from '@lib/bare';
import { index as exact } from '~';
import { js as based } from 'lib/named';
import { js as inner } from '#in/named';
import { dotted } from './lib/user.service';
import { Unused } from './lib/types';
import data, { size } from './data.json';
import part from 'pack/part';
import counter, { count } from './lib/counter';
import { old } from './lib/old.cjs';
import { plain } from './lib/plain';
import './lib/effect';
const shape: Shape | Id | Unused = 1;
counter();
console.log(basename('a/b'), bare, js, index, again, aliased, exact, based, inner, dotted);
console.log(data, size, part, count, old, plain);
import('./lib/' + 'late').then(({ late }) => console.log(late));`,
  'lib/bare.ts': 'export const bare = 1; export type Id = string; export interface Shape {}',
  'lib/named.ts': 'export const js: number = 2;',
  'lib/folder/index.ts':
    'export enum E { A = 3 } export const index = E.A; export * from "../named";',
  'lib/user.service.ts': 'import { index } from "./folder/"; export const dotted = index + 1;',
  'lib/types.ts': 'console.log("never"); export class Unused {}',
  'lib/counter.ts': 'export let count = 0; export default () => { count++; };',
  'lib/old.cts': 'export const old: string = typeof __dirname;',
  'lib/plain.js': 'export const plain = "plain";',
  'lib/effect.ts': 'console.log("effect" as string);',
  'lib/late.ts': 'import { bare } from "./bare"; export const late = bare + 4;',
  'data.json': '{ "size": 7, "odd key": 1 }',
  'node_modules/pack/package.json': '{}',
  'node_modules/pack/part.js': 'module.exports = "part";',
};
const IMPORTED = `effect\nb 1 2 3 2 1 3 2 2 4\n{ size: 7, 'odd key': 1 } 7 part 1 string plain\n5\n`;

const THREADS = {
  'tsconfig.json': config({ paths: { '@/*': ['./*'] } }),
  'main.ts': `import { fork } from 'node:child_process';
import { Worker } from 'node:worker_threads';
new Worker('./child.ts').on('exit', () =>
  fork('./child.ts').on('exit', () => fork('./child.js', { env: {} })));`,
  'child.ts':
    'import { writeSync } from "node:fs"; import { n } from "@/n"; writeSync(1, n + "\\n");',
  'n.ts': 'export const n: number = 1;',
};

const RUNTIME = `const make = (how) => (tag, props) => [how, typeof tag === 'function' ? tag(props) : tag];
exports.jsx = exports.jsxs = make(NAME); exports.jsxDEV = make('dev'); exports.Fragment = 'fragment';`;

function jsx(options, head, output) {
  const files = {
    'tsconfig.json': config(options),
    'main.tsx': `${head}\nimport { Item } from './item';\nconsole.log(JSON.stringify([<Item n={1 as number} />, <></>]));`,
    'item.jsx': 'export const Item = ({ n }) => n;',
    'node_modules/react/index.js': `${RUNTIME.replace('NAME', '"classic"')} exports.createElement = exports.jsx;`,
    'node_modules/react/jsx-runtime.js': RUNTIME.replace('NAME', '"react"'),
    'node_modules/react/jsx-dev-runtime.js': RUNTIME.replace('NAME', '"react"'),
    'node_modules/other/jsx-runtime.js': RUNTIME.replace('NAME', '"other"'),
  };
  return {
    key: 'tsx',
    entry: 'main.tsx',
    files,
    output: `[["${output}",1],["${output}","fragment"]]\n`,
  };
}

const FIELDS = `class Base { set x(value: number) { console.log('setter'); } }
class Child extends Base { x = 1; y?: number; declare z: number; }
console.log(Object.keys(new Child()).join());`;
const fields = (options, output) => ({
  key: 'tsx',
  files: { 'tsconfig.json': config(options), 'main.ts': FIELDS },
  output,
});

export const PROJECTS = {
  'imports, as modules': {
    key: 'tsx',
    files: { ...IMPORTS, ...typed('module') },
    output: IMPORTED,
  },
  'imports, without a type': { key: 'tsx', files: { ...IMPORTS, ...typed() }, output: IMPORTED },
  'import syntax in a CommonJS package': {
    key: 'tsx',
    files: {
      ...typed('commonjs'),
      'main.ts': `import a, { b } from './a'; import path = require('node:path'); import { hidden } from 'pack';
console.log(a, b, hidden, require.main === module, path.basename(__filename), require('./a').b);
import('./a').then((again) => console.log(again.default, again.b));`,
      'a.ts': 'console.log("once"); export default 1; export const b = 2;',
      'node_modules/pack/index.js': 'Object.assign(exports, { hidden: 3 });',
    },
    output: 'once\n1 2 3 true main.ts 2\n1 2\n',
  },
  'what CommonJS exports from other files, in a module': {
    files: {
      'main.mts': 'import all, { a, b, c } from "./a.cjs"; console.log(a, b, c, all.default);',
      'a.cts': 'export * from "./c.cjs"; export const a = 1, b = 2; export default 4;',
      'c.cts': 'export const c = 3;',
    },
    entry: 'main.mts',
    output: '1 2 3 4\n',
  },
  'workers and forks, as modules': {
    files: { ...THREADS, ...typed('module') },
    output: '1\n1\n1\n',
  },
  'workers and forks, as CommonJS': { files: THREADS, output: '1\n1\n1\n' },
  'a top-level await without a type': {
    files: {
      'main.ts': 'import { n, next } from "./a"; next(); console.log(await n);',
      'a.ts': 'export let n = await 1; export const next = () => n++;',
    },
    output: '2\n',
  },
  'a program written for Node, without a type': {
    files: {
      'main.ts': 'import { n } from "./a.ts"; console.log(n);',
      'a.ts': 'export const n: number = await 1;',
    },
    output: '1\n',
  },
  'an await in an imported JavaScript file, without a type': {
    files: {
      'main.ts': 'import { n } from "./a.js"; console.log(n as number);',
      'a.js': 'export { n } from "./b.mjs";',
      'b.mjs': 'let n;\ntry {\n  n = await 1;\n} catch {}\nexport { n };',
    },
    output: '1\n',
  },
  'an await in a package, without a type': {
    files: {
      'main.ts': 'import n from "pack"; console.log(n);',
      'node_modules/pack/package.json': '{ "type": "module", "exports": "./a.js" }',
      'node_modules/pack/a.js': 'import n from"./b.js";export default n;',
      'node_modules/pack/b.js': 'export default await 1;',
    },
    output: '1\n',
  },
  'an await in an import of what looks like CommonJS': {
    files: {
      'tsconfig.json': config({ module: 'nodenext' }),
      'main.ts': `import { createRequire } from 'node:module'; import { n } from './a.ts';
const require = createRequire(import.meta.url); console.log(n, require('node:path').extname('a.b'));`,
      'a.ts': 'export const n: number = await 1;',
    },
    output: '1 .b\n',
  },
  'an await inside a function of a package leaves the program CommonJS': {
    key: 'tsx',
    files: {
      'main.ts': 'import n from "pack"; n().then((n) => console.log(n, typeof module));',
      'node_modules/pack/package.json': '{ "type": "module", "exports": "./a.js" }',
      'node_modules/pack/a.js': 'export default async () => await 1;',
    },
    output: '1 object\n',
  },
  'legacy decorators without a tsconfig.json': {
    files: {
      'main.ts': `function log(target: any, key: string, { value }: any) { console.log(key, typeof value); }
class A { @log m() {} }`,
    },
    output: 'm function\n',
  },
  'legacy decorators from another file, where tsconfig.json does not say': {
    files: {
      'tsconfig.json': '{}',
      'main.ts': 'import { log } from "./log.ts";\nclass A { @log("seen") m() {} }',
      'log.ts': `export function log(word: string) {
  return (_: any, name: any, descriptor: any) => console.log(word, name, typeof descriptor.value);
}`,
    },
    output: 'seen m function\n',
  },
  'a module that makes its own require and __dirname, without a type': {
    files: {
      'main.ts': `import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
const __dirname: string = import.meta.dirname;
console.log(require('node:path').isAbsolute(__dirname), typeof module, import.meta.resolve('./a')[0]);`,
    },
    output: 'true undefined f\n',
  },
  'a compiled package whose default is unwrapped, as for Node': {
    files: {
      'main.ts': 'import pack from "pack"; console.log(pack.default as number);',
      'node_modules/pack/index.js': 'exports.__esModule = true; exports.default = 1;',
    },
    output: '1\n',
  },
  'a compiled package that has no default': {
    files: {
      'main.ts': 'import pack from "pack"; console.log(pack.size as number);',
      'node_modules/pack/index.js': 'exports.__esModule = true; exports.size = 1;',
    },
    output: '1\n',
  },
  'a package that can only be imported, without a type': {
    files: {
      'main.ts': 'import n from "pack"; console.log(n);',
      'node_modules/pack/package.json': '{ "exports": { "import": "./a.mjs" } }',
      'node_modules/pack/a.mjs': 'export default 1;',
    },
    output: '1\n',
  },
  'JavaScript with import syntax among TypeScript': {
    key: 'tsx',
    files: {
      ...typed('commonjs'),
      'main.ts': 'import { a } from "./a"; import("./b.js").then(({ b }) => console.log(a, b));',
      'a.js': 'import { c } from "./c";\nexport const a = c;',
      'b.js': 'import { c } from "./c";\nexport const b = c + 1;',
      'c.ts': 'console.log("once"); export const c: number = 1;',
    },
    output: 'once\n1 2\n',
  },
  'classic JSX': jsx({ jsx: 'react' }, 'import React from "react";', 'classic'),
  'a JSX factory': jsx(
    { jsx: 'react', jsxFactory: 'h', jsxFragmentFactory: 'F' },
    'import { createElement as h, Fragment as F } from "react";',
    'classic',
  ),
  'automatic JSX': jsx({ jsx: 'react-jsx' }, '', 'react'),
  'JSX for development': jsx({ jsx: 'react-jsxdev' }, '', 'dev'),
  'JSX from another package': jsx({ jsx: 'react-jsx', jsxImportSource: 'other' }, '', 'other'),
  'fields of an old target': fields({ target: 'ES2020' }, 'setter\n\n'),
  'fields of a new target': fields({ target: 'ES2022' }, 'x,y\n'),
  'fields that are not defined': fields(
    { target: 'ESNext', useDefineForClassFields: false },
    'setter\n\n',
  ),
  'standard decorators, accessor and using': {
    key: 'tsx',
    files: {
      'main.ts': `const log = (_: unknown, { kind, name }: DecoratorContext) => console.log(kind, name);
@log class A { @log m() {} @log accessor a = 1; @log f = 2; }
{ using one = { [Symbol.dispose]() { console.log('disposed'); } }; console.log(new A().a); }`,
    },
    output: 'method m\naccessor a\nfield f\nclass A\n1\ndisposed\n',
  },
  'legacy decorators and their metadata': {
    key: 'tsc',
    files: {
      'tsconfig.json': config({
        module: 'commonjs',
        target: 'es2021',
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
      }),
      'main.ts': `import './reflect'; import { Store, Options } from './store';
const mark = (...args: any[]) => console.log(args.length, args[1]);
@mark class Shop {
  @mark count: number = 0;
  constructor(private store: Store, @mark options: Options) {}
  @mark async find(id: string, ids: number[]): Promise<void> {}
}`,
      'reflect.ts': `(Reflect as any).metadata = (key: string, types: any) => () => {
  if (types !== Function) console.log(key, [types].flat().map((type) => type.name).join());
};`,
      'store.ts': 'export class Store {} export interface Options {}',
    },
    output: `design:type Number\n3 count\ndesign:returntype Promise\ndesign:paramtypes String,Array
3 find\ndesign:paramtypes Store,Object\n3 undefined\n1 undefined\n`,
  },
  'decorator metadata in a cycle of imports': {
    key: 'tsc',
    files: {
      'tsconfig.json': config({
        module: 'commonjs',
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
      }),
      'main.ts': 'import { A } from "./a"; console.log(A.name);',
      'a.ts': 'import { B } from "./b"; @((c: any) => c) export class A { constructor(b: B) {} }',
      'b.ts': 'import { A } from "./a"; @((c: any) => c) export class B { constructor(a: A) {} }',
    },
    output: 'A\n',
  },
  'a strict script': {
    key: 'tsx',
    files: {
      'tsconfig.json': config({ strict: true }),
      'main.ts':
        '#!/usr/bin/env node\n\nconsole.log((function (this: any) { return this; })(), /:(\\d+):/.exec(new Error().stack!)![1]);',
    },
    output: 'undefined 3\n',
  },
  'verbatimModuleSyntax keeps an unused import': {
    key: 'tsx',
    files: {
      ...typed('module'),
      'tsconfig.json': config({ verbatimModuleSyntax: true }),
      'main.ts': 'import { a } from "./a"; import type { b } from "./b";',
      'a.ts': 'console.log("a"); export const a = 1;',
      'b.ts': 'console.log("b"); export const b = 1;',
    },
    output: 'a\n',
  },
  'a namespace that is called, as before esModuleInterop': {
    files: {
      'main.ts': 'import * as make from "./make.cjs";\nconsole.log(make());',
      'make.cjs': 'module.exports = () => 1;',
    },
    output: '1\n',
  },
  'the referenced tsconfig that includes the file': {
    entry: 'src/main.ts',
    files: {
      'tsconfig.json': config(
        {},
        { files: [], references: [{ path: './tools.json' }, { path: './app.json' }] },
      ),
      'tools.json': config({ paths: { it: ['./b.ts'] } }, { include: ['tools'] }),
      'app.json': config({ paths: { it: ['./a.ts'] } }, { include: ['src'] }),
      'src/main.ts': 'import "it";',
      'a.ts': 'console.log("a");',
      'b.ts': 'console.log("b");',
    },
    output: 'a\n',
  },
};
