// decimal.js works out the monthly payments of many loans, to the cent.

const Decimal = require('decimal.js');

const MONTHS = 360;

function schedule(principal, yearlyPercent) {
  const rate = new Decimal(yearlyPercent).div(1200);
  const payment = rate.times(principal).div(Decimal.sub(1, rate.plus(1).pow(-MONTHS)));
  const rows = [];
  for (let left = new Decimal(principal); rows.length < MONTHS; ) {
    const interest = left.times(rate).toDecimalPlaces(2);
    left = left.plus(interest).minus(payment);
    rows.push({ interest, left: left.toFixed(2) });
  }
  return rows;
}

let total = new Decimal(0);
for (let i = 0; i < Number(process.argv[2]); i++) {
  for (const { interest } of schedule(`${100_000 + 137 * i}.50`, 2 + (i % 40) / 8))
    total = total.plus(interest);
}
console.log(total.toString());
