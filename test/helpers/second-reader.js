// A reader written from docs/format.md alone. It imports nothing of ours, replays from the start
// and holds everything in memory, so it shares no method with the store either.

import assert from 'node:assert/strict';
import { brotliDecompressSync, crc32 } from 'node:zlib';
import { Unpackr } from 'msgpackr';

const msgpack = new Unpackr({ useRecords: false });
const STEP_KINDS = ['call', 'line', 'line', 'line', 'line', 'return', 'catch', 'suspend', 'resume'];
const EMPTY = Symbol('empty');
export const UNKNOWN = Symbol('unknown');
const CONSTANTS = { 4: undefined, 8: null, 12: false, 16: true, 20: EMPTY };

/** `{ type, head, body }` for each record, with bodies decompressed. */
export function readRecords(bytes) {
  const [header, ...records] = msgpack.unpackMultiple(bytes);
  assert.deepEqual(header, ['rtrace', 1]);
  return records.map(([type, checksum, head, body]) => {
    assert.equal(crc32(Buffer.concat([head, body]), type), checksum);
    return {
      type,
      head: msgpack.unpack(head),
      body: body.length > 0 ? brotliDecompressSync(body) : undefined,
    };
  });
}

export function unpackWords(body) {
  const operandsStart = 12 + body.readUInt32LE(4);
  const at = { headers: 12, operands: operandsStart, text: operandsStart + body.readUInt32LE(8) };
  const varint = (stream) => {
    const byte = body[at[stream]++];
    return byte < 128 ? byte : byte - 128 + 128 * varint(stream);
  };
  const signed = (n) => (n % 2 === 0 ? n / 2 : -(n + 1) / 2);
  const guesses = new Int32Array(4096);
  const words = [];
  let [code, previous, literal] = [0, 0, 0];
  while (words.length < body.readUInt32LE(0)) {
    const start = words.length;
    const h = varint('headers');
    code += signed(h >> 2);
    const count = (h & 3) === 3 ? varint('headers') : h & 3;
    words.push(...(count < 15 ? [(code << 4) | count] : [(code << 4) | 15, count]));
    for (
      let i = 0, slot = Math.imul(code, 0x9e3779b1) >>> 20;
      i < count;
      i++, slot = (slot + 1) % 4096
    ) {
      if (i >= 2 && code <= 2) {
        words.push(body.readInt32LE(at.text));
        at.text += 4;
        continue;
      }
      const t = varint('operands');
      previous =
        t < 3 ? [guesses[slot], previous, literal][t] : (guesses[slot] + signed(t - 3)) | 0;
      guesses[slot] = previous;
      words.push(previous);
    }
    if (code <= 5 && count > 0) literal = 256 + 4 * start;
  }
  return words;
}

export function* eventsOf(words) {
  for (let at = 0; at < words.length; ) {
    const offset = at;
    const header = words[at++];
    const count = (header & 15) === 15 ? words[at++] : header & 15;
    yield { offset, code: header >>> 4, operands: words.slice(at, at + count) };
    at += count;
  }
}

class Replay {
  sites = new Map();
  heap = new Map();
  stack = [];
  literals = new Map();

  addUnit({ base }, table) {
    const unit = { ...table, module: { slots: [] } };
    for (const index of table.sites.kind.keys()) {
      const columns = Object.entries(table.sites).map(([name, column]) => [name, column[index]]);
      this.sites.set(base + index, { ...Object.fromEntries(columns), index, unit });
    }
  }

  /** An object or scope is `{ id }`, with `slots`, or with `props` and `items`, once known. */
  value(word) {
    if (word & 1) return word >> 1;
    if (word & 2) {
      if (!this.heap.has(word)) this.heap.set(word, { id: word >> 2 });
      return this.heap.get(word);
    }
    if (word >= 256) return this.literals.get((word - 256) >> 2);
    return word in CONSTANTS ? CONSTANTS[word] : UNKNOWN;
  }

  literal(code, operands) {
    const bytes = Buffer.from(Int32Array.from(operands).buffer);
    const [length, kept] = operands;
    if (code === 3) return bytes.readDoubleLE(0);
    if (code === 4) return BigInt(this.value(operands[0]));
    if (code === 5 || kept < length) return UNKNOWN;
    return bytes.toString(code === 1 ? 'latin1' : 'utf16le', 8, 8 + kept * code);
  }

  write(object, key, value) {
    if (object.items && typeof key === 'number') object.items[key] = value;
    else object.props?.set(String(key), value);
  }

  /** Only plain objects and arrays are followed. */
  op(code, operands, [object, ...values]) {
    if (code === 6 && (operands[1] ?? 0) <= 1) {
      object.props = new Map();
      object.items = operands[1] === 1 ? new Array(operands[4] ?? 0) : undefined;
    } else if (code === 17 || code === 18) object.props = object.items = undefined;
    else if (code === 7) {
      for (let i = 0; i < values.length; i += 2) this.write(object, values[i], values[i + 1]);
    } else if (code === 10) object.props?.delete(String(values[0]));
    else if (code === 11) {
      for (const [i, value] of values.slice(1).entries())
        this.write(object, operands[1] + i, value);
    } else if (code === 12 && object.items) object.items.length = operands[1];
    else if (code === 13) object.items?.splice(operands[1], operands[2], ...values.slice(2));
  }

  call({ unit, detail }, values) {
    const fn = unit.functions[detail];
    const { storage } = unit.scopes[fn.scope];
    const own = storage === 'frame' ? {} : values.shift();
    const parent = fn.hasParent ? values.shift() : undefined;
    Object.assign(own, { fn, scope: fn.scope, parent, slots: values });
    this.stack.push({ own, innermost: storage === 'module' ? undefined : own });
  }

  site(site, values) {
    const { kind, detail, unit } = site;
    if (kind === 0) this.call(site, values);
    if (kind === 8) this.stack.push({ own: values[0], innermost: values[1] });
    const frame = this.stack.at(-1);
    const slot = unit.variables[detail]?.slot;
    if (kind === 10) frame.own.slots[slot] = values[0];
    else if (kind === 11) values[0].slots[slot] = values[1];
    else if (kind === 12) unit.module.slots[slot] = values[0];
    else if (kind === 13) this.write(values[0], unit.names[detail], values[1]);
    else if (kind === 15) this.write(...values);
    else if (kind === 16) {
      frame.innermost = Object.assign(values[0], { scope: detail, parent: values[1], slots: [] });
    } else if (kind <= 9 && !(kind === 5 && frame.site.kind === 2)) frame.site = site;
  }

  variables() {
    const { site, innermost } = this.stack.at(-1);
    const { scopes, variables, functions, module } = site.unit;
    const found = new Map();
    for (let scope = site.scope; scope >= 0; scope = scopes[scope].parent) {
      let holder = scope;
      while (scopes[holder].storage === 'inline') holder = scopes[holder].parent;
      let instance = holder === 0 ? module : innermost;
      while (holder !== 0 && instance && instance.scope !== holder) instance = instance.parent;
      for (const { name, slot, kind, visibleFrom, unreliable } of variables.filter(
        (v) => v.scope === scope,
      )) {
        if (found.has(name)) continue;
        const early =
          scopes[scope].function === scopes[site.scope].function && site.index < visibleFrom;
        const unwritten = kind === 'var' ? undefined : EMPTY;
        const value = instance && slot in instance.slots ? instance.slots[slot] : unwritten;
        found.set(name, early ? EMPTY : unreliable ? UNKNOWN : value);
      }
      const fn = functions[scopes[scope].function];
      if (fn.scope === scope && fn.kind !== 'arrow' && !found.has('this')) found.set('this', EMPTY);
    }
    return new Map([...found].filter(([, value]) => value !== EMPTY));
  }

  describe(kind) {
    const { site, own } = this.stack.at(-1);
    const lines = site.unit.sources[site.source].text
      .slice(0, site.start)
      .split(/\r\n|[\n\r\u2028\u2029]/);
    return {
      kind,
      line: lines.length,
      column: lines.at(-1).length + 1,
      function: own.fn.name,
      depth: this.stack.length,
    };
  }
}

/** Yields each step of a trace with values. `variables()` holds until the next one. */
export function* readSteps(bytes) {
  const replay = new Replay();
  const blocks = [];
  for (const { type, head, body } of readRecords(bytes)) {
    if (type === 2) replay.addUnit(head, msgpack.unpack(body));
    if (type === 4) blocks.push((head.continues ? blocks.pop() : []).concat(unpackWords(body)));
  }
  for (const { offset, code, operands } of blocks.flatMap((words) => [...eventsOf(words)])) {
    if (code <= 5) {
      replay.literals.set(offset, replay.literal(code, operands));
      continue;
    }
    const site = replay.sites.get(code);
    const values = operands.map((word) => replay.value(word));
    if (site) replay.site(site, values);
    else replay.op(code, operands, values);
    const kind = code === 19 ? 'throw' : STEP_KINDS[site?.kind];
    if (!kind) continue;
    yield { describe: () => replay.describe(kind), variables: () => replay.variables() };
    if (kind === 'return' || kind === 'suspend' || (kind === 'throw' && operands[0] & 2))
      replay.stack.pop();
  }
}
