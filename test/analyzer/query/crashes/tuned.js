// Crashes in the style of application code, which `why` was developed against. `// here` marks the
// line where the bad value arises (model-labelled, before `why` was asked).

export default {
  'a price missing from a catalogue': `
    const catalogue = { tea: { cents: 450 }, mug: { cents: 1200 }, spoon: { price: 300 } };
    const toLine = ([sku, count]) => ({
      sku,
      count,
      unit: catalogue[sku].cents, // here
    });
    const lines = Object.entries({ tea: 2, spoon: 4, mug: 1 }).map(toLine);
    const subtotal = lines.filter((line) => line.count > 0)
      .reduce((sum, { unit, count }) => sum + unit * count, 0);
    const invoice = { lines, total: Math.round(subtotal * 1.2) };
    console.log(BigInt(invoice.total));`,
  'the second zero in a queue': `
    const widths = [];
    widths.push(0);
    widths.push(4);
    widths.push(Math.floor(3 / 4)); // here
    widths.push(0);
    widths.shift();
    widths.shift();
    const width = widths.shift();
    if (width <= 0) throw new RangeError('empty column');`,
  'one null among nulls in a loop': `
    const owners = [];
    owners.push(null);
    owners.push({ name: 'Ada' });
    owners.push(null); // here
    let seen = 0;
    for (const owner of owners) {
      if (seen++ === 0) continue;
      console.log(owner.name);
    }`,
  'a leaderboard that is sorted and cut': `
    const scores = new Map();
    scores.set('ann', { points: 7, badge: null });
    scores.set('bo', { points: 12, badge: null }); // here
    scores.set('cy', { points: 9, badge: { icon: '*' } });
    const top = [...scores.entries()].sort((a, b) => b[1].points - a[1].points).slice(0, 2);
    const rows = top.map(([name, { badge }]) => ({ name, badge }));
    console.log(rows[0].badge.icon);`,
  'settings rebuilt from entries': `
    const raw = { Host: 'db', Port: '54x', Pool: '5' };
    const parsers = { Host: String, Port: (text) =>
      Number(text), // here
      Pool: Number };
    const settings = Object.fromEntries(
      Object.entries(raw).map(([key, text]) => [key.toLowerCase(), parsers[key](text)]),
    );
    const merged = Object.assign({}, { port: 5432, ssl: false }, settings);
    Buffer.alloc(merged.port);`,
  'a chain of promises with a catch': `
    const fetchOrder = (id) => new Promise((done) => setTimeout(() => done({ id, buyer: { mail: 'a@b' } }), 1));
    const contactOf = (order) => order.buyer.email; // here
    const address = await fetchOrder(4)
      .then((order) => ({ ...order, checked: true }))
      .then(contactOf)
      .catch(() => 'nobody@example.com')
      .finally(() => {});
    address.toLowerCase();`,
  'a session that went through JSON': `
    const store = new Map();
    const save = (key, value) => store.set(key, JSON.stringify(value));
    const load = (key) => JSON.parse(store.get(key));
    const user = { id: 1, role: 'admin' };
    const roles = user.roles; // here
    save('s1', { user: { id: user.id, roles } });
    const session = load('s1');
    session.user.roles.includes('admin');`,
  'a date that JSON made a string': `
    const event = { at: new Date(0) };
    const text = JSON.stringify(event); // here
    const copy = JSON.parse(text);
    copy.at.getTime();`,
  'a lookup with a missing key': `
    const handlers = { created: () => 1, deleted: () => 2 };
    function normalise(message) {
      return { kind: message.type, body: message.body }; // here
    }
    const dispatch = (event) => handlers[event.kind](event.body);
    [{ type: 'created' }, { event: 'deleted' }].map(normalise).forEach(dispatch);`,
  'a search for an id that is missing': `
    const users = [{ id: 1, name: 'Ada' }];
    const userById = (id) => users.find((user) => user.id === id);
    const request = { params: { userId: 1 } };
    const { id } = request.params; // here
    const user = userById(id);
    console.log(user.name);`,
  'an index from a failed search': `
    const header = ['name', 'qty'];
    const column = header.indexOf('quantity'); // here
    const cells = 'bolt,4'.split(',');
    const quantity = cells[column];
    quantity.trim();`,
  'an optional chain into a template': `
    class Accounts {
      #byId = new Map([[1, { region: 'eu' }]]);
      get(id) {
        return this.#byId.get(id); // here
      }
    }
    const account = new Accounts().get('1');
    const region = account?.region?.toUpperCase();
    const endpoint = \`https://api [\${region}]/v1\`;
    new URL(endpoint);`,
  'a path built from a missing setting': `
    import { readFileSync } from 'node:fs';
    import { join } from 'node:path';
    const config = { root: '/srv', templates: { dir: 'views' } };
    const name = 'home.html';
    const folder = config.templates.folder; // here
    console.log(name, readFileSync(join(config.root, folder, name), 'utf8'));`,
  'an event with a bad payload': `
    import { EventEmitter } from 'node:events';
    const bus = new EventEmitter();
    bus.on('shipped', (id, carrier) => console.log(id, carrier.name));
    const carriers = [{ code: 'ups', name: 'UPS' }];
    const carrier = carriers.find(({ code }) => code === 'dhl'); // here
    bus.emit('shipped', 7, carrier);`,
  'a sum that went bad early in a long list': `
    const rows = Array.from({ length: 400 }, (_, i) => ({ hours: i === 3 ? 'n/a' : '2' }));
    const hours = rows.map((row) => parseFloat(row.hours)); // here
    const stats = { total: 0 };
    for (const value of hours) stats.total += value;
    new Array(stats.total);`,
  'results of several requests': `
    const api = { async stock(sku) {
      await null;
      return { sku, warehouse: sku === 'b' ? null : { city: 'Oslo' } }; // here
    } };
    const results = await Promise.all(['a', 'b', 'c'].map((sku) => api.stock(sku)));
    const cities = results.flatMap(({ warehouse }) => [warehouse]).map((place) => place.city);`,
  'a missing await': `
    async function taxRate() { return 0.2; }
    const rate = taxRate(); // here
    const tax = 100 * rate;
    if (Number.isNaN(tax)) throw new Error('bad tax');`,
  'arguments in the wrong order': `
    function notify(user, text) {
      const { channels } = user;
      return channels.map((channel) => channel + text);
    }
    const user = { channels: ['sms'] };
    notify('Welcome', user); // here`,
  'an error that was wrapped': `
    function parseLimit(query) {
      return query.limit.trim();
    }
    const query = { limit: null }; // here
    try {
      parseLimit(query);
    } catch (error) {
      throw new Error('bad request', { cause: error });
    }`,
  'groups built with a default': `
    const tickets = [{ team: 'a', due: '2024-01-05' }, { team: 'b', due: 'soon' }];
    const groups = {};
    for (const ticket of tickets) {
      const due = new Date(ticket.due); // here
      (groups[ticket.team] ??= []).push({ due });
    }
    const report = Object.values(groups).flat().map(({ due }) => due.toISOString());`,
  'an undefined item that a callback destructures': `
    const byId = { 1: { name: 'a' } };
    const picked = [1, 2].map((id) => byId[id]); // here
    const unique = [...new Set(picked)];
    unique.map(({ name }) => name);`,
  'a reducer that copies its state': `
    const reduce = (state, action) => {
      if (action.type === 'login') return { ...state, user: action.user }; // here
      return { ...state, count: state.count + 1 };
    };
    const actions = [{ type: 'tick' }, { type: 'login', payload: {} }, { type: 'tick' }];
    const state = actions.reduce(reduce, { count: 0, user: { name: 'guest' } });
    state.user.name;`,
  'a parameter property in TypeScript': [
    'main.mts',
    `interface Clock { now(): number }
    class Timer {
      constructor(private readonly clock: Clock) {}
      start(): number { return this.clock.now(); }
    }
    const services: Record<string, Clock> = { time: { now: () => 1 } };
    const clock = services.clock!; // here
    new Timer(clock).start();`,
  ],
  'a job that waits in a queue': `
    const waiting = [];
    const take = () => new Promise((resolve) => waiting.push({ resolve }));
    function give(job) { waiting.shift().resolve(job); }
    const jobs = [{ id: 1 }];
    setTimeout(() => {
      jobs.pop();
      give(jobs.pop()); // here
    }, 1);
    const job = await take();
    job.id;`,
  'a callback in the style of Node': `
    function readUser(id, callback) {
      const row = { 1: { name: 'a' } }[id]; // here
      setImmediate(callback, null, row);
    }
    readUser(2, (error, user) => console.log(user.name));`,
  'a currency that Intl refuses': `
    const shop = { locale: 'en-GB', money: { code: 'GBP' } };
    const currency = shop.money.currency; // here
    const amount = 12;
    new Intl.NumberFormat(shop.locale, { style: 'currency', currency }).format(amount);`,
};
