import { setImmediate } from 'node:timers/promises';
import { CacheFolder } from '../base/cache-folder.js';
import { Blocks } from '../events/blocks.js';
import { Damage } from '../file/damage.js';
import { RecordReader } from '../file/record-reader.js';
import { TraceFile } from '../file/trace-file.js';
import { CheckpointBuilder } from '../heap/checkpoint-builder.js';
import { AnnexWriter } from '../index/index-blobs.js';
import { Touches } from '../index/touches.js';
import { buildIndex, type TraceIndex } from '../index/trace-index.js';
import { TracedProgram } from '../program/program.js';
import { IndexCache, type Indexes } from './index-cache.js';
import { Store } from './store.js';
import { TraceContext } from './trace-context.js';
import type { OpenOptions, TraceStore } from './types.js';

/** Shares of the work that are done after checking the records, and after the first pass. */
const RECORDS_DONE = 0.03;
const INDEX_DONE = 0.85;
const SLICE_MS = 15;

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

function* indexing(
  file: TraceFile,
  program: TracedProgram,
  blocks: Blocks,
  cache: IndexCache | undefined,
): Generator<number, Indexes> {
  const annex = cache?.newAnnex() ?? new AnnexWriter();
  try {
    const builder = new CheckpointBuilder(program, blocks, annex);
    const pass = buildIndex(program, blocks, annex, (...indexed) => builder.add(...indexed));
    const index = yield* scaled(pass, RECORDS_DONE, INDEX_DONE);
    endAtDamage(file, blocks, index);
    const copies = yield* scaled(builder.finish(new Touches(index.touches, annex)), INDEX_DONE, 1);
    cache?.save(index, copies, annex);
    return { index, copies, annex };
  } catch (error) {
    annex.close();
    blocks.close();
    throw error;
  }
}

/** Yields the share of the work that is done. */
function* opening(reader: RecordReader, useCache: boolean): Generator<number, TraceStore> {
  const folder = useCache ? CacheFolder.find() : undefined;
  const file = new TraceFile(reader);
  const cache = folder && new IndexCache(folder, file);
  let cached = cache?.loadIfUnchanged();
  if (!cached) {
    yield* scaled(file.read(), 0, RECORDS_DONE);
    cached = cache?.loadByContent();
  }
  const program = new TracedProgram(file.units, file.run.cwd, file.related.length > 0);
  const blocks = new Blocks(file);
  if (cached) endAtDamage(file, blocks, cached.index);
  const indexes = cached ?? (yield* indexing(file, program, blocks, cache));
  return new Store(new TraceContext(file, program, blocks, indexes));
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
