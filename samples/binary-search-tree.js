// Classes, private fields and linked objects. Try: rtrace query 'Tree.insert' --print key

class Node {
  left = null;
  right = null;

  constructor(key) {
    this.key = key;
  }
}

class Tree {
  root = null;
  #size = 0;

  get size() {
    return this.#size;
  }

  insert(key) {
    this.root = this.#insertUnder(this.root, key);
  }

  #insertUnder(node, key) {
    if (node === null) {
      this.#size += 1;
      return new Node(key);
    }
    if (key < node.key) {
      node.left = this.#insertUnder(node.left, key);
    } else if (key > node.key) {
      node.right = this.#insertUnder(node.right, key);
    }
    return node;
  }

  has(key) {
    let node = this.root;
    while (node !== null && node.key !== key) {
      node = key < node.key ? node.left : node.right;
    }
    return node !== null;
  }
}

function height(node) {
  if (node === null) {
    return 0;
  }
  return 1 + Math.max(height(node.left), height(node.right));
}

function* inOrder(node) {
  if (node !== null) {
    yield* inOrder(node.left);
    yield node.key;
    yield* inOrder(node.right);
  }
}

const tree = new Tree();
for (const key of [50, 30, 70, 20, 40, 60, 80, 30, 45]) {
  tree.insert(key);
}
console.log(`keys: ${[...inOrder(tree.root)].join(' ')}`);
console.log(`size ${tree.size}, height ${height(tree.root)}`);
console.log(`has 45: ${tree.has(45)}, has 65: ${tree.has(65)}`);
