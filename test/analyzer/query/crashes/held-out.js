// Crashes written after the last change to `why`, and labelled as those in tuned.js are. If one of
// them leads to a change, move them all there and write new ones.

export default {
  'a transaction with a finally': `
    const pool = { open: 0, rows: [{ id: 1 }] };
    async function withConnection(work) {
      pool.open++;
      try {
        return await work(pool.rows);
      } finally {
        pool.open--;
      }
    }
    const row = await withConnection(async (rows) =>
      rows.findLast((row) => row.id === 2)); // here
    row.id;`,
  'a response with awaited parts': `
    const loadAvatar = async (user) => user.images?.small; // here
    async function present(user) {
      return { name: user.name, avatar: await loadAvatar(user) };
    }
    const views = [];
    for (const user of [{ name: 'a', images: { small: 'x' } }, { name: 'b', images: {} }]) views.push(await present(user));
    views.map((view) => view.avatar.endsWith('.png'));`,
  'stock that is counted by a missing size': `
    const counts = { s: 0, m: 0 };
    for (const { size } of [{ size: 's' }, { size: 'xl' }]) {
      counts[size] += 1; // here
    }
    const total = Object.values(counts).reduce((sum, count) => sum + count);
    BigInt(total);`,
  'a translation that is missing': `
    const messages = { en: { hello: 'Hi {name}' }, de: {} };
    const lookUp = (path) => path.split('.').reduce((node, key) =>
      node[key], messages); // here
    const translate = (path, name) => lookUp(path).replace('{name}', name);
    ['en', 'de'].map((language) => translate(language + '.hello', 'Ada'));`,
  'a builder with a missing part': `
    class Query {
      parts = { joins: [] };
      from(table) { this.parts.table = table; return this; }
      limit(count) { this.parts.count = count; return this; }
      toSql() { return 'select * from ' + this.parts.table.toLowerCase(); }
    }
    const TABLES = Object.freeze({ users: 'USERS' });
    const table = TABLES.orders; // here
    new Query().from(table).limit(5).toSql();`,
  'lists that were concatenated': `
    const staff = [{ name: 'a', desk: { floor: 1 } }];
    const guests = [{ name: 'b', desk: null }]; // here
    const remote = [{ name: 'c', desk: null }];
    const everyone = staff.concat(guests, remote).slice(1);
    everyone.some((person) => person.desk.floor > 1);`,
  'a cache that expired': `
    const cache = new Map();
    const remember = (key, value) => cache.set(key, { value, fresh: true });
    function expire(key) {
      cache.get(key).value = undefined; // here
    }
    remember('a', [1]);
    remember('b', [2]);
    expire('b');
    for (const [key, { value }] of cache) console.log(key, value.length);`,
  'a duration from a missing end': `
    const spans = [{ start: 1, end: 4 }, { start: 5 }];
    const lengths = spans.map(({ start, end }) => end - start); // here
    const longest = lengths.reduce((a, b) => Math.max(a, b), 0);
    const seconds = Math.floor(longest / 1000);
    new Date(seconds).toISOString();`,
  'a token that was not there': `
    function* tokens(text) {
      for (const word of text.split(' '))
        yield /^[a-z]+$/.exec(word); // here
    }
    const names = [];
    for (const token of tokens('ab 12')) names.push(token[0]);`,
  'a handler that was never registered': `
    const registry = new Map(Object.entries({ csv: (text) => text }));
    const extension = 'report.xml'.split('.').pop();
    const parser = registry.get(extension); // here
    const job = { parser, text: '<a/>' };
    const run = ({ parser, text }) => parser(text);
    run(job);`,
  'a url from a missing base': `
    const environments = { staging: { api: 'http://s' }, live: {} };
    const client = (base) => ({ get: (path) => new URL([base, path].join('/') + '?v=' + base) });
    const { api } = environments.live; // here
    client(api).get('users');`,
  'an upload that a timer finished': `
    const upload = (file) => new Promise((resolve, reject) => {
      setTimeout(() => (file.size > 9 ? reject(new Error('big')) : resolve({ link: file.url })), 1); // here
    });
    const links = await upload({ size: 1 }).then(({ link }) => [link]).then((list) => list.concat('x'));
    links.map((link) => link.length);`,
  'a rest of the options': `
    function request({ method = 'GET', ...options }) {
      return send(method, { retries: 1, ...options });
    }
    const send = (method, { headers }) => Object.keys(headers);
    const session = { cookies: {} };
    const headers = session.headers; // here
    request({ headers, timeout: 5 });`,
  'the first of a sorted copy': `
    const releases = [
      { version: 2, notes: 'b' },
      { version: 3, notes: undefined }, // here
      { version: 1, notes: undefined },
    ];
    const latest = [...releases].sort((a, b) => b.version - a.version).at(0);
    latest.notes.split(',');`,
  'a value that a switch did not set': `
    function feeFor(method) {
      let fee; // here
      switch (method) {
        case 'card': fee = { cents: 30 }; break;
        case 'bank': fee = { cents: 0 }; break;
      }
      return fee;
    }
    const fees = ['card', 'cash'].map(feeFor);
    fees.reduce((sum, fee) => sum + fee.cents, 0);`,
  'a number where text was meant': `
    const rows = [{ zip: '0150' },
      { zip: 150 }]; // here
    const zips = Array.from(new Set(rows.map((row) => row.zip)));
    zips.filter((zip) => zip.startsWith('0'));`,
  'a snapshot that was stored and restored': `
    const chart = { points: [] };
    const scale = (value, most) => value / most; // here
    chart.points.push({ y: scale(2, 4) }, { y: scale(2, 0) });
    const saved = { chart: JSON.stringify(chart) };
    const { points } = JSON.parse(saved.chart);
    points.map(({ y }) => y.toFixed(1));`,
  'a priority queue with unshift': `
    const tasks = [{ run() {} }];
    const urgent = { jobs: [] }.jobs[0]; // here
    tasks.push({ run() {} });
    tasks.unshift(urgent);
    tasks.unshift({ run() {} });
    for (let task = tasks.shift(); tasks.length > 0; task = tasks.shift()) task.run();`,
  'a container in TypeScript': [
    'main.mts',
    `class Container {
      private readonly made = new Map<string, unknown>();
      resolve<T>(name: string): T {
        return this.made.get(name) as T; // here
      }
    }
    class Signup {
      constructor(private mailer: { send(): void }) {}
      async run(): Promise<void> { await null; this.mailer.send(); }
    }
    await new Signup(new Container().resolve('mailer')).run();`,
  ],
  'a list that was not awaited': `
    const repository = { async all() { return [1, 2]; } };
    const summarise = (rows) => rows.map((row) => row * 2);
    async function report() {
      const rows = repository.all(); // here
      return summarise(rows);
    }
    await report();`,
};
