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
};
