const NONE: ReadonlySet<never> = new Set();

/** A map from a key to some items. One may be removed while they are walked. */
export class MultiMap<Key, Item> {
  private readonly sets = new Map<Key, Set<Item>>();

  has(key: Key): boolean {
    return this.sets.has(key);
  }

  get(key: Key): ReadonlySet<Item> {
    return this.sets.get(key) ?? NONE;
  }

  add(key: Key, item: Item): void {
    const items = this.sets.get(key);
    if (items) items.add(item);
    else this.sets.set(key, new Set<Item>().add(item));
  }

  remove(key: Key, item: Item): void {
    const items = this.sets.get(key);
    if (items?.delete(item) && items.size === 0) this.sets.delete(key);
  }
}
