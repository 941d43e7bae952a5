// Keeps all that it makes: an array grows to millions of items, and a set to a million.

const items = [];
const names = new Set();
function keep(number) {
  const item = (number * 7) % 1000;
  if (number % 2 === 0) items.push(item);
  if (number % 11 === 0) {
    names.add(`name ${number}`);
  }
  return item;
}

let sum = 0;
for (let number = 0; number < Number(process.argv[2]); number++) sum += keep(number);
console.log(sum, items.length, names.size);
