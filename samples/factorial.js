// Linear recursion. Try: rtrace recursion --table factorial

function factorial(n) {
  if (n <= 1) {
    return 1;
  }
  const rest = factorial(n - 1);
  return n * rest;
}

const n = Number(process.argv[2] ?? 5);
console.log(`${n}! = ${factorial(n)}`);
