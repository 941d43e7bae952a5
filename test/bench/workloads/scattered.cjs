// Changes 20,000 objects in random order, so that each one's history is spread over many blocks.

const accounts = [];
for (let id = 0; id < 20_000; id++) accounts.push({ id, balance: 0 });

let seed = 1;
function pick() {
  seed = (seed * 48271) % 2147483647;
  return accounts[seed % accounts.length];
}

function deposit(account, amount) {
  account.balance += amount;
  if (amount >= 90) {
    account.balance -= 1;
  }
}

for (let round = 0; round < Number(process.argv[2]); round++) deposit(pick(), round % 100);
console.log(accounts[7].balance);
