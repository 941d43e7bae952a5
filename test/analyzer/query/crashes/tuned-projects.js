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
  'a plan that rate limiting looks up': {
    'app.js': `const app = require('express')();
      const { identify, limit } = require('./middleware');
      app.use(identify, limit({ free: { perMinute: 5 }, pro: { perMinute: 50 } }));
      app.get('/ping', (req, res) => res.send('pong'));
      require('./send.cjs')(app, ['/ping?account=a'], ['/ping?account=b']);`,
    'middleware.js': `const accounts = { a: { plan: 'free' }, b: { plan: 'trial' } };
      exports.identify = (req, res, next) => { req.account = accounts[req.query.account]; next(); };
      exports.limit = (plans) => (req, res, next) => {
        const quota = plans[req.account.plan]; // here
        res.set('x-limit', remaining(quota));
        next();
      };
      const remaining = (quota) => String(quota.perMinute);`,
  },
  'a status that express refuses': {
    'app.js': `const app = require('express')();
      const { statusOf } = require('./errors');
      app.get('/files/:name', (req, res) => {
        const failure = { code: req.params.name === 'a' ? 'ENOENT' : 'EACCES' };
        const status = statusOf(failure);
        res.status(status).json(failure);
      });
      require('./send.cjs')(app, ['/files/a'], ['/files/b']);`,
    'errors.js': `const STATUS = Object.freeze({ ENOENT: 404 });
      exports.statusOf = ({ code }) => STATUS[code]; // here`,
  },
  'a list that two requests share': {
    'app.mjs': `import express from 'express';
      import send from './send.cjs';
      import { Feed } from './feed.mjs';
      const feed = new Feed();
      const app = express().use(express.json());
      app.post('/posts', async (req, res) => res.json(await feed.publish(req.body)));
      app.get('/posts', async (req, res) => res.json(await feed.page(1)));
      send(app, ['/posts', { json: { text: 'a', at: '2024-01-02' } }], ['/posts', { json: { text: 'b', at: 'yesterday' } }], ['/posts']);`,
    'feed.mjs': `export class Feed {
        #posts = [];
        async publish({ text, at }) {
          const time = Date.parse(at); // here
          this.#posts.unshift({ text, time });
          return this.#posts.length;
        }
        async page(number) {
          return this.#posts.slice((number - 1) * 10, number * 10).map((post) => ({ ...post, time: new Date(post.time).toISOString() }));
        }
      }`,
  },
  'a body that koa parsed': {
    'app.js': `const Koa = require('koa');
      const { bodyParser } = require('@koa/bodyparser');
      const { transfer } = require('./bank');
      const app = new Koa().use(bodyParser());
      app.use(async (ctx) => {
        const { to, amount } = ctx.request.body; // here
        ctx.body = await transfer({ to, amount });
      });
      require('./send.cjs')(app, ['/', { json: { to: 'a', amount: { cents: 1 } } }], ['/', { json: { to: 'a', cents: 1 } }]);`,
    'bank.js': `const fee = (amount) => Math.ceil(amount.cents / 100);
      exports.transfer = async (order) => { await null; return { fee: fee(order.amount) }; };`,
  },
  'a hook of fastify': {
    'app.js': `const app = require('fastify')();
      const locales = require('./locales');
      app.decorateRequest('locale', null);
      app.addHook('onRequest', async (request) => {
        request.locale = locales.find(({ code }) => code === request.query.lang); // here
      });
      app.get('/hello', (request, reply) => { reply.send(request.locale.hello); });
      require('./send.cjs')(app, ['/hello?lang=en'], ['/hello?lang=fr']);`,
    'locales.js': `module.exports = [{ code: 'en', hello: 'Hello' }];`,
  },
  'controllers in TypeScript': {
    'server.ts': `import express, { type Request, type Response } from 'express';
      import send from './send.cjs';
      import { UserStore } from './store';
      class UsersController {
        constructor(private readonly store: UserStore) {}
        rename = async (req: Request, res: Response): Promise<void> => {
          const updated = await this.store.update(Number(req.params.id), { name: req.body.name });
          res.json({ id: updated!.id });
        };
      }
      const app = express().use(express.json());
      app.post('/users/:id', new UsersController(new UserStore()).rename);
      send(app, ['/users/1', { json: { name: 'b' } }], ['/users/2', { json: { name: 'c' } }]);`,
    'store.ts': `interface User { id: number; name: string }
      export class UserStore {
        private users: User[] = [{ id: 1, name: 'a' }];
        async update(id: number, changes: Partial<User>): Promise<User | null> {
          const index = this.users.findIndex((user) => user.id === id);
          if (index < 0) return null; // here
          return (this.users[index] = { ...this.users[index], ...changes });
        }
      }`,
  },
  'lodash orders and takes': {
    'top.js': `const _ = require('lodash');
      const { scores } = require('./scores');
      const podium = _.take(_.orderBy(scores(), ['points'], ['desc']), 2);
      console.log(podium.map((entry) => entry.player.nick).join());`,
    'scores.js': `const players = new Map([[1, { nick: 'a' }], [2, { nick: 'b' }]]);
      exports.scores = () => [[1, 5], [3, 9], [2, 1]].map(([id, points]) => {
        const player = players.get(id); // here
        return { player, points };
      });`,
  },
  'lodash sets a path': {
    'app.js': `const _ = require('lodash');
      const { listen } = require('./listen');
      const config = { server: { host: 'localhost' } };
      const args = { port: 'eighty' };
      const port = parseInt(args.port, 10); // here
      _.set(config, 'server.port', port);
      listen(config.server);`,
    'listen.js': `exports.listen = ({ host, port }) => {
        if (!Number.isInteger(port)) throw new TypeError('bad port for ' + host);
      };`,
  },
  'the last of nothing': {
    'audit.mjs': `import _ from 'lodash';
      import { History } from './history.mjs';
      const history = new History([{ kind: 'login', at: 1 }]);
      const [login, purchase] = ['login', 'purchase'].map((kind) => history.latest(kind));
      console.log(_.clamp(purchase.at - login.at, 0, 9));`,
    'history.mjs': `import _ from 'lodash';
      export class History {
        constructor(events) { this.events = events; }
        latest(kind) {
          const matching = _.filter(this.events, { kind });
          return _.last(matching); // here
        }
      }`,
  },
  'a message that zod checks before it is sent': {
    'publish.ts': `import { z } from 'zod';
      import { toEvent } from './events';
      const Event = z.object({ type: z.literal('shipped'), data: z.object({ orderId: z.string(), weight: z.number() }) });
      class Publisher {
        async publish(event: unknown) { return JSON.stringify(await Event.parseAsync(event)); }
      }
      new Publisher().publish(toEvent({ id: 'o1', parcels: [{ grams: 5 }, { kilos: 1 }] }));`,
    'events.ts': `export function toEvent(order: { id: string; parcels: any[] }) {
        let weight = 0;
        for (const parcel of order.parcels) weight += parcel.grams; // here
        return { type: 'shipped', data: { orderId: order.id, weight } };
      }`,
  },
  'a field that zod allows to be null': {
    'import.js': `const { z } = require('zod');
      const { mailTo } = require('./mail');
      const Contact = z.object({ name: z.string(), mail: z.string().nullable() });
      const raw = [{ name: 'a', mail: 'a@x' },
        { name: 'b', mail: null }]; // here
      for (const contact of raw.map((row) => Contact.parse(row))) mailTo(contact);`,
    'mail.js': `exports.mailTo = ({ mail }) => 'mailto:' + mail.toLowerCase();`,
  },
  'plug-ins that are loaded by name': {
    'main.mjs': `import { Registry } from './registry.mjs';
      const registry = new Registry();
      await Promise.all(['csv', 'xml'].map((name) => registry.load(name)));
      registry.runAll('text');`,
    'registry.mjs': `export class Registry {
        plugins = new Map();
        async load(name) {
          const { default: plugin } = await import('./' + name + '.mjs'); // here
          this.plugins.set(name, plugin);
        }
        runAll(input) { for (const plugin of this.plugins.values()) plugin.run(input); }
      }`,
    'csv.mjs': `export default { run: (text) => text };`,
    'xml.mjs': `export const run = (text) => text;`,
  },
  'a cache with a loader in TypeScript': {
    'main.ts': `import { Cache } from './cache';
      const prices: Record<string, { cents: number }> = { tea: { cents: 4 } };
      const cache = new Cache<{ cents: number }>(async (key) =>
        prices[key.toLowerCase()]); // here
      async function total(skus: string[]) {
        const found = await Promise.all(skus.map((sku) => cache.get(sku)));
        return found.reduce((sum, price) => sum + price.cents, 0);
      }
      total(['TEA', 'mug', 'TEA']).then(console.log);`,
    'cache.ts': `export class Cache<T> {
        private readonly pending = new Map<string, Promise<T>>();
        constructor(private readonly load: (key: string) => Promise<T>) {}
        get(key: string): Promise<T> {
          let promise = this.pending.get(key);
          if (!promise) this.pending.set(key, (promise = this.load(key)));
          return promise;
        }
      }`,
  },
  'a job that a scheduler passes on': {
    'app.js': `const { Scheduler } = require('./scheduler');
      const teams = { ops: { channel: '#ops' } };
      const scheduler = new Scheduler();
      scheduler.on('due', (job) => console.log(job.payload.team.channel));
      for (const name of ['ops', 'sales']) scheduler.at(1, { team: teams[name] }); // here`,
    'scheduler.js': `const EventEmitter = require('node:events');
      class Scheduler extends EventEmitter {
        at(delay, payload) {
          const job = { id: (this.count = (this.count ?? 0) + 1), payload };
          setTimeout(() => this.emit('due', job), delay);
        }
      }
      module.exports = { Scheduler };`,
  },
  'a price in a string under Vitest': {
    'receipt.test.ts': `import { describe, expect, it } from 'vitest';
      import { Receipt } from './src/receipt';
      describe('Receipt', () => {
        it('a price in a string under Vitest', () => {
          const receipt = new Receipt('GBP').line('tea', 4);
          expect(receipt.toString()).toBe('tea £4');
        });
      });`,
    'src/receipt.ts': `import { symbolOf } from './currencies';
      export class Receipt {
        private readonly lines: string[] = [];
        private readonly symbol: string;
        constructor(currency: string) { this.symbol = symbolOf(currency); }
        line(name: string, price: number) { this.lines.push(\`\${name} \${this.symbol}\${price}\`); return this; }
        toString() { return this.lines.join('\\n'); }
      }`,
    'src/currencies.ts': `const SYMBOLS: Record<string, string> = { EUR: '€', USD: '$' };
      export const symbolOf = (code: string) => SYMBOLS[code]; // here`,
  },
  'a stubbed fetch under Vitest': {
    'profile.test.ts': `import { expect, test, vi } from 'vitest';
      import { loadProfile } from './profile';
      test('a stubbed fetch under Vitest', async () => {
        const body = { user: { name: 'Ada',
          avatar: null } }; // here
        vi.stubGlobal('fetch', vi.fn(async () => ({ ok: true, json: async () => body })));
        expect((await loadProfile(1)).picture).toBe('a.png');
      });`,
    'profile.ts': `export async function loadProfile(id: number) {
        const response = await fetch('/users/' + id);
        const { user } = await response.json();
        return { name: user.name, picture: user.avatar.url };
      }`,
  },
  'a row that differs under Vitest': {
    'rows.test.ts': `import { expect, test } from 'vitest';
      import { parseTable } from './rows';
      test('a row that differs under Vitest', () => {
        expect(parseTable('id;qty\\n1;2\\n2;x')).toEqual([{ id: 1, qty: 2 }, { id: 2, qty: 0 }]);
      });`,
    'rows.ts': `const toNumber = (cell: string): number => Number(cell); // here
      export function parseTable(text: string) {
        const [head, ...lines] = text.split('\\n').map((line) => line.split(';'));
        return lines.map((cells) => Object.fromEntries(head.map((name, i) => [name, toNumber(cells[i])])));
      }`,
  },
  'a factory that Jest mocks': {
    'orders.spec.js': `jest.mock('./db', () => ({ query: jest.fn() }));
      const db = require('./db');
      const { lastOrder } = require('./orders');
      afterEach(() => jest.resetAllMocks());
      test('a factory that Jest mocks', async () => {
        db.query.mockResolvedValueOnce({ rows: [{ id: 1 }] }).mockResolvedValueOnce({ rows: [] });
        expect(await lastOrder('ada')).toEqual({ total: 3 });
      });`,
    'db.js': `exports.query = async () => ({ rows: [] });`,
    'orders.js': `const db = require('./db');
      const one = async (sql, ...values) => (await db.query(sql, values)).rows[0]; // here
      exports.lastOrder = async (name) => {
        const user = await one('select user', name);
        const order = await one('select order', user.id);
        return { total: order.total };
      };`,
  },
  'a handler with a fake response under Jest': {
    'handler.spec.js': `const { makeHandler } = require('./handler');
      test('a handler with a fake response under Jest', async () => {
        const res = { json: jest.fn(), status: jest.fn().mockReturnThis() };
        await makeHandler({ count: async () => 21 })({ query: { per_page: '10' } }, res);
        expect(res.json).toHaveBeenCalledWith({ total: 21, pages: 3 });
      });`,
    'handler.js': `exports.makeHandler = (store) => async (req, res) => {
        const size = Number(req.query.perPage); // here
        const total = await store.count();
        res.status(200).json({ total, pages: Math.ceil(total / size) });
      };`,
  },
  'a subclass that forgets to return under Jest': {
    'shapes.spec.js': `const { JsonStore } = require('./stores');
      let store;
      beforeAll(() => { store = new JsonStore(); store.write('a', { n: 1 }); });
      test('a subclass that forgets to return under Jest', () => {
        expect(store.read('a').n).toBe(1);
      });`,
    'stores.js': `class Store {
        items = new Map();
        write(key, value) { this.items.set(key, this.encode(value)); }
        read(key) { return this.decode(this.items.get(key)); }
      }
      class JsonStore extends Store {
        encode(value) { return JSON.stringify(value); }
        decode(text) { JSON.parse(text); } // here
      }
      module.exports = { JsonStore };`,
  },
  'a path that a promise of Node refuses': {
    'app.mjs': `import { writeFile } from 'node:fs/promises';
      const text = 'report';
      const options = { output: 'a.txt' };
      const target = options.out; // here
      async function save(content, path) { await writeFile(path, content); }
      await save(text, target);`,
  },
  'a file that is not there': {
    'app.mjs': `import fs from 'node:fs/promises';
      const encoding = 'utf8';
      const name = ['settings', 'jsn'].join('.'); // here
      const size = async () => encoding.length + (await fs.readFile(name, encoding)).length;
      await size();`,
  },
  'a redirect to a page that is not configured': {
    'app.js': `const app = require('express')();
      const { afterLogin } = require('./navigation');
      const users = { ada: { role: 'admin' }, bob: { role: 'guest' } };
      function login(req, res) {
        const page = afterLogin(users[req.query.name]);
        res.json({ next: page.path });
      }
      app.get('/login', login);
      require('./send.cjs')(app, ['/login?name=ada'], ['/login?name=bob']);`,
    'navigation.js': `const PAGES = { dashboard: { path: '/dashboard' } };
      exports.afterLogin = (user) => {
        switch (user.role) {
          case 'admin': return PAGES.dashboard;
          default: return PAGES.home; // here
        }
      };`,
  },
  'a search with a filter that is not sent': {
    'app.js': `const app = require('express')();
      const { Catalogue } = require('./catalogue');
      const catalogue = new Catalogue([{ name: 'Tea' }, { name: 'Mug' }]);
      app.get('/search', async (req, res) => {
        const filters = { limit: 10,
          term: req.query.q }; // here
        res.json(await catalogue.search(filters));
      });
      require('./send.cjs')(app, ['/search?q=t'], ['/search?query=t']);`,
    'catalogue.js': `class Catalogue {
        constructor(items) { this.items = items; }
        async search({ term, limit }) {
          const matches = (item) => item.name.toLowerCase().includes(term.toLowerCase());
          return this.items.filter(matches).slice(0, limit);
        }
      }
      module.exports = { Catalogue };`,
  },
  'a client that the application holds': {
    'app.js': `const app = require('express')();
      const { connect } = require('./db');
      connect().then((connection) => {
        app.locals.db = connection.client; // here
        app.get('/count', async (req, res) => res.json(await req.app.locals.db.count()));
        return require('./send.cjs')(app, ['/count']);
      });`,
    'db.js': `exports.connect = async () => ({ pool: { count: async () => 1 } });`,
  },
  'a webhook of koa with a list of events': {
    'app.mjs': `import Koa from 'koa';
      import { bodyParser } from '@koa/bodyparser';
      import send from './send.cjs';
      import { dispatch } from './handlers.mjs';
      const app = new Koa().use(bodyParser()).use(async (ctx) => {
        for (const event of ctx.request.body.events) await dispatch(event);
        ctx.status = 204;
      });
      send(app, ['/', { json: { events: [{ type: 'paid' }, { type: 'refunded' }] } }]);`,
    'handlers.mjs': `const handlers = new Map().set('paid', { async run() {} });
      const handlerFor = (type) => handlers.get(type); // here
      export async function dispatch(event) {
        const handler = handlerFor(event.type);
        await handler.run(event);
      }`,
  },
  'a plug-in of fastify in TypeScript': {
    'server.ts': `import Fastify from 'fastify';
      import send from './send.cjs';
      import { routes } from './routes';
      const app = Fastify();
      const env: Record<string, string | undefined> = { PAGE: 'ten' };
      app.register(routes, { pageSize: Number(env.PAGE) }); // here
      send(app, ['/rows']);`,
    'routes.ts': `export async function routes(app: any, options: { pageSize: number }) {
        app.get('/rows', async () => Array.from(new Array(options.pageSize).keys()));
      }`,
  },
  'a serializer for a deleted author': {
    'server.ts': `import express from 'express';
      import send from './send.cjs';
      import { Blog } from './blog';
      const blog = new Blog();
      const app = express();
      app.get('/forget', (_req, res) => { blog.forget('ada'); res.end(); });
      app.get('/posts', (_req, res) => { res.json(blog.list()); });
      send(app, ['/posts'], ['/forget'], ['/posts']);`,
    'blog.ts': `interface Post { title: string; author: { name: string } | null }
      const present = ({ title, author }: Post) => ({ title, by: author!.name });
      export class Blog {
        private posts: Post[] = [{ title: 'a', author: { name: 'bob' } }, { title: 'b', author: { name: 'ada' } }];
        forget(name: string): void {
          for (const post of this.posts) if (post.author?.name === name) post.author = null; // here
        }
        list() { return this.posts.map(present); }
      }`,
  },
  'lodash zips two lists': {
    'app.js': `const _ = require('lodash');
      const { fetchAll } = require('./prices');
      (async () => {
        const skus = ['tea', 'mug'];
        const bySku = _.zipObject(skus, await fetchAll(skus));
        console.log(bySku.mug.cents);
      })();`,
    'prices.js': `const table = { tea: { cents: 4 } };
      const fetchOne = async (sku) => table[sku] ?? null; // here
      exports.fetchAll = (skus) => Promise.all(skus.map(fetchOne));`,
  },
  'lodash flattens the lines of orders': {
    'app.js': `const _ = require('lodash');
      const { toLine } = require('./lines');
      const orders = [{ items: [['a', '2'], ['b', '1']] }, { items: [['c', 'two']] }];
      const lines = _.flatMap(orders, (order) => order.items.map(toLine));
      for (const chunk of _.chunk(lines, 2)) chunk.forEach((line) => 'x'.repeat(line.count) + BigInt(line.count));`,
    'lines.js': `exports.toLine = ([sku, count]) => ({ sku,
        count: parseInt(count, 10) }); // here`,
  },
  'a handler that lodash debounces': {
    'editor.js': `const { debounce } = require('lodash');
      class Editor {
        documents = { a: { text: '' } };
        save = debounce((document) => console.log(document.text.length), 1);
        edit(name) {
          const document = this.documents[name]; // here
          this.save(document);
        }
      }
      new Editor().edit('b');`,
  },
  'a nested setting that zod refuses': {
    'start.ts': `import { Config } from './schema';
      import { read } from './sources';
      const merged = { name: 'api', servers: ['PRIMARY', 'BACKUP'].map((prefix) => read(prefix)) };
      console.log(Config.parse(merged));`,
    'schema.ts': `import { z } from 'zod';
      export const Config = z.object({ name: z.string(), servers: z.array(z.object({ host: z.string(), port: z.number() })) });`,
    'sources.ts': `const values: Record<string, string> = { PRIMARY_HOST: 'a', PRIMARY_PORT: '1', BACKUP_PORT: '2' };
      export function read(prefix: string) {
        const host = values[prefix + '_HOST']; // here
        return { host, port: Number(values[prefix + '_PORT']) };
      }`,
  },
  'an optional list from zod': {
    'app.mjs': `import { z } from 'zod';
      import { Newsletter } from './newsletter.mjs';
      const Signup = z.object({ mail: z.string(), topics: z.array(z.string()).optional() });
      const newsletter = new Newsletter();
      for (const text of ['{"mail":"a","topics":[]}', '{"mail":"b"}']) {
        const { mail, topics } = Signup.parse(JSON.parse(text)); // here
        newsletter.subscribe(mail, topics);
      }
      newsletter.count();`,
    'newsletter.mjs': `export class Newsletter {
        #topics = new Map();
        subscribe(mail, topics) { this.#topics.set(mail, topics); }
        count() { return [...this.#topics.values()].reduce((sum, list) => sum + list.length, 0); }
      }`,
  },
  'a retry that hides a failure': {
    'sync.ts': `import { withRetry } from './retry';
      class Sync {
        constructor(private readonly api: { list(): Promise<string[]> }) {}
        async run(): Promise<number> {
          const names = await withRetry(() => this.api.list(), 2);
          return new Set(names!.map((name) => name.trim())).size;
        }
      }
      new Sync({ list: () => Promise.reject(new Error('down')) }).run();`,
    'retry.ts': `export async function withRetry<T>(work: () => Promise<T>, tries: number): Promise<T | undefined> {
        let result: T | undefined; // here
        for (let i = 0; i < tries && result === undefined; i++) {
          try { result = await work(); } catch { continue; }
        }
        return result;
      }`,
  },
  'a folder for a tenant without a name': {
    'backup.js': `const fs = require('node:fs/promises');
      const path = require('node:path');
      const { tenants } = require('./tenants');
      async function backUp({ slug }) {
        await fs.mkdir(path.resolve('backups', slug), { recursive: true });
      }
      (async () => { for (const tenant of tenants) await backUp(tenant); })();`,
    'tenants.js': `const slugOf = (name) => name?.toLowerCase();
      exports.tenants = [{ name: 'Acme' }, { title: 'Beta' }].map((row) => ({ ...row,
        slug: slugOf(row.name) })); // here`,
  },
  'a transform in a pipeline of streams': {
    'etl.js': `const { Readable, Transform, Writable } = require('node:stream');
      const countries = { de: { currency: 'EUR' } };
      const enrich = new Transform({ objectMode: true, transform(row, _, done) {
        done(null, { ...row, country: countries[row.code] }); // here
      } });
      const sink = new Writable({ objectMode: true, write(row, _, done) { console.log(row.country.currency); done(); } });
      Readable.from([{ code: 'de' }, { code: 'ch' }]).pipe(enrich).pipe(sink);`,
  },
  'a discount under Vitest': {
    'pricing.test.ts': `import { expect, test } from 'vitest';
      import { Pricing } from './src/pricing';
      const rules = [{ code: 'TEN', percent: 10 }, { code: 'FIVE', amount: 5 }];
      test('a discount under Vitest', () => {
        const pricing = new Pricing(rules);
        expect(pricing.apply(100, 'TEN')).toBe(90);
        expect(pricing.apply(100, 'FIVE')).toBe(95);
      });`,
    'src/pricing.ts': `export class Pricing {
        private readonly byCode: Map<string, any>;
        constructor(rules: { code: string }[]) { this.byCode = new Map(rules.map((rule) => [rule.code, rule])); }
        apply(cents: number, code: string): number {
          const { percent } = this.byCode.get(code); // here
          return Math.max(0, cents - (cents * percent) / 100);
        }
      }`,
  },
  'a clock that is spied on under Vitest': {
    'token.test.ts': `import { expect, it, vi } from 'vitest';
      import { clock, issue } from './token';
      it('a clock that is spied on under Vitest', () => {
        vi.spyOn(clock, 'now').mockReturnValue(Date.parse('first of May')); // here
        expect(issue('ada').expires).toContain('2024');
      });`,
    'token.ts': `export const clock = { now: (): number => Date.now() };
      export function issue(user: string) {
        const until = clock.now() + 3_600_000;
        return { user, expires: new Date(until).toISOString() };
      }`,
  },
  'a queue of jobs under Vitest': {
    'worker.test.ts': `import { beforeEach, expect, test } from 'vitest';
      import { Worker } from './worker';
      let worker: Worker;
      beforeEach(() => { worker = new Worker(); worker.enqueue({ id: 1 }); });
      test('a queue of jobs under Vitest', async () => {
        await expect(worker.drain(2)).resolves.toEqual([1]);
      });`,
    'worker.ts': `export class Worker {
        private jobs: { id: number }[] = [];
        enqueue(job: { id: number }) { this.jobs.push(job); }
        private async handle(job: { id: number }) { await Promise.resolve(); return job.id; }
        async drain(count: number) {
          const done: number[] = [];
          while (count-- > 0) {
            const job = this.jobs.shift()!; // here
            done.push(await this.handle(job));
          }
          return done;
        }
      }`,
  },
  'a mock without a result under Jest': {
    'checkout.spec.js': `const { checkout } = require('./checkout');
      test('a mock without a result under Jest', async () => {
        const payments = { authorise: jest.fn(), capture: jest.fn() };
        await checkout({ cents: 5 }, payments);
        expect(payments.capture).toHaveBeenCalled();
      });`,
    'checkout.js': `const finish = (payments, hold) => payments.capture(hold.id);
      exports.checkout = async (cart, payments) => {
        const hold = await payments.authorise(cart.cents); // here
        return finish(payments, hold);
      };`,
  },
  'a message with a missing name under Jest': {
    'mail.spec.js': `const { compose } = require('./mail');
      describe('compose', () => {
        it.each([[{ first: 'Ada' }]])('a message with a missing name under Jest', (customer) => {
          expect(compose(customer, { id: 7 })).toEqual({ subject: 'Order 7', body: 'Dear Ada,' });
        });
      });`,
    'mail.js': `const { greeting } = require('./phrases');
      exports.compose = (customer, order) => {
        const name = customer.firstName; // here
        return { subject: 'Order ' + order.id, body: [greeting(name), ','].join('') };
      };`,
    'phrases.js': `exports.greeting = (name) => \`Dear \${name}\`;`,
  },
  'a state that a reducer drops under Jest': {
    'store.spec.js': `const { createStore } = require('./store');
      const { reducer } = require('./reducer');
      test('a state that a reducer drops under Jest', () => {
        const store = createStore(reducer, { items: [] });
        store.dispatch({ type: 'add', item: 1 });
        store.dispatch({ type: 'ping' });
        expect(store.getState().items).toEqual([1]);
      });`,
    'store.js': `exports.createStore = (reducer, initial) => {
        let state = initial;
        return { getState: () => state, dispatch(action) { state = reducer(state, action); } };
      };`,
    'reducer.js': `exports.reducer = (state, action) => {
        if (action.type === 'add') return { ...state, items: [...state.items, action.item] };
      }; // here`,
  },
  'a cookie that is not there': {
    'app.js': `const app = require('express')();
      const { cookies } = require('./cookies');
      app.use(cookies());
      app.get('/theme', (req, res) => res.send(themeOf(req.cookies.prefs)));
      const themeOf = (prefs) => prefs.split('.')[0];
      require('./send.cjs')(app, ['/theme', { headers: { 'x-jar': 'prefs=dark.wide' } }], ['/theme', { headers: { 'x-jar': 'prefs' } }]);`,
    'cookies.js': `exports.cookies = () => (req, res, next) => {
        req.cookies = {};
        for (const pair of req.get('x-jar').split('; ')) {
          const [name, value] = pair.split('='); // here
          req.cookies[name] = value;
        }
        next();
      };`,
  },
  'a dashboard from several services': {
    'app.js': `const app = require('express')();
      const services = require('./services');
      app.get('/dashboard/:user', async (req, res, next) => {
        try {
          const [profile, balance] = await Promise.all([services.profile(req.params.user), services.balance(req.params.user)]);
          res.json({ name: profile.name, balance: balance.toFixed(2) });
        } catch (error) { next(error); }
      });
      require('./send.cjs')(app, ['/dashboard/ada'], ['/dashboard/bob']);`,
    'services.js': `const ledger = { ada: { sum: 3 }, bob: { total: 4 } };
      const later = (value) => new Promise((resolve) => setImmediate(() => resolve(value)));
      module.exports = {
        profile: (name) => later({ name }),
        balance: (name) => later(ledger[name]).then((entry) => entry.sum), // here
      };`,
  },
  'a model with a virtual field': {
    'app.js': `const express = require('express');
      const Product = require('./product');
      const app = express().use(express.json());
      app.post('/products', (req, res) => res.json(new Product(req.body)));
      require('./send.cjs')(app, ['/products', { json: { name: 'Tea', size: { grams: 5 } } }], ['/products', { json: { name: 'Mug' } }]);`,
    'product.js': `module.exports = class Product {
        constructor(fields) {
          this.name = fields.name;
          this.size = fields.size; // here
        }
        get label() { return this.name + ' ' + this.size.grams + 'g'; }
        toJSON() { return { label: this.label }; }
      };`,
  },
  'a page of koa in TypeScript': {
    'server.ts': `import Koa from 'koa';
      import send from './send.cjs';
      import { paginate } from './paginate';
      const rows = [{ id: 1 }, { id: 2 }, { id: 3 }];
      const app = new Koa();
      app.use(async (ctx) => {
        const { items, last } = paginate(rows, Number(ctx.query.page), 2);
        ctx.body = { items, cursor: last.id };
      });
      send(app, ['/?page=1'], ['/?page=5']);`,
    'paginate.ts': `export function paginate<T>(all: T[], page: number, size: number) {
        const items = all.slice((page - 1) * size, page * size);
        const last = items[items.length - 1]; // here
        return { items, last };
      }`,
  },
  'a price list that fastify reloads': {
    'app.js': `const app = require('fastify')();
      const prices = require('./prices');
      app.post('/reload', async (request) => prices.reload(request.body));
      app.get('/price', async () => ({ tea: prices.of('tea') }));
      require('./send.cjs')(app, ['/price'], ['/reload', { json: { list: { tea: 5 } } }], ['/price']);`,
    'prices.js': `let current = { tea: 4 };
      exports.reload = async (upload) => {
        current = upload.prices; // here
        return { ok: true };
      };
      exports.of = (sku) => current[sku];`,
  },
  'a guard that throws a domain error': {
    'server.ts': `import express from 'express';
      import send from './send.cjs';
      import { Shipping } from './shipping';
      const shipping = new Shipping([{ country: 'DE', carrier: 'dhl' }]);
      const app = express();
      app.get('/ship/:country', async (req, res) => { res.send(await shipping.book(req.params.country)); });
      send(app, ['/ship/DE'], ['/ship/de']);`,
    'shipping.ts': `class NoRoute extends Error {}
      type Route = { country: string; carrier: string };
      export class Shipping {
        constructor(private routes: Route[]) {}
        private routeTo(country: string) { return this.routes.filter((route) => route.country === country).at(0); } // here
        async book(country: string): Promise<string> {
          const route = this.routeTo(country);
          if (!route) throw new NoRoute('cannot ship');
          return route.carrier;
        }
      }`,
  },
  'lodash finds the largest': {
    'app.js': `const { maxBy, uniqBy } = require('lodash');
      const { readBids } = require('./bids');
      const winner = maxBy(uniqBy(readBids('ada:5,eve:9,ada:1'), 'name'), 'amount');
      console.log(winner.account.iban);`,
    'bids.js': `const accounts = { ada: { iban: 'DE1' } };
      exports.readBids = (text) => text.split(',').map((bid) => {
        const [name, amount] = bid.split(':');
        return { name, amount: +amount,
          account: accounts[name] }; // here
      });`,
  },
  'lodash renames keys': {
    'app.mjs': `import _ from 'lodash';
      import { Customer } from './customer.mjs';
      const row = { customer_id: 1, full_name: 'Ada King' };
      const fields = _.mapKeys(row, (value, key) => _.camelCase(key));
      console.log(new Customer(fields).initials()); // here`,
    'customer.mjs': `export class Customer {
        constructor({ customerId, name }) {
          Object.assign(this, { id: customerId, name });
        }
        initials() { return this.name.split(' ').map((word) => word[0]).join(''); }
      }`,
  },
  'a setting that lodash makes once': {
    'app.js': `const { credentials } = require('./credentials');
      const header = () => Buffer.from(credentials().phrase).toString('base64');
      credentials();
      console.log(header());`,
    'credentials.js': `const _ = require('lodash');
      const file = { account: { user: 'a' } };
      exports.credentials = _.once(() => ({
        user: file.account.user,
        phrase: file.account.phrase, // here
      }));`,
  },
  'a date that zod refuses': {
    'book.ts': `import { z } from 'zod';
      import { fromForm } from './form';
      const Booking = z.object({ guest: z.string(), stay: z.object({ from: z.date(), nights: z.number().int() }) });
      export async function book(form: Record<string, string>) {
        const draft = fromForm(form);
        const booking = Booking.parse(draft);
        return booking.guest;
      }
      book({ guest: 'a', from: '2024-13-45', nights: '2' });`,
    'form.ts': `export const fromForm = ({ guest, from, nights }: Record<string, string>) => ({
        guest,
        stay: {
          from: new Date(from), // here
          nights: Number(nights),
        },
      });`,
  },
  'a key that zod passes and nothing handles': {
    'cli.js': `const { z } = require('zod');
      const formatters = require('./formatters');
      const Options = z.object({ format: z.enum(['json', 'yaml']).default('yaml') });
      const { format } = Options.parse({});
      const write = formatters[format]; // here
      const print = (rows, writer) => console.log(writer(rows));
      print([1], write);`,
    'formatters.js': `module.exports = { json: (rows) => JSON.stringify(rows) };`,
  },
  'a pool that ran dry': {
    'main.ts': `import { Pool } from './pool';
      const pool = new Pool([{ query: async (sql: string) => sql.length }]);
      Promise.all(['a', 'b'].map((sql) => pool.use((connection) => connection.query(sql)))).then(console.log);`,
    'pool.ts': `export class Pool<C> {
        constructor(private idle: C[]) {}
        private acquire(): C { return this.idle.pop() as C; } // here
        async use<T>(work: (connection: C) => Promise<T>): Promise<T> {
          const connection = this.acquire();
          try { return await work(connection); } finally { this.idle.push(connection); }
        }
      }`,
  },
  'a snapshot that was written to a string': {
    'app.mjs': `import { Game } from './game.mjs';
      const game = new Game();
      game.score('ada', '7'); game.score('bob', 'seven');
      Game.restore(game.save()).table();`,
    'game.mjs': `export class Game {
        players = [];
        score(name, text) { this.players.push({ name, points: Number.parseFloat(text) }); } // here
        save() { return JSON.stringify({ version: 1, players: this.players }); }
        static restore(text) { return Object.assign(new Game(), JSON.parse(text)); }
        table() { return this.players.map(({ name, points }) => name + points.toFixed(0)); }
      }`,
  },
  'a callback that reports no rows': {
    'report.js': `const { promisify } = require('node:util');
      const legacy = require('./legacy');
      const select = promisify(legacy.select);
      async function report(table) {
        const rows = await select(table);
        return rows.map((row) => row.id);
      }
      report('users').then(() => report('orders'));`,
    'legacy.js': `const tables = { users: [{ id: 1 }] };
      exports.select = function (name, callback) {
        setTimeout(() => callback(null, tables[name]), 1); // here
      };`,
  },
  'a percentage under Vitest': {
    'progress.test.ts': `import { expect, test } from 'vitest';
      import { summary } from './src/progress';
      test('a percentage under Vitest', () => {
        expect(summary([{ name: 'a', tasks: [true] }, { name: 'b', tasks: [] }])).toStrictEqual({ a: 100, b: 0 });
      });`,
    'src/progress.ts': `const share = (part: number, whole: number) => part / whole; // here
      export function summary(projects: { name: string; tasks: boolean[] }[]) {
        const result: Record<string, number> = {};
        projects.forEach(({ name, tasks }) => {
          result[name] = Math.round(100 * share(tasks.filter(Boolean).length, tasks.length));
        });
        return result;
      }`,
  },
  'a module that Vitest replaces': {
    'flags.test.ts': `import { expect, test, vi } from 'vitest';
      import { isOn } from './flags';
      vi.mock('./remote', () => ({
        download: async () => ({ flags: null }), // here
      }));
      test('a module that Vitest replaces', async () => {
        expect(await isOn('beta')).toBe(false);
      });`,
    'remote.ts': `export const download = async () => ({ flags: ['beta'] });`,
    'flags.ts': `import { download } from './remote';
      export async function isOn(name: string): Promise<boolean> {
        const { flags } = await download();
        return flags.includes(name);
      }`,
  },
  'an event that a listener gets under Vitest': {
    'cart.test.ts': `import { expect, test, vi } from 'vitest';
      import { Cart } from './cart';
      test('an event that a listener gets under Vitest', () => {
        const listener = vi.fn();
        const cart = new Cart().subscribe(listener);
        cart.add({ sku: 'tea' });
        expect(listener).toHaveBeenLastCalledWith({ type: 'added', id: 'tea' });
      });`,
    'cart.ts': `export class Cart {
        private listeners = new Set<(event: object) => void>();
        subscribe(listener: (event: object) => void) { this.listeners.add(listener); return this; }
        private notify(event: object) { this.listeners.forEach((listener) => listener(event)); }
        add(item: any) { this.notify({ type: 'added', id: item.id }); } // here
      }`,
  },
  'a shared fixture that a test changed under Jest': {
    'team.spec.js': `const { leave, leadOf } = require('./team');
      const team = { lead: { name: 'Ada' }, members: ['Ada'] };
      beforeAll(() => leave(team, 'Ada'));
      test('a shared fixture that a test changed under Jest', () => {
        expect(leadOf(team)).toBe('Ada');
      });`,
    'team.js': `exports.leave = (team, name) => {
        team.members = team.members.filter((member) => member !== name);
        if (team.lead.name === name) delete team.lead; // here
      };
      exports.leadOf = ({ lead }) => lead.name;`,
  },
  'an environment that a test lacks under Jest': {
    'client.spec.js': `const { Client } = require('./client');
      test('an environment that a test lacks under Jest', () => {
        expect(new Client().urlFor('users')).toBe('http://api/users');
      });`,
    'client.js': `const settings = require('./settings');
      exports.Client = class Client {
        constructor({ base = settings.apiUrl } = {}) { this.base = base; }
        urlFor(path) { return \`\${this.base}/\${path}\`; }
      };`,
    'settings.js': `module.exports = {
        apiUrl: process.env.NO_SUCH_API_URL, // here
      };`,
  },
  'a second answer that a mock lacks under Jest': {
    'pages.spec.js': `const { readAll } = require('./pages');
      test('a second answer that a mock lacks under Jest', async () => {
        const load = jest.fn()
          .mockResolvedValueOnce({ rows: [1], next: 2 })
          .mockResolvedValueOnce({ rows: null, next: 0 }); // here
        expect(await readAll(load)).toEqual([1]);
      });`,
    'pages.js': `exports.readAll = async (load) => {
        const all = [];
        for (let page = 1; page; ) {
          const { rows, next } = await load(page);
          all.push(...rows);
          page = next;
        }
        return all;
      };`,
  },
};
