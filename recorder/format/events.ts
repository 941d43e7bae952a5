// The event stream inside chunks. docs/format.md is the specification; numbers here are frozen.

/** An event is a header word, `code << 4 | count`, followed by `count` operand words. */
export const COUNT_BITS = 4;
/** In place of a count: the next word holds the real one. */
export const LONG_COUNT = 15;
/** Codes below this are an `Op`. From here on a code is a site: a unit's base plus an index. */
export const FIRST_SITE = 64;
export const LAST_SITE = 2 ** 27 - 1;

/** Events that belong to no site. Readers skip codes that they do not know. */
export const Op = {
  /** [full length, kept length, characters, four to a word] */
  Latin1: 1,
  /** [full length, kept length, UTF-16 units, two to a word] */
  Utf16: 2,
  /** [low, high]: an IEEE 754 double */
  Double: 3,
  /** [decimal digits: value] */
  BigInt: 4,
  /** [serial, description: value] */
  Symbol: 5,
  /**
   * [object, kind, class name: value, prototype: value, size, detail: value]; empties the object.
   * Operands that are left out are those of an empty `{}`, or with the kind `Array`, of `[]`.
   */
  Object: 6,
  /** [object, (key: value, value)...] */
  Props: 7,
  /** As `Props`, for properties that are not enumerable. */
  HiddenProps: 8,
  /** As `Props`, for private fields. Keys start with `#`. `Object` leaves these in place. */
  PrivateProps: 9,
  /** [object, key: value] */
  DeleteProp: 10,
  /** [array, first index, value...]; the array grows to hold them */
  Items: 11,
  /** [array, length] */
  Length: 12,
  /** [array, start, removed count, inserted value...] */
  Splice: 13,
  /** [map, (key: value, value)...] */
  MapSet: 14,
  /** [set, value...] */
  SetAdd: 15,
  /** [map or set, key: value] */
  DeleteEntry: 16,
  /** [object, `Unknown` word]: its contents are not known from here until its next `Object` */
  Stale: 17,
  /** [object, `Unknown` word]: the snapshot just made lacks its later items or properties */
  Cut: 18,
  /** A step. [`ThrowFlag` bits, serial, error: value] */
  Throw: 19,
  /** [serial, error: value, 1 if it was new there]: what `Pending` stood for in that throw */
  ThrowResolved: 20,
  /** [error: value]: nothing caught this, and it ends the run */
  Uncaught: 21,
  /** [1 for stdout or 2 for stderr, 1 if the next `Output` continues this write, text: value] */
  Output: 22,
  /** [task id]: the current statement handed over a callback; ids count from 1 */
  Schedule: 23,
  /** [task id, 1 if inferred]: the next `call` step runs the callback scheduled there */
  Task: 24,
  /** [name: value, value...]: a labelled point, such as the start of a test */
  Mark: 25,
  /** [promise, `PromiseState`: value, value] */
  Settle: 26,
  /** [object, key: value]: a setter has run, so what was last read there no longer counts */
  Forget: 27,
  /** [object]: what was just logged of it held before the running statement began */
  SeenLate: 28,
} as const;

export const PromiseState = { Unknown: 0, Pending: 1, Fulfilled: 2, Rejected: 3 } as const;

/** The hidden property that holds what one of Node's getters gives. */
export const slotName = (getter: string): string => `[[${getter}]]`;

export const ThrowFlag = {
  /** The exception starts here, rather than passing through. */
  Raised: 1,
  /** It leaves the frame, which ends with this step. */
  EndsFrame: 2,
} as const;

/**
 * A value is one word. Odd: the integer `word >> 1`. Low bits 10: the object or scope with id
 * `word >>> 2`. Low bits 00: a constant below `FIRST_LITERAL`, or else the literal event that
 * starts `(word - FIRST_LITERAL) >> 2` words into the same block.
 */
export const REF_TAG = 2;
export const FIRST_LITERAL = 256;
export const LAST_ID = 2 ** 29 - 1;
/** `globalThis` always has this id. */
export const GLOBAL_ID = 1;

export const Word = {
  Undefined: 4,
  Null: 8,
  False: 12,
  True: 16,
  /** A missing array item, or a binding in its dead zone. */
  Empty: 20,
  Accessor: 24,
  Redacted: 28,
  /** An error that the recorder has not seen yet. A later `ThrowResolved` may name it. */
  Pending: 32,
} as const;

/** Constants for a value that is not known, by reason. */
export const Unknown = {
  NotRecorded: 64,
  OverBudget: 68,
  UntracedCode: 72,
  SharedMemory: 76,
  Environment: 80,
  StackExhausted: 84,
  Internal: 88,
} as const;

export const ObjectKind = {
  /** Only properties. */
  Plain: 0,
  /** size: length */
  Array: 1,
  /** detail: name; size: the call site of a traced function, or else 0 */
  Function: 2,
  Map: 3,
  Set: 4,
  /** size: length. Buffers too. */
  TypedArray: 5,
  /** detail: time in milliseconds */
  Date: 6,
  /** detail: the literal */
  RegExp: 7,
  /** detail: the error's name; `message` is a hidden property */
  Error: 8,
  Proxy: 9,
  /** detail: the primitive inside */
  Boxed: 10,
  /**
   * Its state is not in its properties: a promise, iterator, WeakMap or the like. detail: a string
   * if its state is recorded, as for a URL
   */
  Opaque: 11,
  /** size: byte length */
  ArrayBuffer: 12,
  /** As `Function`. */
  Class: 13,
} as const;

/** Listing an array's named properties lists every index too, so a longer one's snapshot lacks them. */
export const MAX_LENGTH_WITH_NAMES = 256;
