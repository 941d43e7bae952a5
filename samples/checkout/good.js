// Prices a basket. Ten or more of one item earn a discount.

const PRICES = { notebook: 450, pencil: 80, stapler: 1200 };
const BULK_QUANTITY = 10;
const FREE_DELIVERY_BELOW_KILOS = 2;

function discountRate(quantity) {
  if (quantity >= BULK_QUANTITY) {
    return 0.15;
  }
  return 0;
}

function lineTotal(item) {
  const gross = PRICES[item.name] * item.quantity;
  const discount = Math.round(gross * discountRate(item.quantity));
  return gross - discount;
}

function checkout(cart) {
  let total = 0;
  for (const item of cart.items) {
    total += lineTotal(item);
  }
  const delivery = cart.kilos < FREE_DELIVERY_BELOW_KILOS ? 0 : 395;
  return { placedAt: Date.now(), cents: total + delivery };
}

const cart = {
  kilos: 3,
  items: [
    { name: 'pencil', quantity: 24 },
    { name: 'notebook', quantity: 10 },
    { name: 'stapler', quantity: 1 },
  ],
};
const receipt = checkout(cart);
console.log(`total: ${(receipt.cents / 100).toFixed(2)}`);
