import { describe, expect, test } from 'vitest';
import { checkout, type Item } from './cart';

const notebook: Item = { name: 'notebook', price: 450, quantity: 2 };
const pencils: Item = { name: 'pencil', price: 80, quantity: 10 };

describe('checkout', () => {
  test('an empty cart is free', () => {
    expect(checkout([]).total).toBe(0);
  });

  test('adds up its lines', () => {
    expect(checkout([notebook, notebook]).total).toBe(1800);
  });

  test('ten of a kind get the bulk discount', () => {
    const order = [notebook, pencils];
    expect(checkout(order)).toEqual({
      lines: [
        { name: 'notebook', cost: 900 },
        { name: 'pencil', cost: 680 },
      ],
      total: 1580,
    });
  });
});
