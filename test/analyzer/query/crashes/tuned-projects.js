// Crashes in small projects with libraries, which `why` was developed against. They are labelled as
// those in tuned.js are, and projects.js says how they run.

export default {
  'a controller, a service and a repository': {
    'app.js': `const express = require('express');
      const { OrderController } = require('./controller');
      const { OrderService } = require('./service');
      const { Repository } = require('./repository');
      const controller = new OrderController(new OrderService(new Repository([{ id: 1, lines: [] }])));
      const app = express();
      app.get('/orders/:id', controller.show.bind(controller));
      require('./send.cjs')(app, ['/orders/1']);`,
    'controller.js': `exports.OrderController = class {
      constructor(service) { this.service = service; }
      async show(req, res) {
        const summary = await this.service.summarise(req.params.id);
        res.json(summary);
      }
    };`,
    'service.js': `class OrderService {
      constructor(orders) { this.orders = orders; }
      async summarise(id) {
        const order = await this.orders.byId(id);
        return { id, count: order.lines.length };
      }
    }
    module.exports = { OrderService };`,
    'repository.js': `class Repository {
      #rows;
      constructor(rows) { this.#rows = rows; }
      async byId(id) {
        await new Promise((resolve) => setTimeout(resolve, 1));
        return this.#rows.find((row) => row.id === id); // here
      }
    }
    module.exports = { Repository };`,
  },
  'a user that middleware did not find': {
    'app.js': `const app = require('express')();
      const sessions = new Map([['t1', { name: 'Ada' }]]);
      app.use((req, res, next) => {
        req.user = sessions.get(req.headers.authorization); // here
        next();
      });
      function profile(req, res) {
        res.send(req.user.name);
      }
      app.get('/me', profile);
      app.use((error, req, res, next) => res.status(500).end());
      require('./send.cjs')(app, ['/me', { headers: { authorization: 't1' } }], ['/me', { headers: { authorization: 't2' } }]);`,
  },
  'a body without a field': {
    'app.js': `const express = require('express');
      const { register } = require('./users');
      const app = express().use(express.json());
      app.post('/users', async (req, res, next) => {
        try {
          const { name, email } = req.body; // here
          res.json(await register({ name, email }));
        } catch (error) {
          next(error);
        }
      });
      require('./send.cjs')(app, ['/users', { json: { name: 'a', email: 'A@x' } }], ['/users', { json: { name: 'b', mail: 'B@x' } }]);`,
    'users.js': `const normalise = (email) => email.trim().toLowerCase();
      exports.register = async (user) => ({ ...user, email: normalise(user.email) });`,
  },
  'a page number from the query': {
    'app.js': `const app = require('express')();
      const paging = (query) => ({
        size: 10,
        page: Number.parseInt(query.page, 10), // here
      });
      app.get('/items', (req, res) => {
        const { page, size } = paging(req.query);
        res.json(new Array(page * size).length);
      });
      require('./send.cjs')(app, ['/items?page=1'], ['/items?page=last']);`,
  },
  'state that koa middleware set': {
    'app.js': `const app = new (require('koa'))();
      const tenants = { acme: { plan: { seats: 3 } }, beta: {} };
      app.use(async (ctx, next) => {
        const tenant = tenants[ctx.path.slice(1)];
        ctx.state.plan = tenant.plan; // here
        await next();
      });
      app.use(async (ctx) => { ctx.body = { seats: ctx.state.plan.seats }; });
      require('./send.cjs')(app, ['/acme'], ['/beta']);`,
  },
  'a fastify handler that returns a promise': {
    'app.js': `const app = require('fastify')();
      const stock = require('./stock');
      app.get('/stock/:sku', async (request) => stock.describe(request.params.sku));
      require('./send.cjs')(app, ['/stock/a'], ['/stock/b']);`,
    'stock.js': `const rows = { a: { shelf: 'n1' },
        b: { shelf: null } }; // here
      const load = async (sku) => ({ sku, ...rows[sku] });
      module.exports = { async describe(sku) {
        const item = await load(sku);
        return item.shelf.toUpperCase();
      } };`,
  },
  'lodash get with a wrong path': {
    'app.js': `const _ = require('lodash');
      const config = require('./config');
      class Pool {
        constructor(options) { this.hosts = options.hosts.split(','); }
      }
      const options = _.get(config, 'database.primary'); // here
      new Pool(options);`,
    'config.js': `module.exports = { db: { primary: { hosts: 'a,b' } } };`,
  },
  'lodash groups and sums': {
    'app.js': `const _ = require('lodash');
      const sales = [{ shop: 'a', net: '4' }, { shop: 'b', net: 'n/a' }, { shop: 'b', net: '2' }]
        .map((row) => ({ shop: row.shop,
          net: Number(row.net) })); // here
      const totals = _.mapValues(_.groupBy(sales, 'shop'), (rows) => _.sumBy(rows, 'net'));
      for (const [shop, total] of Object.entries(totals)) console.log(shop, BigInt(total));`,
  },
  'lodash keys and copies': {
    'app.js': `const { keyBy, cloneDeep, sortBy } = require('lodash');
      const toUser = (row) => ({ id: row.id,
        address: row.addr, // here
        manager: undefined });
      const users = sortBy([{ id: 2, addr: { city: 'x' } }, { id: 1 }].map(toUser), 'id');
      const byId = keyBy(cloneDeep(users), 'id');
      console.log(byId[1].address.city);`,
  },
  'lodash find with a missing id': {
    'app.js': `const _ = require('lodash');
      const products = [{ id: 1, price: 2 }];
      const line = { product_id: 1 };
      const id = line.productId; // here
      const product = _.find(products, { id });
      console.log(product.price);`,
  },
  'lodash merges defaults': {
    'app.js': `const _ = require('lodash');
      const defaults = { mail: { from: 'a@x', retry: { times: 1 } } };
      const overrides = { mail: {
        retry: null } }; // here
      const settings = _.merge({}, defaults, overrides);
      const send = ({ retry }) => retry.times;
      send(settings.mail);`,
  },
  'a value that zod refuses': {
    'app.js': `const { z } = require('zod');
      const Settings = z.object({ host: z.string(), port: z.number(), label: z.string().optional() });
      const file = { host: 'h', prot: '80' };
      const settings = { host: file.host, label: file.label,
        port: Number(file.port) }; // here
      Settings.parse(settings);`,
  },
  'a string that zod refuses': {
    'app.js': `const { z } = require('zod');
      const Line = z.object({ sku: z.string(), count: z.number() });
      const toLine = (text) => {
        const [sku, count] = text.split(','); // here
        return { sku, count };
      };
      const order = { id: 1, lines: ['a,1'].map(toLine) };
      z.object({ id: z.number(), lines: z.array(Line) }).parse(order);`,
  },
  'a key that zod strips': {
    'app.js': `const { z } = require('zod');
      const Input = z.object({ name: z.string() });
      const input = Input.parse({ name: 'a', tags: ['x'] });
      const { tags } = input; // here
      const label = (list) => list.join();
      label(tags);`,
  },
  'a draft of immer': {
    'app.js': `const { produce } = require('immer');
      const names = { 1: 'Ada' };
      const assign = (state, id, userId) => {
        const owner = names[userId]; // here
        return produce(state, (draft) => { draft.tasks[id].owner = owner; });
      };
      let state = { tasks: [{ owner: 'x' }, { owner: 'y' }] };
      state = assign(assign(state, 0, 1), 1, 2);
      state.tasks.map((task) => task.owner.length);`,
  },
  'a stream of rxjs': {
    'app.js': `const { from, map, filter } = require('rxjs');
      from([{ kind: 'a', at: { x: 1 } }, { kind: 'a' }])
        .pipe(
          filter((event) => event.kind === 'a'),
          map((event) => event.at), // here
        )
        .subscribe((point) => console.log(point.x));`,
  },
  'services in TypeScript files': {
    'main.ts': `import { Billing } from './billing';
      import { PLANS, Tier } from './plans';
      const billing = new Billing(PLANS);
      async function main(): Promise<void> {
        for (const tier of [Tier.Free, Tier.Team]) console.log(await billing.quote({ tier, seats: 2 }));
      }
      main();`,
    'plans.ts': `export enum Tier { Free = 'free', Team = 'team' }
      export interface Plan { cents: number }
      export const PLANS: Record<string, Plan> = { free: { cents: 0 }, teams: { cents: 900 } };`,
    'billing.ts': `import type { Plan, Tier } from './plans';
      export class Billing {
        constructor(private readonly plans: Record<string, Plan>) {}
        private planFor(tier: Tier): Plan {
          return this.plans[tier]!; // here
        }
        async quote({ tier, seats }: { tier: Tier; seats: number }): Promise<number> {
          const plan = this.planFor(tier) as Plan;
          return plan.cents * seats;
        }
      }`,
  },
  'a setting that a module exports': {
    'main.ts': `import * as config from './config';
      import connect from './db';
      connect(config.database);`,
    'config.ts': `const read = (name: string): string | undefined => process.env[name]; // here
      export const database = { url: read('NO_SUCH_DATABASE_URL') as string, pool: 2 };`,
    'db.ts': `export default function connect(options: { url: string }) {
        return new URL(options.url);
      }`,
  },
  'a name that a module does not export': {
    'app.js': `const { formatDate, formatMoney } = require('./format'); // here
      const rows = [{ total: 1, day: 0 }];
      rows.map((row) => [formatDate(row.day), formatMoney(row.total)]);`,
    'format.js': `exports.formatDate = (day) => String(day);
      exports.formatCurrency = (cents) => String(cents);`,
  },
  'an emitter between classes': {
    'app.mjs': `import { Queue } from './queue.mjs';
      const queue = new Queue();
      queue.on('done', ({ job, result }) => console.log(job.name, result.rows.length));
      queue.add({ name: 'a', run: async () => ({ rows: [] }) });
      queue.add({ name: 'b', run: async () => { await null; } }); // here
      await queue.drain();`,
    'queue.mjs': `import { EventEmitter } from 'node:events';
      export class Queue extends EventEmitter {
        jobs = [];
        add(job) { this.jobs.push(job); }
        async drain() {
          while (this.jobs.length) {
            const job = this.jobs.shift();
            this.emit('done', { job, result: await job.run() });
          }
        }
      }`,
  },
  'a total under Vitest': {
    'cart.test.ts': `import { expect, test } from 'vitest';
      import { Cart } from './cart';
      test('a total under Vitest', () => {
        const cart = new Cart();
        cart.add('tea', 2).add('mug', 1);
        expect(cart.total()).toBe(21);
      });`,
    'cart.ts': `import { priceOf } from './prices';
      export class Cart {
        private lines: { price: number; count: number }[] = [];
        add(sku: string, count: number): this { this.lines.push({ price: priceOf(sku), count }); return this; }
        total(): number { return this.lines.reduce((sum, line) => sum + line.price * line.count, 0); }
      }`,
    'prices.ts': `const PRICES: Record<string, number> = { tea: 4.5, cup: 12 };
      export const priceOf = (sku: string): number => PRICES[sku]; // here`,
  },
  'a mock under Vitest': {
    'greet.test.ts': `import { expect, test, vi } from 'vitest';
      import { greet } from './greet';
      test('a mock under Vitest', async () => {
        const api = { user: vi.fn().mockResolvedValue({ data: { name: 'a' } }) };
        expect(await greet(api, 1)).toBe('Hi A');
      });`,
    'greet.ts': `export async function greet(api: any, id: number) {
        const response = await api.user(id);
        const { profile } = response.data; // here
        return 'Hi ' + shout(profile);
      }
      const shout = (profile: { name: string }) => profile.name.toUpperCase();`,
  },
  'a field under Jest': {
    'present.spec.js': `const { present } = require('./present');
      describe('present', () => {
        let rows;
        beforeEach(() => { rows = [{ id: 1, created_at: 5 }]; });
        it('a field under Jest', async () => {
          await expect(present(rows)).resolves.toEqual([{ id: 1, created: 5 }]);
        });
      });`,
    'present.js': `const toView = (row) => ({
        id: row.id,
        created: row.createdAt, // here
      });
      exports.present = async (rows) => Promise.all(rows.map(async (row) => toView(row)));`,
  },
  'a fixture under Jest': {
    'ship.spec.js': `const { label } = require('./ship');
      const makeOrder = (extra = {}) => ({ id: 1, address: { zip: '1' }, ...extra });
      test('a fixture under Jest', () => {
        const order = makeOrder({ address: null }); // here
        expect(label(order)).toBe('1');
      });`,
    'ship.js': `const zipOf = ({ zip }) => zip;
      module.exports.label = (order) => zipOf(order.address);`,
  },
  'a memoised lookup': {
    'app.js': `const _ = require('lodash');
      const zones = { eu: { rate: 1 } };
      const zoneOf = _.memoize((name) =>
        zones[name]); // here
      zoneOf('us');
      const ship = (name) => zoneOf(name).rate;
      ship('eu'); ship('us');`,
  },
  'a circular import': {
    'app.js': `require('./a').run();`,
    'a.js': `const b = require('./b');
      module.exports = { name: 'a', run: () => b.describe() };`,
    'b.js': `const { name } = require('./a'); // here
      exports.describe = () => name.toUpperCase();`,
  },
  'an imported primitive under another name': {
    'app.ts': `import { BASE } from './barrel';
      import timeout from './timeout';
      const url = (path: string) => BASE.concat(path, String(timeout));
      url('/a');`,
    'barrel.ts': `export { API_BASE as BASE } from './env';`,
    'timeout.ts': `export default 5;`,
    'env.ts': `export const API_BASE = process.env.NO_SUCH_BASE!; // here`,
  },
  'a spy under Jest': {
    'notify.spec.js': `const users = require('./users');
      const { notify } = require('./notify');
      test('a spy under Jest', async () => {
        jest.spyOn(users, 'find').mockResolvedValue(null); // here
        await notify(1);
      });`,
    'users.js': `exports.find = async (id) => ({ id, mail: 'a' });`,
    'notify.js': `const users = require('./users');
      exports.notify = async (id) => { const user = await users.find(id); return user.mail; };`,
  },
  'a mocked module under Vitest': {
    'rates.test.ts': `import { expect, it, vi } from 'vitest';
      import { convert } from './convert';
      import { fetchRates } from './rates';
      vi.mock('./rates');
      it('a mocked module under Vitest', async () => {
        vi.mocked(fetchRates).mockResolvedValueOnce({ usd: 2,
          eur: NaN }); // here
        expect(await convert(2, 'eur')).toBeCloseTo(4);
      });`,
    'rates.ts': `export async function fetchRates(): Promise<Record<string, number>> { return {}; }`,
    'convert.ts': `import { fetchRates } from './rates';
      export const convert = async (sum: number, to: string) => Math.round(sum * (await fetchRates())[to]);`,
  },
  'a router with a loader of parameters': {
    'app.js': `const express = require('express');
      const app = express();
      app.use('/projects', require('./routes/projects'));
      require('./send.cjs')(app, ['/projects/1/owner'], ['/projects/2/owner']);`,
    'routes/projects.js': `const router = require('express').Router();
      const db = require('../db');
      router.param('id', async (req, res, next, id) => {
        res.locals.project = await db.projects.load(Number(id));
        next();
      });
      router.get('/:id/owner', (req, res) => {
        const { owner } = res.locals.project;
        res.json({ mail: owner.mail });
      });
      module.exports = router;`,
    'db.js': `const users = new Map([[10, { mail: 'a@x' }]]);
      const rows = [{ id: 1, ownerId: 10 }, { id: 2, ownerId: 11 }];
      exports.projects = {
        async load(id) {
          const row = rows.find((candidate) => candidate.id === id);
          return { ...row,
            owner: users.get(row.ownerId) }; // here
        },
      };`,
  },
  'a wrapped handler and a date from the body': {
    'app.js': `const express = require('express');
      const { Bookings } = require('./bookings');
      const wrap = (handler) => (req, res, next) => Promise.resolve(handler(req, res)).catch(next);
      const bookings = new Bookings();
      const app = express().use(express.json());
      app.post('/bookings', wrap(async (req, res) => res.status(201).json(await bookings.create(req.body))));
      app.use((error, req, res, next) => res.status(500).json({ error: error.message }));
      require('./send.cjs')(app, ['/bookings', { json: { day: '2024-05-01' } }], ['/bookings', { json: { day: '31.05.2024' } }]);`,
    'bookings.js': `const addDays = (date, days) => new Date(date.getTime() + days * 864e5);
      exports.Bookings = class Bookings {
        rows = [];
        async create({ day, nights = 1 }) {
          const from = new Date(day); // here
          const booking = { from, to: addDays(from, nights) };
          this.rows.push(booking);
          return { until: booking.to.toISOString() };
        }
      };`,
  },
  'a cart that an earlier request spoiled': {
    'app.js': `const express = require('express');
      const carts = require('./carts');
      const app = express().use(express.json());
      app.post('/cart', (req, res) => { carts.add('ada', req.body.sku); res.end(); });
      app.get('/cart', (req, res) => res.json(carts.names('ada')));
      require('./send.cjs')(app, ['/cart', { json: { sku: 'tea' } }], ['/cart', { json: { sku: 'TEA' } }], ['/cart']);`,
    'carts.js': `const catalogue = { tea: { name: 'Tea' } };
      const carts = new Map();
      function cartOf(user) {
        if (!carts.has(user)) carts.set(user, { items: [] });
        return carts.get(user);
      }
      module.exports = {
        add(user, sku) {
          const product = catalogue[sku]; // here
          cartOf(user).items.push({ product, count: 1 });
        },
        names: (user) => cartOf(user).items.map(({ product }) => product.name),
      };`,
  },
  'a header that koa did not get': {
    'app.js': `const Koa = require('koa');
      const { parseToken } = require('./auth');
      const app = new Koa();
      app.use(async (ctx, next) => { ctx.state.claims = parseToken(ctx.get('x-claims')); await next(); });
      app.use((ctx) => { ctx.body = ctx.state.claims.roles.includes('admin'); });
      require('./send.cjs')(app, ['/', { headers: { 'x-claims': 'ada;admin' } }], ['/', { headers: { 'x-claims': 'bob' } }]);`,
    'auth.js': `exports.parseToken = (header) => {
        const [name, list] = header.split(';'); // here
        return { name, roles: list?.split(',') };
      };`,
  },
  'a decorator of fastify': {
    'app.js': `const app = require('fastify')();
      const { createMailer } = require('./mailer');
      const config = { mail: { sender: 'shop@x' } };
      app.decorate('mailer', createMailer({
        from: config.mail.from })); // here
      app.post('/invite', async function (request) { return this.mailer.send(request.body.to); });
      require('./send.cjs')(app, ['/invite', { json: { to: 'a@x' } }]);`,
    'mailer.js': `exports.createMailer = (options) => ({
        async send(to) {
          const domain = options.from.split('@')[1];
          return { to, domain };
        },
      });`,
  },
  'express in TypeScript with zod': {
    'server.ts': `import express from 'express';
      import { createOrder } from './orders';
      import send from './send.cjs';
      const app = express().use(express.json());
      app.post('/orders', async (req, res) => { res.json(await createOrder(req.body)); });
      send(app, ['/orders', { json: { lines: [{ sku: 'a', quantity: 2 }] } }]);`,
    'orders.ts': `import { z } from 'zod';
      const Order = z.object({ lines: z.array(z.object({ sku: z.string(), count: z.number() })) });
      type Line = { sku: string; qty?: number };
      export async function createOrder(body: { lines: Line[] }) {
        const lines = body.lines.map((line) => ({ sku: line.sku,
          count: line.qty })); // here
        return Order.parse({ lines });
      }`,
  },
  'a report that lodash partitions': {
    'report.js': `const _ = require('lodash');
      const { loadInvoices } = require('./invoices');
      loadInvoices().then((invoices) => {
        const [paid, open] = _.partition(invoices, 'paid');
        const oldest = _.minBy(open, 'day');
        console.log(paid.length, oldest.customer.name);
      });`,
    'invoices.js': `const customers = { c1: { name: 'a' } };
      const rows = [['c1', 3, true], ['c1', 5, false], ['c9', 4, false]];
      exports.loadInvoices = async () => rows.map(([id, day, paid]) => ({ day, paid,
        customer: customers[id] })); // here`,
  },
  'options that lodash fills in': {
    'app.js': `const { defaults, omit } = require('lodash');
      const { Exporter } = require('./exporter');
      const flags = { format: 'csv', verbose: true,
        columns: null }; // here
      new Exporter(defaults(omit(flags, 'verbose'), { columns: ['id'], separator: ',' })).header();`,
    'exporter.js': `module.exports.Exporter = class {
        #options;
        constructor(options) { this.#options = options; }
        header() { const { columns, separator } = this.#options; return columns.join(separator); }
      };`,
  },
  'a mean of nothing': {
    'stats.mjs': `import _ from 'lodash';
      import { bar } from './chart.mjs';
      const reviews = [{ item: 'a', stars: 4 }];
      const rating = (item) => _.meanBy(reviews.filter((review) => review.item === item), 'stars'); // here
      const rows = ['a', 'b'].map((item) => ({ item, stars: rating(item) }));
      for (const row of rows) console.log(bar(row.stars));`,
    'chart.mjs': `export const bar = (value) => Array(Math.round(value * 2)).fill('#').join('');`,
  },
  'settings that zod lets through': {
    'main.ts': `import { loadSettings } from './settings';
      import { Cache } from './cache';
      const settings = loadSettings({ REGION: 'eu' });
      new Cache(settings.cache).connect();`,
    'settings.ts': `import { z } from 'zod';
      const Env = z.object({ REGION: z.string(), CACHE_URL: z.string().optional() });
      export function loadSettings(source: Record<string, string>) {
        const env = Env.parse(source);
        return { region: env.REGION,
          cache: { url: env.CACHE_URL!, ttl: 60 } }; // here
      }`,
    'cache.ts': `export class Cache {
        constructor(private readonly options: { url: string; ttl: number }) {}
        connect(): string { return new URL(this.options.url).hostname; }
      }`,
  },
  'a container with a forgotten service': {
    'main.ts': `import { build } from './container';
      (async () => { await build().checkout.pay({ id: 1, cents: 5 }); })();`,
    'container.ts': `import { Checkout, type Gateway } from './checkout';
      const gateways: Record<string, () => Gateway> = { stripe: () => ({ charge: async () => 'ok' }) };
      export function build(provider = 'adyen') {
        const gateway = gateways[provider]?.(); // here
        return { checkout: new Checkout({ gateway, log: console }) };
      }`,
    'checkout.ts': `export interface Gateway { charge(cents: number): Promise<string> }
      export class Checkout {
        private readonly gateway: Gateway;
        constructor(deps: { gateway: Gateway; log: unknown }) { this.gateway = deps.gateway; }
        async pay(order: { id: number; cents: number }) {
          try { return await this.gateway.charge(order.cents); }
          catch (cause) { throw new Error('payment ' + order.id + ' failed', { cause }); }
        }
      }`,
  },
  'a migration in batches': {
    'migrate.mjs': `import { batches } from './source.mjs';
      import { save } from './target.mjs';
      for await (const batch of batches(2)) await Promise.all(batch.map(save));`,
    'source.mjs': `const table = [{ id: 1, tags: 'a|b' }, { id: 2, tags: 'c' },
        { id: 3, tags: null }]; // here
      export async function* batches(size) {
        for (let at = 0; at < table.length; at += size) yield table.slice(at, at + size).map((row) => ({ ...row }));
      }`,
    'target.mjs': `import { setTimeout as sleep } from 'node:timers/promises';
      export async function save(record) {
        await sleep(1);
        return { id: record.id, tags: record.tags.split('|') };
      }`,
  },
  'a reducer of immer and a selector': {
    'app.js': `const { reducer, selectTitles } = require('./todos');
      const actions = [{ type: 'add', payload: { title: 'a' } }, { type: 'add', payload: { text: 'b' } }, { type: 'toggle', index: 0 }];
      console.log(selectTitles(actions.reduce(reducer, { todos: [] })));`,
    'todos.js': `const { produce } = require('immer');
      exports.reducer = (state, action) => produce(state, (draft) => {
        if (action.type === 'add') draft.todos.push({ done: false, title: action.payload.title }); // here
        else draft.todos[action.index].done = true;
      });
      exports.selectTitles = (state) => state.todos.map((todo) => todo.title.trim());`,
  },
  'a state machine with a missing transition': {
    'app.js': `const { Order } = require('./order');
      const order = new Order();
      for (const event of ['pay', 'refund', 'ship']) order.apply(event);`,
    'order.js': `const MACHINE = { open: { pay: 'paid' }, paid: { ship: 'sent' }, sent: {} };
      class Order {
        state = 'open';
        history = [];
        apply(event) {
          const transitions = MACHINE[this.state];
          this.history.push(this.state);
          this.state = transitions[event]; // here
        }
      }
      module.exports = { Order };`,
  },
  'a repository that is faked under Vitest': {
    'signup.test.ts': `import { beforeEach, describe, expect, it, vi } from 'vitest';
      import { SignupService } from './signup';
      describe('signup', () => {
        const users = { insert: vi.fn(), exists: vi.fn() };
        beforeEach(() => {
          users.exists.mockResolvedValue(false);
          users.insert.mockImplementation(async (user: object) => ({ ...user,
            id: undefined })); // here
        });
        it('a repository that is faked under Vitest', async () => {
          expect(await new SignupService(users).run('a@x')).toBe('/users/1');
        });
      });`,
    'signup.ts': `export class SignupService {
        constructor(private users: any) {}
        async run(mail: string): Promise<string> {
          if (await this.users.exists(mail)) throw new Error('taken');
          const saved = await this.users.insert({ mail });
          return \`/users/\${saved.id}\`;
        }
      }`,
  },
  'an invoice under Vitest': {
    'invoice.test.ts': `import { expect, test } from 'vitest';
      import { buildInvoice } from './src/invoice';
      test('an invoice under Vitest', () => {
        const invoice = buildInvoice({ country: 'AT', lines: [{ cents: 100 }, { cents: 50 }] });
        expect(invoice).toMatchObject({ net: 150, totals: { gross: 180 } });
      });`,
    'src/invoice.ts': `import { vatFor } from './tax';
      export function buildInvoice(order: { country: string; lines: { cents: number }[] }) {
        let net = 0;
        for (const { cents } of order.lines) net += cents;
        const tax = net * vatFor(order.country);
        return { net, totals: { tax, gross: Math.round(net + tax) } };
      }`,
    'src/tax.ts': `const VAT = new Map([['DE', 0.19]]);
      export function vatFor(country: string): number {
        return VAT.get(country) as number; // here
      }`,
  },
  'a tree under Vitest': {
    'menu.test.ts': `import { expect, test } from 'vitest';
      import { render, toTree } from './menu';
      test('a tree under Vitest', () => {
        const tree = toTree([{ id: 1, label: 'a' }, { id: 2, parent: 1, title: 'b' }]);
        expect(render(tree)).toContain('B');
      });`,
    'menu.ts': `type Node = { label: string; children: Node[] };
      export function toTree(rows: any[], parent?: number): Node[] {
        return rows.filter((row) => row.parent === parent).map((row) => ({
          label: row.label, // here
          children: toTree(rows, row.id),
        }));
      }
      export const render = (nodes: Node[]): string =>
        nodes.map(({ label, children }) => label.toUpperCase() + render(children)).join();`,
  },
  'a client that Jest mocks': {
    'weather.spec.js': `jest.mock('./http');
      const http = require('./http');
      const { forecast } = require('./weather');
      test('a client that Jest mocks', async () => {
        http.get.mockResolvedValue({ status: 200, body: { days: [{ high: 3 }] } });
        expect(await forecast('Oslo')).toEqual([3]);
      });`,
    'http.js': `exports.get = async () => { throw new Error('no network'); };`,
    'weather.js': `const http = require('./http');
      const highs = (payload) => payload.days.map((day) => day.high);
      exports.forecast = async (city) => {
        const { data } = await http.get('/forecast/' + city); // here
        return highs(data);
      };`,
  },
  'a timer under Jest': {
    'session.spec.js': `const { Sessions } = require('./sessions');
      jest.useFakeTimers();
      test('a timer under Jest', () => {
        const sessions = new Sessions(100);
        sessions.open('a', { name: 'Ada' });
        jest.advanceTimersByTime(150);
        expect(sessions.nameOf('a')).toBe('Ada');
      });`,
    'sessions.js': `exports.Sessions = class {
        constructor(ttl) { this.ttl = ttl; this.byId = {}; }
        open(id, user) {
          this.byId[id] = { user };
          setTimeout(() => { this.byId[id].user = null; }, this.ttl); // here
        }
        nameOf(id) { return this.byId[id].user.name; }
      };`,
  },
  'a missing await under Jest': {
    'access.spec.js': `const { canEdit } = require('./access');
      test('a missing await under Jest', async () => {
        await expect(canEdit('ada', 'doc')).resolves.toBe(true);
      });`,
    'access.js': `const { rolesOf } = require('./roles');
      const hasRole = (roles, wanted) => roles.some((role) => role === wanted);
      exports.canEdit = async (user) => {
        const roles = rolesOf(user); // here
        return hasRole(roles, 'editor');
      };`,
    'roles.js': `exports.rolesOf = async (user) => (user === 'ada' ? ['editor'] : []);`,
  },
  'a call that a mock got under Jest': {
    'welcome.spec.js': `const { welcome } = require('./welcome');
      test('a call that a mock got under Jest', () => {
        const send = jest.fn();
        welcome({ mail: 'a@x', name: 'Ada' }, send);
        expect(send).toHaveBeenCalledWith('a@x', { greeting: 'Ada' });
      });`,
    'welcome.js': `exports.welcome = (user, send) => {
        const greeting = user.firstName; // here
        send(user.mail, { greeting });
      };`,
  },
  'a plain argument that a mock got under Vitest': {
    'bill.test.ts': `import { expect, test, vi } from 'vitest';
      import { bill } from './bill';
      test('a plain argument that a mock got under Vitest', () => {
        const charge = vi.fn();
        bill({ price: 2 }, charge);
        expect(charge).toHaveBeenCalledWith('eur', 2);
      });`,
    'bill.ts': `export function bill(line: any, charge: Function) {
        const total = line.price * line.count; // here
        charge('eur', total);
      }`,
  },
  'a function that should not throw under Vitest': {
    'slug.test.ts': `import { expect, test } from 'vitest';
      import { slug } from './slug';
      test('a function that should not throw under Vitest', () => {
        expect(() => slug({ name: 'a' })).not.toThrow();
      });`,
    'slug.ts': `const lower = (text: string) => text.toLowerCase();
      export const slug = (post: any) => lower(post.title); // here`,
  },
};
