// Copies a live value and a recorded one into the same plain form, so that they can be compared.

const { types } = require('node:util');

const MAX_CHILDREN = 40;
const UNKNOWN = 'unknown';

function copyPrimitive(value) {
  if (typeof value === 'string') return `string ${value.length} ${value.slice(0, 100)}`;
  return `${typeof value} ${Object.is(value, -0) ? '-0' : String(value)}`;
}

/** `seen`, if given, numbers objects by first visit, so that aliases and cycles are compared too. */
function copyObject(identity, seen, depth, describe) {
  if (seen?.has(identity)) return `object ${seen.get(identity)}`;
  seen?.set(identity, seen.size);
  const { title, children } = describe();
  return { title, children: depth > 0 ? Object.fromEntries(children()) : {} };
}

function copyValue(value, depth, seen) {
  if (Object(value) !== value) return copyPrimitive(value);
  if (types.isProxy(value)) return 'proxy';
  if (typeof value === 'function')
    return `function ${Object.getOwnPropertyDescriptor(value, 'name')?.value ?? ''}`;
  const copy = (child) => copyValue(child, depth - 1, seen);
  const properties = () =>
    Object.keys(value)
      .slice(0, MAX_CHILDREN)
      .map((key) => {
        const descriptor = Object.getOwnPropertyDescriptor(value, key);
        return [`.${key}`, 'value' in descriptor ? copy(descriptor.value) : 'accessor'];
      });
  return copyObject(value, seen, depth, () => {
    if (types.isMap(value) || types.isSet(value)) {
      const children = () =>
        [...value.entries()]
          .slice(0, MAX_CHILDREN)
          .flat()
          .map((child, i) => [i, copy(child)]);
      return { title: `collection ${value.size}`, children };
    }
    if (types.isDate(value)) return { title: `date ${value.getTime()}`, children: properties };
    const isList = Array.isArray(value) || types.isTypedArray(value);
    return { title: isList ? `list ${value.length}` : 'object', children: properties };
  });
}

function copyDatum(datum, depth, seen) {
  if (Object(datum) !== datum) return copyPrimitive(datum);
  if (datum.type === 'string')
    return datum.text.length < 100 ? UNKNOWN : `string ${datum.length} ${datum.text.slice(0, 100)}`;
  if (datum.type === 'symbol') return `symbol Symbol(${datum.description ?? ''})`;
  if (datum.type !== 'object') return datum.type;
  if (datum.unknown) return UNKNOWN;
  if (datum.kind === 'proxy') return 'proxy';
  if (datum.kind === 'function' || datum.kind === 'class') return `function ${datum.detail}`;
  if (datum.cut) return UNKNOWN;
  const copy = (child) => copyDatum(child, depth - 1, seen);
  const isList = datum.kind === 'array' || datum.kind === 'typed-array';
  const properties = () => {
    const all = [];
    for (
      let i = isList ? datum.nextIndex(0) : 0;
      isList && i < datum.size && all.length < MAX_CHILDREN;
      i = datum.nextIndex(i + 1)
    ) {
      all.push({ key: String(i), value: datum.item(i) });
    }
    all.push(
      ...datum
        .properties()
        .filter(({ key, visibility }) => visibility === 'enumerable' && typeof key === 'string'),
    );
    return all.slice(0, MAX_CHILDREN).map(({ key, value }) => [`.${key}`, copy(value)]);
  };
  return copyObject(datum.id, seen, depth, () => {
    if (datum.kind === 'map' || datum.kind === 'set') {
      const children = () =>
        datum
          .entries(MAX_CHILDREN)
          .flat()
          .map((child, i) => [i, copy(child)]);
      return { title: `collection ${datum.size}`, children };
    }
    if (datum.kind === 'date') return { title: `date ${datum.detail}`, children: properties };
    return { title: isList ? `list ${datum.size}` : 'object', children: properties };
  });
}

/** Adds to `tally.values`, and to the paths in `tally.unknown` and `tally.wrong`. */
function compareCopies(live, recorded, path, tally) {
  tally.values++;
  const outline = (copy) => (copy?.title ? `${copy.title} {${Object.keys(copy.children)}}` : copy);
  if (recorded === UNKNOWN) tally.unknown.push(path);
  else if (outline(live) !== outline(recorded))
    tally.wrong.push(`${path}: ${outline(recorded)}, not ${outline(live)}`);
  else {
    for (const key of Object.keys(live.children ?? {})) {
      compareCopies(live.children[key], recorded.children[key], path + key, tally);
    }
  }
}

module.exports = { UNKNOWN, compareCopies, copyDatum, copyValue };
