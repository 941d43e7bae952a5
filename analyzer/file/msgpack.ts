// Msgpack from a stranger. msgpackr allocates whatever length an array claims, and its extensions
// compile code, so it sees only bytes that a walk has shown to be whole and plain.

import { Unpackr } from 'msgpackr/unpack';
import { check, Damage } from './damage.js';

const unpackr = new Unpackr({ useRecords: false, mapsAsObjects: true, int64AsType: 'number' });

/** For the tags from 0xc0: the bytes of a number or of a length, and what a length counts. */
const WIDTHS = [0, -1, 0, 0, 1, 2, 4, -1, -1, -1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8];
const isBinary = (tag: number) => tag >= 0xc4 && tag <= 0xc6;

function checkPlain(bytes: Buffer): void {
  let at = 0;
  const length = (width: number): number => {
    check(at + width <= bytes.length, 'its msgpack is cut');
    at += width;
    return bytes.readUIntBE(at - width, width);
  };
  for (let wanted = 1; wanted > 0; wanted--) {
    check(wanted <= bytes.length - at, 'its msgpack is cut');
    const tag = bytes[at++];
    let skipped = 0;
    if (tag < 0x80 || tag >= 0xe0) continue;
    if (tag < 0x90) wanted += 2 * (tag & 15);
    else if (tag < 0xa0) wanted += tag & 15;
    else if (tag < 0xc0) skipped = tag & 31;
    else if (tag >= 0xde) wanted += 2 * length(2 << (tag - 0xde));
    else if (tag >= 0xdc) wanted += length(2 << (tag - 0xdc));
    else if (tag >= 0xd9) skipped = length(1 << (tag - 0xd9));
    else {
      const width = WIDTHS[tag - 0xc0] ?? -1;
      check(width >= 0, 'it uses a msgpack extension');
      skipped = isBinary(tag) ? length(width) : width;
    }
    at += skipped;
  }
  check(at === bytes.length, 'its msgpack has the wrong length');
}

export function unpackPlain(bytes: Buffer): unknown {
  checkPlain(bytes);
  try {
    return unpackr.unpack(bytes);
  } catch {
    throw new Damage('its msgpack cannot be read');
  }
}
