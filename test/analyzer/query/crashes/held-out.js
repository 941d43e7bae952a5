// Crashes written after the last change to `why`, and labelled as those in tuned.js are. If one of
// them leads to a change, move them all to tuned-projects.js and write new ones.

export default {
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
};
