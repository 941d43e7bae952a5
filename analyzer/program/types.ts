// The traced program as it is known before it runs. Each of these objects is made once for a
// trace, so they compare by identity and serve as map keys.

import type {
  FunctionEntry,
  LoopEntry,
  ScopeStorage,
  VariableKind,
} from '../../recorder/format/unit.js';

export interface SourceFile {
  /** For display: relative to the recorded working folder when it is under it. */
  readonly path: string;
  readonly absolutePath: string;
  readonly text: string;
  readonly lineCount: number;
  /** What ran was a compiler's output, which writes and calls things that the source does not. */
  readonly isCompiled: boolean;
  /** The text of a line, counted from 1, without its ending. */
  line(line: number): string;
  /** The offset at which a line starts. Past the last line, more than any offset. */
  lineStart(line: number): number;
  /** The line and column, both from 1, of an offset in `text`. */
  locate(offset: number): { line: number; column: number };
  /** Every site in the file, steps and writes alike. */
  readonly sites: readonly Site[];
  /** These two make only the sites that they give, of a big file's half a million. */
  sitesOfKind(kind: number): Site[];
  /** Those that start from the offset `start` up to before `end`, in that order. */
  sitesStartingIn(start: number, end: number): Site[];
}

export interface Site {
  /** Unique in the trace, and below `Program.siteLimit`. */
  readonly code: number;
  /** A `SiteKind`. */
  readonly kind: number;
  readonly file: SourceFile;
  /** Offsets in the file's text. */
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
  /** The source from `start` to `end`. */
  readonly text: string;
  readonly fn: TracedFunction;
  readonly scope: Scope;
  /** The innermost loop of the same function that runs this site on each iteration. */
  readonly loop: Loop | undefined;
  /** What a variable write assigns. */
  readonly variable: Variable | undefined;
  /** The property that it writes or reads, or the name of the callee whose result it gives. */
  readonly property: string | undefined;
  /** What a suspend or resume is for. */
  readonly pause: 'await' | 'yield' | undefined;
}

export interface TracedFunction {
  /** Its place in `Program.functions`. */
  readonly index: number;
  /** Qualified, as in `Tree.insert`. */
  readonly name: string;
  /** For an anonymous function, where it was passed. Text shows this in the name's place. */
  readonly label: string | undefined;
  readonly kind: FunctionEntry['kind'];
  readonly async: boolean;
  readonly generator: boolean;
  /** Its call site, whose range is the whole function. */
  readonly site: Site;
  readonly scope: Scope;
  readonly parameters: readonly Variable[];
  /** Its own sites, without those of functions inside it. */
  readonly sites: readonly Site[];
}

export interface Scope {
  readonly parent: Scope | undefined;
  readonly fn: TracedFunction;
  readonly storage: ScopeStorage;
  /** The top level of a file, of which a bundle has many. */
  readonly isFile: boolean;
  /** The scope whose instances hold this one's variables: itself, unless it is inline. */
  readonly holder: Scope;
  readonly variables: readonly Variable[];
}

export interface Variable {
  readonly name: string;
  readonly kind: VariableKind;
  readonly scope: Scope;
  readonly slot: number;
  /** In its own function, it is in its dead zone at sites with a lower code. */
  readonly visibleFrom: number;
  readonly unreliable: boolean;
}

export interface Loop {
  readonly kind: LoopEntry['kind'];
  /** The loop statement. */
  readonly site: Site;
  /** The step before each later test. */
  readonly next: Site;
  readonly parent: Loop | undefined;
}

export interface Program {
  readonly files: readonly SourceFile[];
  readonly functions: readonly TracedFunction[];
  readonly loops: readonly Loop[];
  /** Why source maps were not used. `path` is that of the file that Node loaded, for display. */
  readonly mapProblems: readonly { path: string; reason: string }[];
  readonly variableNames: ReadonlySet<string>;
  /** Above every site's code: the size for a table indexed by site. */
  readonly siteLimit: number;
  site(code: number): Site;
  variablesNamed(name: string): Variable[];
  /** The sites that assign any of these variables. */
  writersOf(variables: readonly Variable[]): Site[];
  /** The variable that `name` means at a site. */
  resolve(site: Site, name: string): Variable | undefined;
  /**
   * The file that a path or a tail of one names: several only when it was loaded with different
   * texts. Throws a `UserError` for none, or for several paths.
   */
  filesNamed(tail: string): SourceFile[];
  /** Functions with this qualified or bare name. Throws a `UserError` if there are none. */
  functionsNamed(name: string): TracedFunction[];
}
