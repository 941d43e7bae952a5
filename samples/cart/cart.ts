export interface Item {
  name: string;
  price: number;
  quantity: number;
}

const BULK_QUANTITY = 10;

function discount({ quantity }: Item): number {
  return quantity > BULK_QUANTITY ? 0.15 : 0;
}

export function checkout(items: Item[]) {
  const lines = items.map((item) => {
    const cost = item.price * item.quantity * (1 - discount(item));
    return { name: item.name, cost };
  });
  return { lines, total: lines.reduce((sum, { cost }) => sum + cost, 0) };
}
