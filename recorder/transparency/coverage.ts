// V8 measures coverage of the text that ran, probes and all. Wherever its counts come out, through
// the inspector or in the files of NODE_V8_COVERAGE, the service thread first mends them.

import type { Profiler } from 'node:inspector';
import { includes, threads } from '../base/builtins.js';
import { apply } from '../base/primordials.js';
import { afterMethod, beforeMethod, wrapMethod } from '../base/wrap.js';
import type { CoverageRequest } from '../coverage/restore.js';
import type { ServiceClient } from '../service/client.js';
import type { UnitRegistry } from './units.js';

const WRONG = "V8's coverage figures count the recorder's probes";

export class Coverage {
  readonly #units: UnitRegistry;
  readonly #service: ServiceClient;
  readonly #report: (problem: string) => void;
  /** Node has made this an absolute path. */
  readonly #folder = process.features.inspector ? process.env.NODE_V8_COVERAGE : undefined;
  readonly #take: (() => void) | undefined;
  #unitsSent = 0;
  #unitsRead = 0;
  #watchesInspector = !process.features.inspector;
  #isStopped = false;

  constructor(units: UnitRegistry, service: ServiceClient, report: (problem: string) => void) {
    this.#units = units;
    this.#service = service;
    this.#report = report;
    if (this.#folder) {
      const v8 = process.getBuiltinModule('node:v8');
      this.#take = v8.takeCoverage;
      afterMethod(v8, 'takeCoverage', () => this.#mendFiles());
      afterMethod(v8, 'stopCoverage', () => {
        this.#isStopped = true;
      });
    }
    if (includes(`${process.execArgv} ${process.env.NODE_OPTIONS}`, '-test-coverage')) {
      // For tests that run in its own process, node:test has the file written and then lists it.
      beforeMethod(process.getBuiltinModule('node:fs'), 'opendirSync', (args) => {
        if (args[0] === process.env.NODE_V8_COVERAGE) this.#ask({ folder: args[0] as string });
      });
    }
  }

  #ask(request: Partial<CoverageRequest>): Profiler.ScriptCoverage[] | undefined {
    const texts = this.#units.textsFrom(this.#unitsSent);
    this.#unitsSent += texts.length;
    if (this.#unitsSent === 0) return undefined;
    return this.#send({ thread: threads.threadId, texts, ...request });
  }

  #send(request: CoverageRequest): Profiler.ScriptCoverage[] | undefined {
    const reply = this.#service.call('coverage', request);
    if (reply?.problem) this.#report(`${WRONG} (${reply.problem}). Measure without rtrace.`);
    return reply?.result;
  }

  #mendFiles(): void {
    this.#ask({ folder: this.#folder });
  }

  moduleEntered(): void {
    // A worker can be terminated at any time, so the service must know its files by then.
    if (this.#folder && !threads.isMainThread) this.#ask({});
    const texts = this.#watchesInspector ? [] : this.#units.textsFrom(this.#unitsRead);
    this.#unitsRead += texts.length;
    for (let i = 0; i < texts.length; i++)
      if (includes(texts[i].script, 'inspector')) this.watchInspector();
  }

  workerEnded(thread: number): void {
    if (this.#folder) this.#send({ thread, texts: [], folder: this.#folder, isLast: true });
  }

  /** Node writes its file when no more JavaScript can run, so it is made to write one before. */
  processEnding(): void {
    if (this.#take === undefined || this.#isStopped || !threads.isMainThread) return;
    if (this.#service.hasWorkerTraces)
      this.#report(`${WRONG} in a worker that outlived the main thread.`);
    if (this.#unitsSent === 0 && this.#units.textsFrom(0).length === 0) return;
    this.#take();
    this.#mendFiles();
  }

  /** Loading the inspector takes a millisecond or two, so this waits until it may be wanted. */
  watchInspector(): void {
    if (this.#watchesInspector) return;
    this.#watchesInspector = true;
    const mend = (answer: Profiler.TakePreciseCoverageReturnType) => {
      answer.result = this.#ask({ result: answer.result }) ?? answer.result;
    };
    const { Session } = process.getBuiltinModule('node:inspector');
    wrapMethod(Session.prototype, 'post', (original) => {
      return function post(this: unknown, ...args: unknown[]) {
        const callback = args[args.length - 1];
        const isCoverage =
          args[0] === 'Profiler.takePreciseCoverage' ||
          args[0] === 'Profiler.getBestEffortCoverage';
        if (isCoverage && typeof callback === 'function') {
          args[args.length - 1] = (error: unknown, answer?: Parameters<typeof mend>[0]) => {
            if (answer) mend(answer);
            callback(error, answer);
          };
        }
        return apply(original, this, args);
      };
    });
  }
}
