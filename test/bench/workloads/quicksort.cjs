function partition(items, low, high) {
  const pivot = items[high];
  let split = low;
  for (let i = low; i < high; i++) {
    if (items[i] < pivot) {
      const held = items[i];
      items[i] = items[split];
      items[split++] = held;
    }
  }
  items[high] = items[split];
  items[split] = pivot;
  return split;
}

function quicksort(items, low, high) {
  if (low >= high) return;
  const split = partition(items, low, high);
  quicksort(items, low, split - 1);
  quicksort(items, split + 1, high);
}

const numbers = [];
for (let i = 0, seed = 1; i < Number(process.argv[2]); i++) {
  seed = (seed * 48271) % 2147483647;
  numbers.push(seed % 1000000);
}
quicksort(numbers, 0, numbers.length - 1);
console.log(numbers[numbers.length >> 1]);
