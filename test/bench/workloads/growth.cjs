// Cases that a careless recorder makes quadratic.
const { countKeys } = require('untraced');

const size = Number(process.argv[3]);
const cases = {
  array() {
    const items = [];
    for (let i = 0; i < size; i++) items.push(i);
    return items.length;
  },
  string() {
    let text = '';
    for (let i = 0; i < size; i++) text += `line ${i}\n`;
    return text.length;
  },
  untraced() {
    const table = { rows: Array.from({ length: size }, (_, i) => i) };
    let total = 0;
    for (let i = 0; i < size; i++) total += countKeys(table);
    return total;
  },
  list() {
    let head = null;
    for (let i = 0; i < size; i++) head = { value: i, next: head };
    let length = 0;
    for (let node = head; node; node = node.next) length++;
    return length;
  },
  async tasks() {
    let total = 0;
    const task = async (n) => {
      total += await n;
    };
    for (let i = 0; i < size; i++) await task(i);
    return total;
  },
};
Promise.resolve(cases[process.argv[2]]()).then(console.log);
