// Opens a trace: checks its records, then takes its index from the cache or builds it.

import { CacheFolder } from '../base/cache-folder.js';
import { runToEnd, scaled, type Task } from '../base/task.js';
import { Blocks } from '../events/blocks.js';
import { Damage } from '../file/damage.js';
import { RecordReader } from '../file/record-reader.js';
import { TraceFile } from '../file/trace-file.js';
import { CheckpointBuilder } from '../heap/checkpoint-builder.js';
import { BlobWriter } from '../index/index-blobs.js';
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
): Task<Indexes> {
  const blobs = cache?.newBlobWriter() ?? new BlobWriter();
  let indexes: Indexes | undefined;
  try {
    const builder = new CheckpointBuilder(program, blocks, blobs);
    const pass = buildIndex(program, blocks, blobs, (...indexed) => builder.add(...indexed));
    const index = yield* scaled(pass, RECORDS_DONE, INDEX_DONE);
    endAtDamage(file, blocks, index);
    const checkpoints = yield* scaled(
      builder.finish(new Touches(index.touches, blobs)),
      INDEX_DONE,
      1,
    );
    cache?.save(index, checkpoints, blobs);
    indexes = { index, checkpoints, blobs };
    return indexes;
  } finally {
    if (!indexes) {
      blobs.close();
      blocks.close();
    }
  }
}

function* loading(reader: RecordReader, useCache: boolean): Task<TraceStore> {
  const folder = useCache ? CacheFolder.find() : undefined;
  const file = new TraceFile(reader);
  const cache = folder && new IndexCache(folder, file);
  let cached = cache?.loadIfUnchanged();
  if (!cached) {
    yield* scaled(file.read(), 0, RECORDS_DONE);
    cached = cache?.loadByContent();
  }
  const program = new TracedProgram(file.units, file.run.cwd);
  const blocks = new Blocks(file);
  if (cached) endAtDamage(file, blocks, cached.index);
  const indexes = cached ?? (yield* indexing(file, program, blocks, cache));
  return new Store(new TraceContext(file, program, blocks, indexes));
}

/** Closes the file if the work fails or is abandoned. */
export function* opening(path: string, { cache = true }: OpenOptions = {}): Task<TraceStore> {
  const reader = new RecordReader(path);
  let store: TraceStore | undefined;
  try {
    store = yield* loading(reader, cache);
    return store;
  } finally {
    if (!store) reader.close();
  }
}

/** Throws a `UserError` for a file that is missing, empty, foreign or too new. */
export function openStore(path: string, options?: OpenOptions): TraceStore {
  return runToEnd(opening(path, options));
}
