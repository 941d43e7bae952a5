// Runs the tests that test262.js lists, and appends a line for each: empty if it passed.

const { appendFileSync, readFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { pathToFileURL } = require('node:url');
const { runInThisContext } = require('node:vm');

const [list, results] = process.argv.slice(2);
const arrayIterator = Array.prototype[Symbol.iterator];
const defineHarness = require(resolve('common.cjs'));
const ASYNC_LIMIT_MS = 2000;

async function failureOf({ file, prelude, isAsync, error }) {
  let timer;
  const printed = new Promise((done) => {
    globalThis.print = done;
    timer = setTimeout(done, ASYNC_LIMIT_MS, 'never finished');
  });
  try {
    if (prelude === undefined) {
      defineHarness();
      require(file);
    } else {
      runInThisContext(prelude);
      await import(pathToFileURL(file));
    }
    if (error) return `expected ${error}`;
    const message = isAsync ? await printed : '';
    return message === 'Test262:AsyncTestComplete' ? '' : message;
  } catch (thrown) {
    return error && thrown?.constructor?.name === error
      ? ''
      : `threw ${thrown?.message ?? typeof thrown}`;
  } finally {
    clearTimeout(timer);
    // Many tests delete or replace this.
    Array.prototype[Symbol.iterator] = arrayIterator;
  }
}

async function main() {
  const runs = JSON.parse(readFileSync(list, 'utf8'));
  const globals = new Set(Reflect.ownKeys(globalThis));
  for (let i = 0; i < runs.length; i++) {
    const failure = await failureOf(runs[i]);
    appendFileSync(results, `${String(failure).split('\n')[0]}\n`);
    for (const key of Reflect.ownKeys(globalThis)) if (!globals.has(key)) delete globalThis[key];
  }
  process.exit(0);
}

process.on('unhandledRejection', () => {});
main();
