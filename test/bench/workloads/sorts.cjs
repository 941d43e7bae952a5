// Sorts one array of 100,000 items again and again, so that every block changes it.

function quicksort(items, low, high) {
  if (low >= high) return;
  const pivot = items[(low + high) >> 1];
  let left = low;
  let right = high;
  while (left <= right) {
    while (items[left] < pivot) left++;
    while (items[right] > pivot) right--;
    if (left > right) break;
    const held = items[left];
    items[left++] = items[right];
    items[right--] = held;
  }
  quicksort(items, low, right);
  quicksort(items, left, high);
}

const numbers = [];
let seed = 1;
for (let round = 0; round < Number(process.argv[2]); round++) {
  for (let i = 0; i < 100_000; i++) {
    seed = (seed * 48271) % 2147483647;
    numbers[i] = seed % 1_000_000;
  }
  quicksort(numbers, 0, numbers.length - 1);
}
console.log(numbers[50_000]);
