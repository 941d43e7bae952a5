// Decides what runs in place of a loaded file. It needs nothing of the recording thread but a
// shared counter, so Node 20's loader thread can use it too.

import { FIRST_SITE, LAST_SITE } from '../format/events.js';
import { relocate } from '../instrument/generated-code.js';
import { readCached } from '../prepare/cache-entry.js';
import { isRefusal, type Prepared, type Refusal, type SourceFile } from '../prepare/prepared.js';
import { load } from '../runtime/primordials.js';
import type { ServiceClient } from '../service/client.js';
import type { ServiceAddress } from '../service/protocol.js';
import { add } from './builtins.js';
import { stripsTypes } from './node-features.js';
import { type LeftOut, Selection } from './selection.js';

export type Format = Prepared['format'];

/** One load of a traced file. Its `code` is relocated. */
export interface Unit {
  file: SourceFile;
  base: number;
  prepared: Prepared;
}

export interface LoaderHost {
  /** False once the recording has ended: from then on files run untouched. */
  isRecording(): boolean;
  /** Called before the service thread is needed. */
  willTrace(): void;
  traced(unit: Unit): void;
  leftOut(file: LeftOut): void;
}

export interface Replacement {
  format: Format;
  /** Makes the code to run. Not called if Node is going to load the file again another way. */
  take(): string;
}

export class Loader {
  readonly #address: ServiceAddress;
  readonly #service: ServiceClient;
  readonly #host: LoaderHost;
  readonly #selection: Selection;
  readonly #sitesUsed: Int32Array;

  constructor(
    address: ServiceAddress,
    service: ServiceClient,
    sitesUsed: Int32Array,
    host: LoaderHost,
  ) {
    const { settings, run } = address;
    this.#address = address;
    this.#service = service;
    this.#host = host;
    this.#selection = new Selection(settings.include, settings.exclude, run.root);
    this.#sitesUsed = sitesUsed;
  }

  /** Whether the file is to be traced. If not, that is noted. */
  selects(path: string): boolean {
    const decision = this.#selection.decide(path);
    if (typeof decision === 'object') this.#host.leftOut(decision);
    return decision === 'trace' && this.#host.isRecording();
  }

  #prepare(file: SourceFile): Prepared | Refusal {
    this.#host.willTrace();
    return (
      readCached(file, this.#address.settings) ??
      this.#service.call('prepare', file) ?? { refused: "the recorder's thread is not running" }
    );
  }

  /** Undefined leaves the file to Node. */
  replace(file: SourceFile): Replacement | undefined {
    const selected = this.selects(file.path);
    // Leaving a file out must not stop a program that runs only with our TypeScript support.
    if (!selected && (stripsTypes || !file.typescript)) return undefined;

    const prepared = this.#prepare(file);
    if (isRefusal(prepared)) {
      const { refused, fallback } = prepared;
      if (selected) this.#host.leftOut({ path: file.path, reason: refused, refused: true });
      return fallback && { format: fallback.format, take: () => fallback.script };
    }
    const take = selected ? () => this.#place(file, prepared) : () => prepared.script;
    return { format: prepared.format, take };
  }

  #place(file: SourceFile, prepared: Prepared): string {
    const sites = prepared.ranges.length / 2;
    if (FIRST_SITE + load(this.#sitesUsed, 0) + sites > LAST_SITE) {
      this.#host.leftOut({ path: file.path, reason: 'the trace has no site numbers left' });
      return file.typescript ? prepared.script : file.text;
    }
    const base = FIRST_SITE + add(this.#sitesUsed, 0, sites);
    const code = relocate(prepared.code, prepared.relocations, base);
    this.#host.traced({ file, base, prepared: { ...prepared, code } });
    return code;
  }
}
