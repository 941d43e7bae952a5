/** A map from a key to any number of items. */
export class Index<Key, Item> {
  private readonly sets = new Map<Key, Set<Item>>();

  has(key: Key): boolean {
    return this.sets.has(key);
  }

  /** A copy, so that the index may change while it is walked. */
  get(key: Key): Item[] {
    const items = this.sets.get(key);
    return items ? [...items] : [];
  }

  add(key: Key, item: Item): void {
    this.sets.set(key, (this.sets.get(key) ?? new Set<Item>()).add(item));
  }

  remove(key: Key, item: Item): void {
    const items = this.sets.get(key);
    if (items?.delete(item) && items.size === 0) this.sets.delete(key);
  }
}
