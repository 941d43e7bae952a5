import { setImmediate } from 'node:timers/promises';
import { Blocks } from './blocks.js';
import { CacheFolder } from './cache-folder.js';
import { Damage } from './damage.js';
import { buildHeapCheckpoints, heldInMemory } from './heap-checkpoints.js';
import { loadIndexes, saveIndexes } from './index-cache.js';
import { TracedProgram } from './program.js';
import { Reading } from './reading.js';
import { RecordReader } from './record-reader.js';
import { Store } from './store.js';
import { Touches } from './touches.js';
import { TraceFile } from './trace-file.js';
import { buildIndex, type TraceIndex } from './trace-index.js';
import type { OpenOptions, TraceStore } from './types.js';

/** Shares of the work that are done after checking the records, and after the first pass. */
const RECORDS_DONE = 0.03;
const INDEX_DONE = 0.55;
const SLICE_MS = 15;
/** Checking a smaller file takes no time worth saving. */
const MIN_NOTED_BYTES = 16 * 2 ** 20;

function* scaled<Result>(
  work: Generator<number, Result>,
  from: number,
  to: number,
): Generator<number, Result> {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
    yield from + value * (to - from);
  }
}

function endAtDamage(file: TraceFile, blocks: Blocks, { damage }: TraceIndex): void {
  if (!damage) return;
  blocks.cutAt(damage.block, damage.words);
  const chunks = file.blocks[damage.block];
  let end = 0;
  const chunk = chunks.find(({ size }) => {
    end += size / 4;
    return end > damage.words;
  });
  file.reader.noteDamage((chunk ?? chunks[0]).offset, new Damage(damage.problem));
}

/** Skips reading every chunk of a big file that has not changed since they all were checked. */
function* readRecords(file: TraceFile, folder: CacheFolder | undefined): Generator<number> {
  const { reader } = file;
  const cache = reader.size >= MIN_NOTED_BYTES ? folder : undefined;
  const note = `${reader.stamp}.checked`;
  const wasChecked = cache?.has(note) === true;
  yield* file.read({ checkChunks: !wasChecked });
  if (!wasChecked && !reader.damage) cache?.write(note, []);
}

/** Yields the share of the work that is done. */
function* opening(reader: RecordReader, useCache: boolean): Generator<number, TraceStore> {
  const folder = useCache ? CacheFolder.find() : undefined;
  const file = new TraceFile(reader);
  yield* scaled(readRecords(file, folder), 0, RECORDS_DONE);
  const program = new TracedProgram(file.units, file.run.cwd);
  const blocks = new Blocks(file);
  const cached = folder && loadIndexes(folder, file);
  const index =
    cached?.index ?? (yield* scaled(buildIndex(program, blocks), RECORDS_DONE, INDEX_DONE));
  endAtDamage(file, blocks, index);
  let copies = cached?.copies;
  if (!copies) {
    const touches = new Touches(index.touches);
    const built = yield* scaled(buildHeapCheckpoints(program, blocks, touches), INDEX_DONE, 1);
    if (folder) saveIndexes(folder, file, index, built);
    copies = heldInMemory(built);
  }
  return new Store(new Reading(file, program, blocks, index, copies));
}

/** Throws a `UserError` for a file that is missing, empty, foreign or too new. */
export function openStore(
  path: string,
  { onProgress, cache = true }: OpenOptions = {},
): TraceStore {
  const reader = new RecordReader(path);
  try {
    for (const work = opening(reader, cache); ; ) {
      const { done, value } = work.next();
      if (done) return value;
      onProgress?.(value);
    }
  } catch (error) {
    reader.close();
    throw error;
  }
}

/** As `openStore`, but lets the event loop run meanwhile. Rejects with the signal's reason. */
export async function openStoreInSlices(
  path: string,
  { onProgress, signal, cache = true }: OpenOptions & { signal?: AbortSignal } = {},
): Promise<TraceStore> {
  const reader = new RecordReader(path);
  try {
    for (let work = opening(reader, cache), sliceEnd = performance.now() + SLICE_MS; ; ) {
      signal?.throwIfAborted();
      const { done, value } = work.next();
      if (done) return value;
      if (performance.now() < sliceEnd) continue;
      onProgress?.(value);
      await setImmediate();
      sliceEnd = performance.now() + SLICE_MS;
    }
  } catch (error) {
    reader.close();
    throw error;
  }
}
