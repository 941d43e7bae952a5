// Crashes written after the last change to `why`, and labelled as those in tuned.js are. If one of
// them leads to a change, move them all there and write new ones.

export default {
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
};
