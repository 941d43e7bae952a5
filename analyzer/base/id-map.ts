// A map for ids that come in runs. Neighbours lie together, so that a walk over a hundred thousand
// objects seldom waits for memory.

const GROUP_BITS = 4;
export const ID_GROUP = 1 << GROUP_BITS;
const HINTS = 2 ** 16;

export class IdMap<Value> {
  size = 0;
  readonly #groups = new Map<number, (Value | undefined)[]>();
  /** By the low bits of a group: 0 when no group has them, which saves most lookups. */
  readonly #mayHave = new Uint8Array(HINTS);
  #lastGroup = -1;
  #lastValues: (Value | undefined)[] | undefined;

  get(id: number): Value | undefined {
    const group = id >> GROUP_BITS;
    if (group !== this.#lastGroup) {
      if (this.#mayHave[group & (HINTS - 1)] === 0) return undefined;
      this.#lastGroup = group;
      this.#lastValues = this.#groups.get(group);
    }
    return this.#lastValues?.[id & (ID_GROUP - 1)];
  }

  /** The id must be new. */
  add(id: number, value: Value): void {
    const group = id >> GROUP_BITS;
    const values = this.#groups.get(group) ?? new Array(ID_GROUP).fill(undefined);
    values[id & (ID_GROUP - 1)] = value;
    this.#groups.set(group, values);
    this.#mayHave[group & (HINTS - 1)] = 1;
    this.#lastGroup = -1;
    this.size++;
  }
}
