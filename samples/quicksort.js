// An array sorted in place. Try: rtrace history 'numbers[0]', rtrace loop quicksort.js:10

function swap(items, i, j) {
  [items[i], items[j]] = [items[j], items[i]];
}

function partition(items, low, high) {
  const pivot = items[high];
  let boundary = low;
  for (let i = low; i < high; i++) {
    if (items[i] < pivot) {
      swap(items, i, boundary);
      boundary++;
    }
  }
  swap(items, boundary, high);
  return boundary;
}

function quicksort(items, low = 0, high = items.length - 1) {
  if (low < high) {
    const middle = partition(items, low, high);
    quicksort(items, low, middle - 1);
    quicksort(items, middle + 1, high);
  }
  return items;
}

const numbers = [38, 27, 43, 3, 9, 82, 10, 25];
quicksort(numbers);
console.log(numbers.join(' '));
