// Each rule has a pair of runs on which it gives the right answer, and which goes wrong without it.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { RULES } from '../../../dist/analyzer/diff/cause/rules.js';
import { diffTraces } from '../../helpers/diff.js';
import { openSource } from '../../helpers/stores.js';

const LIBRARY = `export const stamp = () => Date.now();
export const setting = () => process.env.N;
let held;
export const put = (value) => { held = value; };
export const take = () => held;`;

/** N is 1 in the good run and 2 in the bad. In the source, `#` is that digit too. */
const CASES = {
  'the values look like noise': ['console.log(lib.stamp());', 'identical'],
  'it is a copy of an input': [
    'const id = Math.random();\nconst pair = [id, #];\nconst copy = pair[0] ?? pair.at(#);\nconsole.log(copy);',
    'line 3',
  ],
  'noise accounts for it': ['console.log(Math.random());', 'identical'],
  'the code was edited': ['const size = #;', 'line 2'],
  'an input changed a decision': [
    "const n = lib.setting();\nif (n === '2') console.log('two');",
    'line 3, input 2',
  ],
  'what it read differs': [
    'const n = Number(process.env.N);\nconst unused = process.env.N;\nconst twice = n * 2;\nif (twice > 3) console.log(1);',
    'line 5, input 2',
  ],
  'the same values went into untraced code': [
    'const draw = Math.random();\nlib.put(draw);\nconst back = lib.take();',
    'identical',
  ],
  'it reads what the trace does not hold': [
    'const unused = #;\nconst name = process.env.N;\nconsole.log(name);',
    'line 3, input 3',
  ],
  'an earlier difference may have reached it unseen': [
    'lib.put(#);\nconst back = lib.take();\nconsole.log(back);',
    'line 2, guessed',
  ],
  'untraced code gave something else': [
    "if (lib.setting() === '2') console.log('two');",
    'line 2, input 2',
  ],
};

function verdict({ identical, cause }) {
  if (identical) return 'identical';
  const input = cause.input ? `, input ${cause.input.line}` : '';
  return `line ${cause[cause.side].line}${input}${cause.guessed ? ', guessed' : ''}`;
}

for (const [name, rule] of Object.entries(RULES)) {
  test(name, (t) => {
    const [source, expected] = CASES[name];
    const [good, bad] = ['1', '2'].map(
      (N) =>
        openSource(`import * as lib from './lib.mjs';\n${source.replaceAll('#', N)}`, {
          files: { 'lib.mjs': LIBRARY },
          env: { N, RTRACE_EXCLUDE: 'lib.mjs' },
        }).store,
    );
    const answer = () => {
      const diff = diffTraces(good, bad);
      return [verdict(diff), diff.differences.length];
    };
    const right = answer();
    assert.equal(right[0], expected);
    t.after(() => Object.assign(RULES, { [name]: rule }));
    RULES[name] = () => undefined;
    assert.notDeepEqual(answer(), right);
  });
}
