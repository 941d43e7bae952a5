import { test } from 'node:test';
import {
  hasSoundSyncHooks,
  readsModulesThroughFs,
} from '../../../dist/recorder/base/node-features.js';
import { assertFilesUnchanged } from '../../helpers/recorder.js';

const LIBRARY = {
  'node_modules/lib/index.js': `exports.raise = (error) => { throw error; };
exports.fail = () => { throw new Error('made in lib'); };
exports.make = () => new Error('made in lib');`,
};

const CRASHES = {
  'a throw statement': 'function f(a) {\n  const b = a; throw new Error("no " + b);\n}\nf(1);',
  'an engine error': 'const f = (a) => { const b = a; return b.c.d; };\nf({});',
  'a call of a non-function': 'const o = {};\nlet n = 1; o.missing(n);',
  'a thrown string': 'let n = 1; throw "text";',
  'a thrown plain object': 'let n = 1; throw { code: n };',
  'an error rethrown elsewhere':
    'const e = new Error("early");\ntry { throw e; } catch (c) {\n  throw c;\n}',
  'an error through finally': 'try {\n  null.x;\n} finally {\n  console.log("tidy");\n}',
  'an error in a timer': 'setTimeout(() => { let n = 1; throw new RangeError("late"); });',
  'an unhandled rejection': 'async function f() { await 1; throw new Error("async"); }\nf();',
  'a rejection with a string': 'Promise.reject("text");',
  'an error from a built-in': 'let n = -1; new Array(n);',
  'bad JSON': 'let text = "{"; JSON.parse(text);',
  'an error from Node': 'let name = "/no/such/file"; require("fs").readFileSync(name);',
  'a missing module': 'let n = 1; require("./absent");',
  'our error thrown by a package': 'let n = 1; require("lib").raise(new Error("ours"));',
  "a package's own error": 'let n = 1; require("lib").fail();',
  "a package's error thrown by us": 'const e = require("lib").make();\nthrow e;',
  'an error event': 'new (require("events"))().emit("error", new Error("event"));',
  'tabs and wide characters': '\tconst s = "é漢😀";\tthrow new Error(s);\r\n',
  'an exit listener that prints': 'process.on("exit", () => console.error("bye"));\nnull.x;',
  'an error in an exit listener': 'process.on("exit", () => { let n = 1; throw new Error("x"); });',
  'a handler that throws':
    'process.on("uncaughtException", () => { throw new Error("second"); });\nthrow new Error("first");',
  'a handler that rethrows':
    'process.on("uncaughtException", (e) => { throw e; });\nthrow new Error("first");',
  'a failed assertion': 'const n = 1; require("assert").equal(n, 2);',
  'a subclass of Error': 'class Oops extends Error {}\nlet n = 1; throw new Oops("x");',
};

for (const [name, source] of Object.entries(CRASHES)) {
  test(`CommonJS: ${name}`, () => {
    assertFilesUnchanged({ 'main.cjs': source, ...LIBRARY });
  });
}

for (const name of [
  'a throw statement',
  'an engine error',
  'a thrown string',
  'an error in a timer',
]) {
  test(`ES module: ${name}`, () => {
    assertFilesUnchanged({ 'main.mjs': CRASHES[name] }, { flag: '--import' });
    assertFilesUnchanged({ 'main.mjs': CRASHES[name] });
  });
}

const LOAD_FAILURES = {
  'a syntax error in a module': { 'main.mjs': 'let a;\nlet a;' },
  'a syntax error in CommonJS': { 'main.cjs': 'if (true) {\n  1 +;\n}' },
  'a missing export': { 'main.mjs': 'import { no } from "./b.mjs"; no();', 'b.mjs': 'export {};' },
  'a name that CommonJS does not export': {
    'main.mjs': 'import def, { no as other } from "./b.cjs"; other();',
    'b.cjs': '',
  },
  'a missing default export': { 'main.mjs': 'import b from "./b.mjs"; b();', 'b.mjs': '' },
  'a missing re-export': { 'main.mjs': 'export { a as b } from "./b.mjs"; f();', 'b.mjs': '' },
  'an error below require(esm)': { 'main.cjs': 'require("./a.mjs");', 'a.mjs': 'null.x;' },
  'an import that awaits for ever': {
    'main.mjs': 'import "./a.mjs";',
    'a.mjs': 'let n = 1;\nconst never = await new Promise(() => n);',
  },
  'an await that nothing waits for': {
    'main.mjs': 'import("./a.mjs");',
    'a.mjs': 'await new Promise(() => {});',
  },
  'process.exit during a top-level await': {
    'main.mjs': 'await new Promise(() => setTimeout(process.exit));',
  },
  'a missing import': { 'main.mjs': 'import "./absent.mjs";' },
};

for (const [name, files] of Object.entries(LOAD_FAILURES)) {
  const skip =
    (name.includes('CommonJS does not export') &&
      process.version.startsWith('v22.') &&
      'Node 22 drops its advice whenever a load hook is registered') ||
    (name === 'a missing import' &&
      !hasSoundSyncHooks &&
      !readsModulesThroughFs &&
      "here the error has the frames of Node's loader thread, as docs/limits.md says");
  test(name, { skip }, () => {
    assertFilesUnchanged(files, { traced: false });
  });
}
