import { setImmediate } from 'node:timers/promises';
import { Blocks } from './blocks.js';
import { CacheFolder } from './cache-folder.js';
import { CheckpointBuilder } from './checkpoint-builder.js';
import { Damage } from './damage.js';
import { heldInMemory } from './heap-checkpoints.js';
import { type Indexes, loadIndexes, saveIndexes } from './index-cache.js';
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
const INDEX_DONE = 0.85;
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

function* indexing(
  file: TraceFile,
  program: TracedProgram,
  blocks: Blocks,
  folder: CacheFolder | undefined,
): Generator<number, Indexes> {
  const builder = new CheckpointBuilder(program, blocks);
  const pass = buildIndex(program, blocks, (...indexed) => builder.add(...indexed));
  const index = yield* scaled(pass, RECORDS_DONE, INDEX_DONE);
  endAtDamage(file, blocks, index);
  const built = yield* scaled(builder.finish(new Touches(index.touches)), INDEX_DONE, 1);
  if (folder) saveIndexes(folder, file, index, built);
  return { index, copies: heldInMemory(built) };
}

/** Yields the share of the work that is done. */
function* opening(reader: RecordReader, useCache: boolean): Generator<number, TraceStore> {
  const folder = useCache ? CacheFolder.find() : undefined;
  const file = new TraceFile(reader);
  yield* scaled(readRecords(file, folder), 0, RECORDS_DONE);
  const program = new TracedProgram(file.units, file.run.cwd);
  const blocks = new Blocks(file);
  const cached = folder && loadIndexes(folder, file);
  if (cached) endAtDamage(file, blocks, cached.index);
  const { index, copies } = cached ?? (yield* indexing(file, program, blocks, folder));
  return new Store(new Reading(file, program, blocks, index, copies));
}

/** Closes the file if the work fails, or is abandoned through `throw`. */
function* openingPath(path: string, useCache: boolean): Generator<number, TraceStore> {
  const reader = new RecordReader(path);
  try {
    return yield* opening(reader, useCache);
  } catch (error) {
    reader.close();
    throw error;
  }
}

/** Throws a `UserError` for a file that is missing, empty, foreign or too new. */
export function openStore(
  path: string,
  { onProgress, cache = true }: OpenOptions = {},
): TraceStore {
  for (const work = openingPath(path, cache); ; ) {
    const { done, value } = work.next();
    if (done) return value;
    onProgress?.(value);
  }
}

/** As `openStore`, but lets the event loop run meanwhile. Rejects with the signal's reason. */
export async function openStoreInSlices(
  path: string,
  { onProgress, signal, cache = true }: OpenOptions & { signal?: AbortSignal } = {},
): Promise<TraceStore> {
  for (let work = openingPath(path, cache), sliceEnd = performance.now() + SLICE_MS; ; ) {
    const { done, value } = signal?.aborted ? work.throw(signal.reason) : work.next();
    if (done) return value;
    if (performance.now() < sliceEnd) continue;
    onProgress?.(value);
    await setImmediate();
    sliceEnd = performance.now() + SLICE_MS;
  }
}
