// Counts random words in a Map of 100,000 entries.

let seed = 1;
function randomWord() {
  seed = (seed * 48271) % 2147483647;
  return `word ${seed % 100_000}`;
}

const counts = new Map();
let last = '';
for (let round = 0; round < Number(process.argv[2]); round++) {
  const word = randomWord();
  counts.set(word, (counts.get(word) ?? 0) + 1);
  if (round % 12 === 0) {
    last = word;
  }
}
console.log(counts.get(last));
