// Builds and walks a list 5,000 frames deep, so that every block has a different, large stack.

function build(length) {
  if (length === 0) return null;
  const next = build(length - 1);
  if (length % 11 === 0) {
    return { value: 0, next };
  }
  return { value: length, next };
}

function sum(node) {
  return node === null ? 0 : node.value + sum(node.next);
}

let total = 0;
for (let round = 0; round < Number(process.argv[2]); round++) total += sum(build(5000));
console.log(total);
