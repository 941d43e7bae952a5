// Takes payments from an account that lives in a slow store.

const store = new Map([['savings', 100]]);
const roundTrip = () => new Promise((resolve) => setImmediate(resolve));

async function readBalance(account) {
  await roundTrip();
  return store.get(account);
}

async function writeBalance(account, balance) {
  await roundTrip();
  store.set(account, balance);
}

async function withdraw(account, amount) {
  const balance = await readBalance(account);
  if (balance < amount) {
    return false;
  }
  await writeBalance(account, balance - amount);
  return true;
}

async function payAll(account, amounts) {
  const payments = [];
  for (const amount of amounts) {
    payments.push(withdraw(account, amount));
  }
  return Promise.all(payments);
}

const paid = await payAll('savings', [60, 30, 50]);
console.log(`paid: ${paid.join(', ')}; left: ${store.get('savings')}`);
