import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Blocks } from '../../../dist/analyzer/events/blocks.js';
import { RecordReader } from '../../../dist/analyzer/file/record-reader.js';
import { TraceFile } from '../../../dist/analyzer/file/trace-file.js';
import { CheckpointWriter } from '../../../dist/analyzer/heap/checkpoint-writer.js';
import { HeapCheckpoints } from '../../../dist/analyzer/heap/heap-checkpoints.js';
import { applyEvent } from '../../../dist/analyzer/heap/heap-events.js';
import { initialState } from '../../../dist/analyzer/heap/object-state.js';
import { BlobWriter } from '../../../dist/analyzer/index/index-blobs.js';
import { TracedProgram } from '../../../dist/analyzer/program/program.js';
import { openSource } from '../../helpers/stores.js';

// Each list grows for a while, lies idle for over a hundred blocks, and grows again.
const { store, trace } = openSource(`
const lists = [[], [], [], [], [], []];
function spin(turn) { for (let i = 0; i < 300; i++) text = String(turn * 300 + i).padEnd(900); }
let text;
for (let turn = 0; turn < 360; turn++) {
  lists[Math.floor(turn / 30) % 6].push(turn);
  spin(turn);
}
`);

test('copies equal a replay from the start, through idle spells and however tight the room', () => {
  const file = new TraceFile(new RecordReader(trace));
  Array.from(file.read());
  const program = new TracedProgram(file.units, '');
  const blocks = new Blocks(file);
  const lists = store.cursor(store.steps - 1).lookup('lists');
  const states = new Map(
    [0, 1, 2, 3, 4, 5].map((i) => [lists.item(i).id, initialState(lists.item(i).id)]),
  );
  const blobs = new BlobWriter();
  const writers = [undefined, 3000, 1000].map(
    (room) => new CheckpointWriter(program, blobs, blocks.count, room),
  );
  for (const writer of writers) for (const id of states.keys()) writer.follow(id);

  const expected = [];
  for (let number = 0; number < blocks.count; number++) {
    const block = blocks.read(number);
    const targets = block.targets(program.codes);
    for (const writer of writers) writer.add(block);
    for (const [id, state] of states) {
      for (let event = targets.first(id); event >= 0; event = targets.after(event)) {
        applyEvent(state, program, block, targets.offsetOf(event));
      }
      expected.push({ id, block: number + 1, state: structuredClone(state) });
    }
  }
  const [all, fewer, fewest] = writers.map((writer) => {
    const copies = new HeapCheckpoints([writer.finish()], blobs);
    return expected.filter(({ id, block, state }) => {
      const copy = copies.find(id, block - 1, block);
      if (copy) assert.deepEqual(copy, { block, state });
      return copy;
    }).length;
  });
  const counts = `${blocks.count} blocks; ${[all, fewer, fewest]} copies`;
  assert.ok(blocks.count > 256 && all > fewer && fewer > fewest && fewest > 0, counts);
});
