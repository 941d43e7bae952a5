import assert from 'node:assert/strict';
import { test } from 'node:test';
import { keyDecoder } from '../../dist/src/tui/terminal/keys.js';

function decode(t, ...chunks) {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const names = [];
  const receive = keyDecoder((keys) => names.push(...keys));
  for (const chunk of chunks) receive(chunk);
  t.mock.timers.tick(1000);
  t.mock.timers.reset();
  return names;
}

test('keys that arrive together come apart, Esc included', (t) => {
  assert.deepEqual(decode(t, 's\x1b[C\x1b:é😀\x1b\t\x7f\r\x03\x1b'), [
    's',
    'right',
    'esc',
    ':',
    'é',
    '😀',
    'esc',
    'tab',
    'backspace',
    'enter',
    'ctrl-c',
    'esc',
  ]);
});

test('a sequence is one key wherever it is split', (t) => {
  const text = 'a\x1b[5~\x1bOA\x1b[1;5Db';
  for (let at = 1; at < text.length; at++) {
    assert.deepEqual(decode(t, text.slice(0, at), text.slice(at)), [
      'a',
      'pageup',
      'up',
      'left',
      'b',
    ]);
  }
});

test('sequences that mean nothing to us press no key', (t) => {
  assert.deepEqual(decode(t, '\x1b[15~\x1b[I\x1b[<0;3;4M\x1bOPs'), ['s']);
});
