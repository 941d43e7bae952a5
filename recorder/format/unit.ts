// The site table of a unit: all that is known about one loaded file before it runs.
// Offsets count UTF-16 units in `sources[source].text`. An index of -1 means none.

export const SiteKind = {
  /** Step. detail: function. Operands: see `FunctionEntry`. */
  Call: 0,
  /** Step: a statement is about to run. */
  Statement: 1,
  /** Step: a `return` statement or an arrow's expression body is about to run. */
  ReturnStatement: 2,
  /** Step: a `debugger` statement is about to run. */
  DebuggerStatement: 3,
  /** Step: the loop `loop` is about to test again, or to ask for its next item. */
  LoopNext: 4,
  /** Step, ends the frame. detail: function. [value] */
  Return: 5,
  /** Step. [error] */
  Catch: 6,
  /** Step, takes the frame off the stack. detail: `Pause`. [value] */
  Suspend: 7,
  /** Step, puts it back. detail: `Pause`. [frame's scope, innermost scope, value] */
  Resume: 8,
  /** The frame moves here without a step, as in a `for` loop's update. */
  Position: 9,
  /** detail: variable, held by the top frame. [value] */
  FrameWrite: 10,
  /** detail: variable. [scope, value] */
  ScopeWrite: 11,
  /** detail: variable, held by the unit's module scope. [value] */
  ModuleWrite: 12,
  /** detail: index in `names`. [object, value] */
  PropWrite: 13,
  /** As `PropWrite`, for a private field. */
  PrivateWrite: 14,
  /** [object, key, value]. An integer key on an array or typed array is an item. */
  KeyedWrite: 15,
  /** A new instance of the scope `detail`. [scope, parent scope] */
  EnterScope: 16,
  /** Never an event: the range of a class, whose source text the recorder restores. */
  Class: 17,
  /** A call has given a value that no `Return` step shows. detail: the callee's name. [value] */
  Result: 18,
  /** A property was read whose value the object's events lack. detail: its name. [object, value] */
  Read: 19,
} as const;

export const Pause = { Await: 0, Yield: 1 } as const;

/** One column for each field, all of one length, indexed by site. */
export interface SiteColumns {
  kind: number[];
  source: number[];
  start: number[];
  end: number[];
  /** The innermost scope around the site. */
  scope: number[];
  /** The innermost loop of the same function that runs this site on each iteration. */
  loop: number[];
  detail: number[];
}

/**
 * A `Call` event's operands are: the new scope, if the function's scope is stored on the `heap`;
 * the parent scope, if `hasParent`; then one value for each slot from 0 (`this`, then parameters).
 */
export interface FunctionEntry {
  /** Qualified, as in `Tree.insert`. */
  name: string;
  kind: 'module' | 'function' | 'arrow' | 'method' | 'constructor' | 'getter' | 'setter' | 'static';
  async: boolean;
  generator: boolean;
  /** Its `Call` site, whose range is the whole function. */
  site: number;
  scope: number;
  /** False when the closure's parent is the module scope. */
  hasParent: boolean;
}

/**
 * Where a scope's variables live. `module`: once for the unit. `heap`: in instances with ids,
 * since closures or a suspended frame outlive the stack. `frame`: in the frame. `inline`: in the
 * nearest enclosing scope that is not inline.
 */
export type ScopeStorage = 'module' | 'heap' | 'frame' | 'inline';

export interface ScopeEntry {
  parent: number;
  function: number;
  storage: ScopeStorage;
  /** Slots in one instance, those of inline scopes included. */
  slots: number;
  /** It is the top level of one of the files in a bundle. */
  file?: boolean;
}

export type VariableKind =
  | 'this'
  | 'param'
  | 'var'
  | 'let'
  | 'const'
  | 'function'
  | 'class'
  | 'import'
  | 'catch'
  /** Assigned without a declaration: its value is a property of the global object. */
  | 'global';

export interface VariableEntry {
  name: string;
  kind: VariableKind;
  scope: number;
  slot: number;
  /** At sites before this one, the slot may hold a leftover from the loop's last iteration. */
  visibleFrom: number;
  /** Code that is not traced (`eval`, `with`) can assign it, so its value is never known. */
  unreliable: boolean;
}

export interface LoopEntry {
  kind: 'for' | 'for-in' | 'for-of' | 'while' | 'do-while';
  /** The site of the loop statement, and of its `LoopNext`. */
  site: number;
  next: number;
  parent: number;
}

export interface SourceEntry {
  /** Absolute on the recording machine. */
  path: string;
  text: string;
}

export interface UnitTable {
  sources: SourceEntry[];
  sites: SiteColumns;
  /** The first is the module body. */
  functions: FunctionEntry[];
  /** The first is the module scope. */
  scopes: ScopeEntry[];
  variables: VariableEntry[];
  loops: LoopEntry[];
  names: string[];
  /** It ran as a compiler's output, and its sites were moved to the sources. */
  compiled?: boolean;
  /** The author's names of functions and classes that run under another, by their site. */
  renamed?: { site: number; name: string }[];
  /** Why the file's source map, or a part of it, is not used. */
  mapProblems?: string[];
}
