// The trace of one thread, from the first traced file to the End record.

import {
  errorMessage,
  includes,
  microseconds,
  now,
  pid,
  table,
  threads,
} from '../base/builtins.js';
import { load } from '../base/primordials.js';
import { reportProblem, shareRun } from '../base/run.js';
import { type EndHead, RecordType, type RunHead, type UnitHead } from '../format/records.js';
import type { HookHost } from '../hooks/loader.js';
import type { LeftOut } from '../hooks/selection.js';
import type { RealmHost } from '../hooks/vm/vm-hooks.js';
import { VERSION } from '../installation.js';
import type { Unit } from '../prepare/prepared.js';
import { installRuntime, type Runtime } from '../probes/install.js';
import { realmOf } from '../realm/realm.js';
import { untracedCodeRan } from '../secrets/environment.js';
import { allWithoutSecrets } from '../secrets/known.js';
import type { ServiceClient } from '../service/client.js';
import { type ServiceAddress, Status } from '../service/protocol.js';
import type { ModuleBody } from '../stream/host.js';
import { restoreFunctionText } from '../transparency/function-text.js';
import { restoreStackTraces } from '../transparency/stack-traces.js';
import { UnitRegistry } from '../transparency/units.js';
import { storeUncompressed } from '../writer/chunk-body.js';
import { CONSUMED, PUBLISHED, SLOTS } from '../writer/ring-layout.js';
import { openTraceFile } from '../writer/trace-file.js';
import { newTraceMemory, type TraceMemory, TraceWriter } from '../writer/trace-writer.js';
import { endingToRecord, mustShowCrash } from './child-endings.js';

/** A run this short is written as it is, rather than wait for the service thread to start. */
const MOST_UNCOMPRESSED_WORDS = 4096;
const EARLY_SAVE_MICROSECONDS = 10_000;

interface PendingRecord {
  type: number;
  head: object;
  body?: Uint8Array;
}

export class Recording implements HookHost, RealmHost {
  readonly units = new UnitRegistry();
  /** In the order of loading, and each once. */
  readonly filesLeftOut: LeftOut[] = [];
  readonly moduleWatchers: (() => void)[] = [];
  /** Told of each traced file, and once of each file or package that is left out. */
  readonly fileWatchers: ((path: string) => void)[] = [];
  readonly contextWatchers: ((global: object, context: object) => void)[] = [];
  readonly #address: ServiceAddress;
  readonly #service: ServiceClient;
  /** This thread starts the service thread, and outlives it. */
  readonly #isRoot: boolean;
  readonly #argv = [...process.argv];
  readonly #cwd = process.cwd();
  readonly #seenLeftOut = table<boolean>();
  #memory: TraceMemory | undefined;
  #writer: TraceWriter | undefined;
  #runtime: Runtime | undefined;
  #path: string | undefined;
  #failed: boolean;
  #nextEarlySave = 0;
  /** Records that wait for the file, which is not made until traced code runs. */
  #pending: PendingRecord[] = [];

  constructor(address: ServiceAddress, service: ServiceClient, isRoot: boolean) {
    this.#address = address;
    this.#service = service;
    this.#isRoot = isRoot;
    this.#failed = address.run.failed === true;
  }

  /** The trace file, once there is one. */
  get path(): string | undefined {
    return this.#path;
  }

  /** The user has been told why there is no trace. */
  get failed(): boolean {
    return this.#failed;
  }

  /** The probes, once traced code has run. */
  get runtime(): Runtime | undefined {
    return this.#path === undefined ? undefined : this.#runtime;
  }

  /** As `runtime`, but also when the trace could not be opened and traced code runs regardless. */
  get probes(): Runtime | undefined {
    return this.#runtime;
  }

  isRecording(): boolean {
    return !this.#failed && (this.#path === undefined || this.#writer?.active === true);
  }

  #sharedMemory(): TraceMemory {
    this.#memory ??= newTraceMemory(this.#address.settings.budgets);
    return this.#memory;
  }

  startService(): void {
    if (!this.#isRoot) return;
    try {
      this.#service.start(this.#sharedMemory());
    } catch (error) {
      this.#fail(`the recorder's thread cannot start (${errorMessage(error)}).`);
    }
  }

  installProbes(): void {
    if (this.#runtime !== undefined) return;
    const { run, settings } = this.#address;
    const memory = this.#sharedMemory();
    const writer = new TraceWriter(memory, run, settings.maxBytes, storeUncompressed);
    this.#writer = writer;
    if (this.#failed) writer.release();
    this.#runtime = installRuntime({
      ring: memory.ring,
      values: settings.values,
      budgets: settings.budgets,
      redact: settings.redact,
      isInSource: (text) =>
        this.units.firstFromLatest(({ script }) => includes(script, text) || undefined) === true,
      moduleEntered: (site, body) => this.#moduleEntered(site, body),
      blockPublished: () => this.#blockPublished(memory.ring, writer),
      idsExhausted: () => {
        this.flush();
        writer.stop('the program made more objects than a trace can number', 'Trace less of it.');
      },
    });
  }

  enterContext(context: object | undefined): void {
    const realm = realmOf(context);
    if (!this.#runtime?.enterRealm(realm)) return;
    restoreFunctionText(this.units, realm);
    restoreStackTraces(this.units, (error) => this.runtime?.errorFormatted(error), realm);
  }

  #noteFile(path: string): void {
    for (let i = 0; i < this.fileWatchers.length; i++) this.fileWatchers[i](path);
  }

  traced(unit: Unit): void {
    this.installProbes();
    this.#noteFile(unit.file.path);
    this.units.add(unit);
    const { body, bodySize } = unit.prepared;
    const head: UnitHead = { size: bodySize, path: unit.file.path, base: unit.base };
    this.#append({ type: RecordType.Unit, head, body });
  }

  leftOut(file: LeftOut): void {
    if (this.#seenLeftOut[file.path]) return;
    this.#seenLeftOut[file.path] = true;
    this.#noteFile(file.path);
    this.filesLeftOut[this.filesLeftOut.length] = file;
    // A runner loads hundreds of packages.
    if (file.isSetUp && file.package !== undefined) return;
    this.append(RecordType.Untraced, { path: file.path, reason: file.reason });
  }

  append(type: number, head: object): void {
    this.#append({ type, head });
  }

  #append(record: PendingRecord): void {
    if (this.#path !== undefined) this.#writer?.append(record.type, record.head, record.body);
    else if (!this.#failed) this.#pending[this.#pending.length] = record;
  }

  #moduleEntered(site: number, body: ModuleBody): void {
    untracedCodeRan();
    for (let i = 0; i < this.moduleWatchers.length; i++) this.moduleWatchers[i]();
    const unit = this.units.withSite(site);
    if (unit) unit.body = body;
    this.open();
  }

  #blockPublished(ring: Int32Array, writer: TraceWriter): void {
    this.open();
    const backlog = load(ring, PUBLISHED) - load(ring, CONSUMED);
    // A busy service polls often, and waking it for every block would be a system call each.
    if (backlog >= SLOTS / 4) this.#service.wake();
    const aboutToWait = backlog >= SLOTS - 2;
    if (aboutToWait && !this.#service.awaitReady()) {
      writer.stop("the recorder's thread is not running", 'This is a fault in rtrace.');
    }
  }

  /** Creates the trace file, unless that has been done or tried. */
  open(): void {
    const writer = this.#writer;
    if (this.#path !== undefined || this.#failed || writer === undefined) return;
    const { run, settings } = this.#address;
    const startTime = microseconds();
    const head: RunHead = {
      run: run.id,
      recorder: VERSION,
      node: process.versions.node,
      argv: allWithoutSecrets(this.#argv),
      cwd: this.#cwd,
      pid,
      thread: threads.threadId,
      startedAt: now(),
      values: settings.values,
      budgets: settings.budgets,
    };
    try {
      this.#path = this.#isRoot
        ? this.#openHere(writer, head, startTime)
        : this.#openInService(head, startTime);
    } catch (error) {
      this.#fail(errorMessage(error));
      return;
    }
    const pending = this.#pending;
    this.#pending = [];
    for (let i = 0; i < pending.length; i++) this.#append(pending[i]);
    writer.noteFirstStep();
  }

  #openHere(writer: TraceWriter, head: RunHead, startTime: number): string {
    const { fd, path } = openTraceFile(this.#address.run, head);
    writer.begin(fd, startTime);
    return path;
  }

  #openInService(head: RunHead, startTime: number): string {
    const reply = this.#service.call('open', { memory: this.#sharedMemory(), head, startTime });
    if (reply !== undefined && 'path' in reply) return reply.path;
    throw new Error(reply?.problem ?? "the recorder's thread is not running.");
  }

  #fail(problem: string): void {
    const { run } = this.#address;
    this.#failed = true;
    this.#pending = [];
    this.#writer?.release();
    reportProblem(run, `not recording: ${problem}`);
    shareRun({ ...run, failed: true });
  }

  /** Blocks until the file holds every event so far. */
  flush(): void {
    const writer = this.#writer;
    if (writer === undefined || !writer.active || writer.backlog === 0) return;
    const quick =
      this.#service.status !== Status.Ready && writer.backlog <= MOST_UNCOMPRESSED_WORDS;
    if (!quick && this.#service.flush(this.#sharedMemory())) return;
    const sample = writer.sample();
    const marksOf = (block: number) => (block === sample.block ? [sample.words, sample.time] : []);
    while (writer.writeNext(sample, marksOf));
  }

  /**
   * Until the service thread has started, nothing else saves events from a kill. Output is the
   * moment to do it, since whoever reads that may send the signal.
   */
  saveEarlyEvents(): void {
    if (this.#service.status !== Status.Starting || this.#writer === undefined) return;
    const time = microseconds();
    if (time < this.#nextEarlySave || this.#writer.backlog > MOST_UNCOMPRESSED_WORDS) return;
    this.#nextEarlySave = time + EARLY_SAVE_MICROSECONDS;
    this.flush();
  }

  end(ending: EndHead): void {
    // Files that the loader thread left out are otherwise heard of only when a traced one runs.
    this.units.catchUp?.();
    const { run } = this.#address;
    if (this.#isRoot && this.#path === undefined && mustShowCrash(run, ending)) {
      this.installProbes();
      this.open();
    }
    this.flush();
    this.#writer?.append(RecordType.End, endingToRecord(run, ending));
  }

  /** Whether events have been made that the file does not hold. */
  get isBehind(): boolean {
    return this.#writer?.active === true && this.#writer.backlog > 0;
  }
}
