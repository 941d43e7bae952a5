// Inserts random keys into a search tree, and writes a link at every level on the way back.

function insert(node, key) {
  if (!node) return { key, left: null, right: null };
  if (key < node.key) node.left = insert(node.left, key);
  else node.right = insert(node.right, key);
  return node;
}

let root = null;
let seed = 1;
for (let count = 0; count < Number(process.argv[2]); count++) {
  seed = (seed * 48271) % 2147483647;
  root = insert(root, seed);
}
console.log(root.key);
