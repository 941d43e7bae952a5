// An order service: many short async tasks that allocate, serialise and aggregate.

class Inventory {
  #prices = new Map();

  async priceOf(sku) {
    if (!this.#prices.has(sku)) this.#prices.set(sku, 100 + sku.length * 37);
    return this.#prices.get(sku);
  }
}

async function* requests(count) {
  for (let id = 0; id < count; id++) {
    const lines = Array.from({ length: 1 + (id % 5) }, (_, i) => ({
      sku: `sku-${(id * 7 + i) % 500}`,
      quantity: 1 + i,
    }));
    yield JSON.stringify({ id, customer: { name: `customer ${id % 1000}`, tags: ['web'] }, lines });
  }
}

async function invoice(inventory, body) {
  const order = JSON.parse(body);
  const lines = await Promise.all(
    order.lines.map(async (line) => ({
      ...line,
      total: line.quantity * (await inventory.priceOf(line.sku)),
    })),
  );
  return {
    id: order.id,
    name: order.customer.name,
    lines,
    total: lines.reduce((sum, line) => sum + line.total, 0),
  };
}

const inventory = new Inventory();
const spent = new Map();
let batch = [];
for await (const body of requests(Number(process.argv[2]))) {
  batch.push(invoice(inventory, body));
  if (batch.length < 100) continue;
  for (const { name, total } of await Promise.all(batch))
    spent.set(name, (spent.get(name) ?? 0) + total);
  batch = [];
  await new Promise(setImmediate);
}
console.log(spent.size, spent.get('customer 7'));
