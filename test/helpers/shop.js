// A small project for comparing runs across systems. `rate` is 0.1 in the good one.

export const shop = (rate) => ({
  'main.js': `const { total } = require('./lib');
const sum = total([20, 30]);
console.log(require('node:path').join(__dirname, 'lib', 'index.js'), sum);
require('node:assert').equal(sum, 45);
`,
  'lib/index.js': `const { discount } = require('./(price)/[rate].js');
exports.total = (prices) => {
  let sum = 0;
  for (const price of prices) sum += price - discount(price);
  return sum;
};
exports.limits = { most: 100 };
`,
  'lib/(price)/[rate].js': `exports.discount = (price) => {
  const rate = ${rate};
  return price * rate;
};
`,
});
