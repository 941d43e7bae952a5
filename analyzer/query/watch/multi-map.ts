const NONE: readonly never[] = [];

/** A map from a key to a few items. Lists are replaced, so the map may change while one is walked. */
export class MultiMap<Key, Item> {
  private readonly lists = new Map<Key, readonly Item[]>();

  has(key: Key): boolean {
    return this.lists.has(key);
  }

  get(key: Key): readonly Item[] {
    return this.lists.get(key) ?? NONE;
  }

  add(key: Key, item: Item): void {
    const items = this.lists.get(key);
    if (!items?.includes(item)) this.lists.set(key, items ? [...items, item] : [item]);
  }

  remove(key: Key, item: Item): void {
    const items = this.get(key);
    if (items.length > 1)
      this.lists.set(
        key,
        items.filter((other) => other !== item),
      );
    else if (items[0] === item) this.lists.delete(key);
  }
}
