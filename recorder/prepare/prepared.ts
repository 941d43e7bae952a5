// A file as a loader hands it over, and as it comes back ready to run.

export interface SourceFile {
  path: string;
  /** What stack traces call it: its path, or its URL. */
  name: string;
  text: string;
  /** Node would have named it so in a `sourceURL` comment, which stack traces then show. */
  shownName?: string;
  /** `detect` leaves it to the syntax, as Node does where no package.json has a `type`. */
  format: 'module' | 'commonjs' | 'detect';
  typescript: boolean;
  /**
   * Set where TypeScript is to run as its tsconfig.json says, and not as Node would run it. It is
   * the format that the rest of the program has, which a `detect` file takes if it can.
   */
  project?: 'module' | 'commonjs';
  /** The JSON of a source map that the text does not name. */
  map?: string;
  /** Who compiled the text. The cache keeps one text of a path for each. */
  variant?: string;
}

export interface Prepared {
  format: 'module' | 'commonjs';
  /** As in `Instrumented`, but UTF-8, with `relocations` counting bytes. */
  code: Uint8Array;
  relocations: Uint32Array;
  offsetMap: Uint8Array;
  /** The JavaScript that was instrumented, if that is not the file's text. Else empty. */
  script: string;
  /** Pairs of (offset in `script`, offset in the file). Empty if positions are the same. */
  scriptMap: Int32Array;
  /** For each site, its start and end in the script. */
  ranges: Int32Array;
  /** The body of the Unit record, and its size when unpacked. */
  body: Uint8Array;
  bodySize: number;
}

/** One load of a traced file. */
export interface Unit {
  file: SourceFile;
  base: number;
  /** What runs. */
  code: string;
  prepared: Omit<Prepared, 'format' | 'code' | 'relocations'>;
}

export interface Refusal {
  /** Why the file runs untraced. */
  refused: string;
  /** For TypeScript: JavaScript that can run in its place. */
  fallback?: { script: string; format: 'module' | 'commonjs' };
}

export function isRefusal(result: Prepared | Refusal): result is Refusal {
  return (result as Refusal).refused !== undefined;
}
