import { test } from 'node:test';
import { assertFilesUnchanged } from '../../helpers/recorder.js';

// Node itself calls some built-ins here, so plain Node's list of calls is the answer.
const SPIES = `
  const { apply, ownKeys, getOwnPropertyDescriptor, getPrototypeOf } = Reflect;
  const fs = require('fs');
  const { writeSync } = fs;
  const calls = { __proto__: null };
  const owners = {
    Object, Array, JSON, Math, Date, Reflect, Atomics, Buffer, Number, String, fs,
    path: require('path'), array: Array.prototype, string: String.prototype, map: Map.prototype,
    set: Set.prototype, weakMap: WeakMap.prototype, regExp: RegExp.prototype,
    function: Function.prototype, object: Object.prototype, buffer: Buffer.prototype,
    typed: getPrototypeOf(Uint8Array.prototype),
  };
  const spies = Object.entries(owners).flatMap(([name, owner]) =>
    ownKeys(owner)
      .filter((key) => key !== 'constructor' && !/^[A-Z]/.test(String(key)))
      .filter((key) => typeof getOwnPropertyDescriptor(owner, key).value === 'function')
      .map((key) => ({ owner, key, real: owner[key], label: name + '.' + String(key) })));
  const { keys } = Object;
  process.stdout.write('');
  process.on('exit', () => {
    const names = keys(calls);
    for (let i = 0; i < names.length; i++) writeSync(1, names[i] + '\\n');
  });
  for (let i = 0; i < spies.length; i++) {
    const { owner, key, real, label } = spies[i];
    owner[key] = function () { calls[label] = true; return apply(real, this, arguments); };
  }`;

const FILES = { 'a.cjs': 'exports.f = () => new Error();', 'b.mjs': 'export default 1;' };

for (const [name, action] of Object.entries({
  'loading CommonJS': 'require("./a.cjs");',
  'loading a module': 'require("./b.mjs");',
  'formatting a stack': 'new Error().stack; "" + function f() {};',
  'writing output': 'process.stdout.write("text"); writeSync(1, new Uint8Array(1).fill(10));',
})) {
  test(`${name} calls no built-in that the program has replaced`, () => {
    assertFilesUnchanged({ 'main.cjs': SPIES + action, ...FILES });
  });
}
