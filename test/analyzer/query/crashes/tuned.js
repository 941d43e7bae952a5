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
  'a config from a module that requires another': [
    'main.cjs',
    `
    const fs = require('node:fs');
    fs.writeFileSync('defaults.cjs', 'module.exports = { retry: { times: 3 } };');
    const defaults = require('./defaults.cjs');
    const options = { ...defaults.retry, delay: defaults.retry.delayMs }; // here
    const schedule = (n, { delay }) => Array.from({ length: n }, (_, i) => delay * 2 ** i);
    const waits = schedule(options.times, options);
    'x'.repeat(BigInt(Math.max(...waits)));`,
  ],
  'a class with fields, a getter and a bound method': `
    const rates = { eur: 1.1 };
    class Wallet {
      entries = [];
      constructor() { this.add = this.add.bind(this); }
      add(code, amount) {
        this.entries.push({ code, worth: amount * rates[code] }); // here
      }
      get total() { return this.entries.map((entry) => entry.worth).reduce((a, b) => a + b); }
    }
    const wallet = new Wallet();
    const { add } = wallet;
    add('eur', 5); add('gbp', 2); add('eur', 1);
    const { total } = wallet;
    if (!Number.isFinite(total)) throw new Error('bad total');`,
  'middleware that fills a context': `
    const sessions = new Map([['abc', { user: { name: 'Ada' } }]]);
    const stack = [
      async (context, next) => { context.token = context.headers.authorisation; await next(); }, // here
      async (context, next) => { context.session = sessions.get(context.token); await next(); },
      async (context) => { context.body = context.session.user.name; },
    ];
    const run = (context, i = 0) => stack[i](context, () => run(context, i + 1));
    await run({ headers: { authorization: 'abc' } });`,
  'pages from an async generator': `
    async function* pages() {
      yield { items: [1], next: {} };
      yield { items: null }; // here
    }
    const all = [];
    for await (const { items } of pages()) all.push(...items);`,
  'a pipeline of functions': `
    const pipe = (...steps) => (input) => steps.reduce((value, step) => step(value), input);
    const trim = (text) => text.trim();
    const log = (text) => {
      console.log(text);
    }; // here
    const shout = (text) => text.toUpperCase();
    pipe(trim, log, shout)(' hi ');`,
  'a wrapper with rest arguments and apply': `
    const timed = (fn) => function (...args) { return fn.apply(this, args); };
    const cached = (fn) => { const memo = new Map(); return (key) => {
      if (!memo.has(key)) memo.set(key, fn(key));
      return memo.get(key);
    }; };
    const parse = cached(timed((text) => /^(\\d+)px$/.exec(text))); // here
    parse('3em');
    const [, size] = parse('3em');`,
  'a curried selector': `
    const select = (key) => (state) => state[key]; // here
    const state = { todos: [] };
    const items = select('todo')(state);
    items.length;`,
  'a filter that left nothing': `
    const orders = [{ status: 'paid', id: 1 }];
    const STATUS = { PAID: 'paid' };
    const wanted = STATUS.Paid; // here
    const paid = orders.filter((order) => order.status === wanted);
    const [first] = paid;
    first.id;`,
  'columns zipped with a short row': `
    const [head, ...lines] = 'id,name,city\\n1,Ada,Oslo\\n2,Bo'.split('\\n');
    const keys = head.split(',');
    const records = lines.map((line) => line.split(',')).map((cells) =>
      keys.reduce((record, key, i) => Object.assign(record, { [key]: cells[i] }), {})); // here
    records.forEach((record) => record.city.trim());`,
  'a deep clone by recursion': `
    const clone = (value) => Array.isArray(value) ? value.map(clone)
      : value && typeof value === 'object' ? Object.fromEntries(Object.entries(value).map(([k, v]) => [k, clone(v)]))
      : value;
    const tree = { children: [{ label: 'a', parent: null },
      { label: null, parent: null }] }; // here
    const copy = structuredClone(clone(tree));
    for (const key in copy.children) copy.children[key].label.length;`,
  'settled results': `
    const load = async (id) => { if (id === 2) throw new Error('no'); return { id }; };
    const settled = await Promise.allSettled([1, 2].map(load));
    const values = settled.map((result) => result.value); // here
    values.map((value) => value.id);`,
  'the winner of a race': `
    const after = (ms, value) => new Promise((resolve) => setTimeout(() => resolve(value), ms));
    const fallback = null; // here
    const reply = await Promise.race([after(200, { ok: true }), after(1, fallback)]);
    reply.ok;`,
  'two pops from a stack': `
    const stack = [];
    for (const token of '3 x +'.split(' ')) {
      if (token === '+') stack.push(stack.pop() + stack.pop());
      else stack.push(Number(token)); // here
    }
    BigInt(stack[0]);`,
  'an environment variable': `
    const settings = {
      region: process.env.APP_REGION, // here
      port: Number(process.env.APP_PORT ?? 80),
    };
    const host = ({ region }) => region.toLowerCase();
    host(settings);`,
  'a query parameter': `
    const url = new URL('http://x/list?page=2');
    const sort = url.searchParams.get('sort'); // here
    const options = { sort };
    options.sort.split(':');`,
  'a check in a validator': `
    const isAmount = (n) => typeof n === 'number' && n > 0;
    function charge(payment) {
      const errors = [];
      if (!payment.card) errors.push('card');
      if (isAmount(payment.amount)) return errors;
      throw new TypeError('bad amount');
    }
    const cart = { sum: 5 };
    const amount = cart.total; // here
    charge({ card: 'x', amount });`,
  'a static field and a default parameter': `
    class Logger {
      static levels = { info: 1 };
      static sink = null; // here
      write(text, sink = Logger.sink) { sink.write(text); }
    }
    new Logger().write('x');`,
  'a promisified callback': `
    import { promisify } from 'node:util';
    function lookUp(id, done) {
      const row = [].at(id); // here
      setTimeout(() => done(null, row), 1);
    }
    const row = await promisify(lookUp)(0);
    row.name;`,
  'a swap in a grid': `
    const grid = Array.from({ length: 2 }, () => new Array(2).fill({ v: 1 }));
    const spare = grid[0][2]; // here
    grid[0][0] = spare;
    [grid[0][0], grid[1][1]] = [grid[1][1], grid[0][0]];
    grid.flat().map((cell) => cell.v);`,
  'an engine error that a library caught': `
    const rates = { no: { vat: 25 } };
    const quote = (country) => {
      const rate = rates[country]; // here
      return 100 + rate.vat;
    };
    process.on('unhandledRejection', () => process.exit(1));
    Promise.resolve('se').then(quote);`,
  'a discount for an unknown tier': `
    const DISCOUNTS = { gold: 0.2, silver: 0.1 };
    class Pricing {
      constructor(table) { this.table = table; }
      rateFor(customer) {
        return this.table[customer.tier]; // here
      }
      quote(customer, items) {
        const gross = items.reduce((sum, item) => sum + item.price, 0);
        return { gross, net: +(gross * (1 - this.rateFor(customer))).toFixed(2) };
      }
    }
    const { net } = new Pricing(DISCOUNTS).quote({ tier: 'Gold' }, [{ price: 10 }, { price: 5 }]);
    if (Number.isNaN(net)) throw new Error('cannot bill');`,
  'comments joined to their authors': `
    const db = {
      users: async () => [{ id: 1, name: 'Ada' }, { id: 2, name: 'Bo' }],
      comments: async () => [{ by: 1, text: 'a' }, { by: 3, text: 'b' }],
    };
    const [users, comments] = await Promise.all([db.users(), db.comments()]);
    const byId = new Map(users.map((user) => [user.id, user]));
    const joined = comments.map((comment) => ({
      ...comment,
      author: byId.get(comment.by), // here
    }));
    console.log(joined.toReversed().map(({ author, text }) => author.name + text).join());`,
  'a connection that was closed': `
    class Client {
      #socket = { send() {} };
      close() {
        this.#socket = null; // here
      }
      async request(body) {
        await new Promise((resolve) => setTimeout(resolve, 1));
        return this.#socket.send(body);
      }
    }
    const client = new Client();
    const pending = client.request('ping');
    client.close();
    await pending;`,
  'a then that returns nothing': `
    const audit = [];
    const getProfile = (id) => Promise.resolve({ id, tags: ['a'] });
    getProfile(1)
      .then((profile) => {
        audit.push(profile.id);
      }) // here
      .then((profile) => profile.tags.join());`,
  'batches of a list with a gap': `
    const chunk = (list, size) => {
      const batches = [];
      for (let i = 0; i < list.length; i += size) batches.push(list.slice(i, i + size));
      return batches;
    };
    const contacts = [{ phone: '1' }, { phone: '2' }, { phone: '3' }, { tel: '4' }];
    const numbers = contacts.map((contact) => contact.phone); // here
    for (const batch of chunk(numbers, 2)) batch.forEach((number) => number.padStart(8, '0'));`,
  'settings merged in depth': `
    function merge(target, source) {
      for (const [key, value] of Object.entries(source)) {
        target[key] = value && typeof value === 'object' ? merge(target[key] ?? {}, value) : value;
      }
      return target;
    }
    const base = { log: { level: 'info', file: null } };
    const local = { log: { level: null } }; // here
    const settings = [base, local].reduce(merge, {});
    settings.log.level.toUpperCase();`,
  'a delivery date from a bad number of days': `
    const addDays = (date, days) => new Date(date.getTime() + days * 86_400_000);
    const service = { name: 'express', transit: 'two days' };
    const days = parseInt(service.transit, 10); // here
    const parcel = { sent: new Date(0) };
    parcel.due = addDays(parcel.sent, days);
    const label = { name: service.name, sent: parcel.sent.toISOString(), due: parcel.due.toISOString() };`,
  'a message that crossed a queue as text': `
    const outbox = [];
    const publish = (topic, payload) => outbox.push(JSON.stringify({ topic, payload }));
    const ratio = (done, all) => done / all; // here
    publish('progress', { share: ratio(1, 4) });
    publish('progress', { share: ratio(0, 0) });
    while (outbox.length > 0) {
      const { payload } = JSON.parse(outbox.shift());
      console.log(payload.share.toFixed(1));
    }`,
  'a route that did not match': `
    const routes = [{ pattern: /^\\/users\\/(?<id>\\d+)$/, handle: (params) => params.id }];
    function route(path) {
      const [{ pattern, handle }] = routes;
      const match = path.match(pattern); // here
      return handle(match?.groups);
    }
    route('/users/7');
    route('/users/me');`,
  'an undo with an empty history': `
    const editor = {
      history: [],
      state: { text: '' },
      type(text) { this.history.push(this.state); this.state = { text }; },
      undo() {
        this.state = this.history.pop(); // here
      },
      render() { return this.state.text; },
    };
    editor.type('a');
    for (const command of ['undo', 'render', 'undo', 'render']) editor[command]();`,
  'an option that a subclass does not pass on': `
    class Repository {
      constructor(name, store) { this.name = name; this.store = store; }
      all() { return [...this.store.values()]; }
    }
    class Users extends Repository {
      constructor(store) {
        super('users'); // here
      }
    }
    new Users(new Map()).all();`,
  'a subscriber of a small store': `
    function createStore(state) {
      const listeners = new Set();
      return {
        subscribe: (listener) => listeners.add(listener),
        update(patch) {
          state = { ...state, ...patch };
          listeners.forEach((listener) => listener(state));
        },
      };
    }
    const store = createStore({ todos: [], filter: 'all' });
    store.subscribe(({ todos }) => todos.filter(Boolean));
    const response = { data: { items: [] } };
    store.update({ todos: response.data.todos }); // here`,
  'the best offer after a sort': `
    const offers = [
      { shop: 'a', price: 9, shipping: null },
      { shop: 'b', price: 4, shipping: null }, // here
      { shop: 'c', price: 6, shipping: { days: 2 } },
    ];
    offers.sort((x, y) => x.price - y.price);
    const [best, ...others] = offers;
    console.log(others.length, best.shipping.days);`,
  'a retry that gave up': `
    async function retry(action, times) {
      for (let attempt = 0; attempt < times; attempt++) {
        try {
          return await action();
        } catch {}
      }
    } // here
    const token = await retry(async () => { throw new Error('down'); }, 2);
    const headers = { authorization: token.value };`,
  'a form that lost a field': `
    const pick = (object, keys) => Object.fromEntries(keys.map((key) =>
      [key, object[key]])); // here
    const body = { email: 'a@b', pass: 'x' };
    const credentials = pick(body, ['email', 'password']);
    const { createHash } = await import('node:crypto');
    createHash('sha256').update(credentials.email).update(credentials.password).digest('hex');`,
  'a total of averages': `
    const average = (marks) =>
      marks.reduce((a, b) => a + b, 0) / marks.length; // here
    const classes = { a: [3, 4], b: [], c: [5] };
    const summary = Object.keys(classes).map((name) => ({ name, mean: average(classes[name]) }));
    const widest = Math.max(...summary.map(({ mean }) => mean));
    const bars = new Array(Math.ceil(widest));`,
  'a walk up to a missing parent': `
    const nodes = [{ id: 'root' }, { id: 'a', up: 'root' }, { id: 'b', up: 'x' }];
    const index = nodes.reduce((all, node) => ({ ...all, [node.id]: node }), {});
    for (const node of nodes.slice(1)) node.parent = index[node.up]; // here
    const pathOf = (node) => (node.id === 'root' ? [] : [...pathOf(node.parent), node.id]);
    nodes.map(pathOf);`,
  'a service in TypeScript': [
    'main.mts',
    `type Row = { id: number; meta?: { owner?: string } };
    enum Kind { Doc, Image }
    const rows: Row[] = [{ id: 1, meta: { owner: 'a' } }, { id: 2, meta: {} }];
    const ownerOf = (row: Row): string => row.meta?.owner as string; // here
    async function list<T>(load: () => Promise<T[]>): Promise<{ kind: Kind; items: T[] }> {
      return { kind: Kind.Doc, items: await load() };
    }
    const page = await list<string>(async () => rows.map(ownerOf));
    page.items.at(-1)!.localeCompare('b');`,
  ],
  'a debounced save': `
    const debounce = (fn) => {
      let timer;
      return (...args) => { clearTimeout(timer); timer = setTimeout(() => fn(...args), 1); };
    };
    const save = debounce((id, draft) => draft.title.trim());
    save(1, { title: 'a' });
    const fields = new Map([['Title', 'b']]);
    const title = fields.get('title'); // here
    save(1, { title });`,
  'a list that is an object': `
    function loadPlugins() {
      return { auth: () => {}, cache: () => {} }; // here
    }
    const app = { name: 'shop', plugins: [] };
    Object.assign(app, { plugins: loadPlugins() });
    const start = ({ plugins }) => { for (const plugin of plugins) plugin(); };
    start(app);`,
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
