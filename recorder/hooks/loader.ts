// Decides what runs in place of a loaded file. It needs nothing of the recording thread but a
// shared counter, so Node's loader thread can use it too.

import { add, freeScratch, NativeError, table, utf8Of } from '../base/builtins.js';
import { load } from '../base/primordials.js';
import { FIRST_SITE, LAST_SITE } from '../format/events.js';
import { relocate } from '../instrument/generated-code.js';
import { readCached } from '../prepare/cache-entry.js';
import {
  isRefusal,
  type Prepared,
  type Refusal,
  type SourceFile,
  type Unit,
} from '../prepare/prepared.js';
import type { ServiceClient } from '../service/client.js';
import type { ServiceAddress } from '../service/protocol.js';
import type { UnitRegistry } from '../transparency/units.js';
import { type LeftOut, packageOf, Selection } from './selection.js';

export type Format = Prepared['format'];

export interface LoaderHost {
  /** False once the recording has ended: from then on files run untouched. */
  isRecording(): boolean;
  /** Starts the service thread, if that is this thread's task and is not done. */
  startService(): void;
  traced(unit: Unit): void;
  leftOut(file: LeftOut): void;
}

/** What the hooks need of the recording in the program's own thread. */
export interface HookHost extends LoaderHost {
  readonly units: UnitRegistry;
  /** Run before each traced module body. */
  readonly moduleWatchers: (() => void)[];
  installProbes(): void;
}

export interface Replacement {
  format: Format;
  /** For TypeScript: the JavaScript, without probes. */
  script: string;
  /** Makes the code to run. Not called if Node is going to load the file again another way. */
  take(): string;
}

export class Loader {
  readonly #address: ServiceAddress;
  readonly #service: ServiceClient;
  readonly #host: LoaderHost;
  readonly #selection: Selection;
  readonly #sitesUsed: Int32Array;
  readonly #latestCode = table<string>();

  constructor(
    address: ServiceAddress,
    service: ServiceClient,
    sitesUsed: Int32Array,
    host: LoaderHost,
    selection = new Selection(address),
  ) {
    this.#address = address;
    this.#service = service;
    this.#host = host;
    this.#selection = selection;
    this.#sitesUsed = sitesUsed;
  }

  /** Whether the file is to be traced. If not, that is noted. */
  selects(path: string): boolean {
    const decision = this.#selection.decide(path);
    if (typeof decision === 'object') this.#host.leftOut(decision);
    return decision === 'trace' && this.#host.isRecording();
  }

  /** Whether the text is already instrumented, on its way from one of our hooks to another. */
  hasMade(path: string, text: string): boolean {
    return this.#latestCode[path] === text;
  }

  /** The paths that the importer's tsconfig.json makes of a specifier. */
  aliases(importer: string, specifier: string): string[] {
    this.#host.startService();
    return this.#service.call('aliases', { importer, specifier }) ?? [];
  }

  #prepare(file: SourceFile): Prepared | Refusal {
    this.#host.startService();
    return (
      readCached(file, this.#address.settings) ??
      this.#service.call('prepare', file) ?? { refused: "the recorder's thread is not running" }
    );
  }

  /** Undefined leaves the file to Node. */
  replace(file: SourceFile): Replacement | undefined {
    const selected = this.selects(file.path);
    // Leaving a file out must not stop a program that runs only with our TypeScript support.
    if (!selected && (!file.typescript || (!file.project && packageOf(file.path))))
      return undefined;

    const prepared = this.#prepare(file);
    if (isRefusal(prepared)) {
      const { refused, fallback } = prepared;
      if (selected) this.#host.leftOut({ path: file.path, reason: refused, refused: true });
      if (fallback) return { ...fallback, take: () => fallback.script };
      // Node could say no more than that TypeScript is not JavaScript.
      if (file.project) throw new NativeError(`rtrace cannot run ${file.path}: ${refused}.`);
      return undefined;
    }
    const take = selected ? () => this.#place(file, prepared) : () => prepared.script;
    return { format: prepared.format, script: prepared.script, take };
  }

  #place(file: SourceFile, prepared: Prepared): string {
    const sites = prepared.ranges.length / 2;
    if (FIRST_SITE + load(this.#sitesUsed, 0) + sites > LAST_SITE) {
      this.#host.leftOut({ path: file.path, reason: 'the trace has no site numbers left' });
      return file.typescript ? prepared.script : file.text;
    }
    const base = FIRST_SITE + add(this.#sitesUsed, 0, sites);
    relocate(prepared.code, prepared.relocations, base);
    const comment = file.shownName ? `\n\n//# sourceURL=${file.shownName}` : '';
    const code = utf8Of(prepared.code) + comment;
    freeScratch(prepared.code);
    const { offsetMap, script, scriptMap, ranges, body, bodySize } = prepared;
    const kept = { offsetMap, script, scriptMap, ranges, body, bodySize };
    this.#host.traced({ file, base, code, prepared: kept });
    this.#latestCode[file.path] = code;
    return code;
  }
}
