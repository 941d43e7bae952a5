// Crashes written after the last change to `why`, and labelled as those in tuned.js are. If one of
// them leads to a change, move them all to tuned-projects.js and write new ones.

export default {
  'a permission that a role lacks': {
    'app.js': `const app = require('express')();
      const { requires } = require('./access');
      app.use((req, res, next) => { req.role = req.get('x-role'); next(); });
      app.get('/reports', requires('read'), (req, res) => res.end());
      require('./send.cjs')(app, ['/reports', { headers: { 'x-role': 'staff' } }], ['/reports', { headers: { 'x-role': 'intern' } }]);`,
    'access.js': `const ROLES = { staff: { grants: ['read'] }, intern: { grant: ['read'] } };
      const grantsOf = (role) => ROLES[role].grants; // here
      exports.requires = (action) => function check(req, res, next) {
        const grants = grantsOf(req.role);
        return grants.includes(action) ? next() : res.sendStatus(403);
      };`,
  },
  'an upload with a part that has no size': {
    'app.js': `const express = require('express');
      const { Quota } = require('./quota');
      const quota = new Quota();
      const app = express().use(express.json());
      app.post('/upload', async (req, res) => res.json(await quota.charge(req.body.parts)));
      require('./send.cjs')(app, ['/upload', { json: { parts: [{ bytes: 1 }] } }], ['/upload', { json: { parts: [{ bytes: 2 }, { length: 3 }] } }]);`,
    'quota.js': `exports.Quota = class {
        used = 0;
        async charge(parts) {
          const sizes = parts.map((part) => part.bytes); // here
          this.used += sizes.reduce((sum, size) => sum + size, 0);
          return Buffer.alloc(this.used).length;
        }
      };`,
  },
  'a view with a relation that was not loaded': {
    'app.mjs': `import express from 'express';
      import send from './send.cjs';
      import { findArticle } from './articles.mjs';
      const view = (article) => ({ title: article.title, comments: article.comments.length });
      const app = express();
      app.get('/articles/:id', (req, res, next) => {
        findArticle(req.params.id, { withComments: req.query.full === '1' }).then(view).then((body) => res.json(body)).catch(next);
      });
      send(app, ['/articles/1?full=1'], ['/articles/1']);`,
    'articles.mjs': `export async function findArticle(id, { withComments }) {
        const comments = withComments ? await Promise.resolve([]) : null; // here
        return { id, title: 'a', comments };
      }`,
  },
  'a service on the context of koa': {
    'app.js': `const Koa = require('koa');
      const { createServices } = require('./services');
      const app = new Koa();
      app.context.services = createServices({ search: false });
      app.use(async (ctx) => { ctx.body = await ctx.services.search.query(ctx.query.q); });
      require('./send.cjs')(app, ['/?q=a']);`,
    'services.js': `class Search { async query(text) { return [text]; } }
      exports.createServices = (features) => {
        let search = null; // here
        if (features.search) search = new Search();
        return { search };
      };`,
  },
  'a slot that fastify books in TypeScript': {
    'server.ts': `import Fastify from 'fastify';
      import send from './send.cjs';
      import { Calendar } from './calendar';
      const calendar = new Calendar();
      const app = Fastify();
      app.post('/slots', async (request: any) => calendar.book(request.body.time));
      send(app, ['/slots', { json: { time: '09:30' } }], ['/slots', { json: { time: '9h30' } }]);`,
    'calendar.ts': `function minutesOf(time: string): number {
        const match = /^(\\d+):(\\d+)$/.exec(time); // here
        return toMinutes(match!);
      }
      const toMinutes = ([, hours, minutes]: string[]) => Number(hours) * 60 + Number(minutes);
      export class Calendar {
        async book(time: string) { return { at: minutesOf(time) }; }
      }`,
  },
  'a notification after the response': {
    'server.ts': `import express from 'express';
      import send from './send.cjs';
      import { Outbox } from './outbox';
      const phones: Record<string, string> = { ada: '+49' };
      const outbox = new Outbox();
      const app = express();
      app.get('/notify/:name', (req, res) => {
        outbox.add({ text: 'hi', to: phones[req.params.name] }); // here
        res.end();
      });
      send(app, ['/notify/ada'], ['/notify/bob']).then(() => outbox.flush());`,
    'outbox.ts': `interface Message { to: string; text: string }
      export class Outbox {
        private waiting: Message[] = [];
        add(message: Message): void { this.waiting = [...this.waiting, message]; }
        async flush(): Promise<void> { for (const { to } of this.waiting.splice(0)) await to.startsWith('+'); }
      }`,
  },
  'lodash takes the values of an index': {
    'app.js': `const _ = require('lodash');
      const { inventory } = require('./inventory');
      const low = _.values(_.pickBy(inventory(), (item) => item.count < 3));
      low.forEach((item) => console.log('order from', item.supplier.name));`,
    'inventory.js': `const suppliers = [{ id: 1, name: 'a' }];
      const withSupplier = (count, id) => ({ count,
        supplier: suppliers.find((supplier) => supplier.id === id) }); // here
      exports.inventory = () => ({ tea: withSupplier(9, 7), mug: withSupplier(1, 1), jar: withSupplier(2, 8) });`,
  },
  'lodash composes steps': {
    'app.js': `const _ = require('lodash');
      const { parse, pickAddress, format } = require('./steps');
      const label = _.flow(parse, pickAddress, format);
      ['{"address":{"zip":"1"}}', '{"billing":{"zip":"2"}}'].map((text) => label(text));`,
    'steps.js': `exports.parse = (text) => JSON.parse(text);
      exports.pickAddress = (customer) => customer.address; // here
      exports.format = (address) => 'ZIP ' + address.zip;`,
  },
  'lodash rounds a ratio': {
    'app.mjs': `import _ from 'lodash';
      import { Gauge } from './gauge.mjs';
      const stats = { hit: 3, misses: 1 };
      const hits = stats.hits; // here
      const ratio = _.round(hits / (hits + stats.misses), 2);
      new Gauge().set(ratio);`,
    'gauge.mjs': `export class Gauge {
        set(value) {
          if (Number.isNaN(value)) throw new RangeError('a gauge takes numbers');
          this.value = value;
        }
      }`,
  },
  'a response that zod checks': {
    'client.ts': `import { z } from 'zod';
      import { fromLegacy } from './legacy';
      const Users = z.array(z.object({ id: z.number(), mail: z.string() }));
      class Client {
        async users() {
          const rows = await Promise.resolve([{ ID: 1, MAIL: 'a' }, { ID: 2, EMAIL: 'b' }]);
          return Users.parse(rows.map(fromLegacy));
        }
      }
      new Client().users();`,
    'legacy.ts': `export function fromLegacy(row: Record<string, any>) {
        const mail: string = row.MAIL; // here
        return { id: row.ID, mail };
      }`,
  },
  'a default of zod that is null': {
    'app.js': `const { z } = require('zod');
      const { Mailer } = require('./mailer');
      const Options = z.object({ host: z.string(), auth: z.object({ user: z.string() }).nullable() });
      const options = Options.parse({ host: 'smtp',
        auth: null }); // here
      new Mailer(options).login();`,
    'mailer.js': `exports.Mailer = class {
        constructor({ host, auth }) { this.host = host; this.auth = auth; }
        login() { return this.auth.user + '@' + this.host; }
      };`,
  },
  'a list that an eviction broke': {
    'main.ts': `import { Lru } from './lru';
      const cache = new Lru<number>(1);
      cache.put('a', 1); cache.put('b', 2);
      console.log(cache.newest());`,
    'lru.ts': `interface Entry<T> { key: string; value: T; next: Entry<T> | null }
      export class Lru<T> {
        private head: Entry<T> | null = null;
        private size = 0;
        constructor(private readonly limit: number) {}
        put(key: string, value: T): void {
          this.head = { key, value, next: this.head };
          if (++this.size > this.limit) this.head = null; // here
        }
        newest(): T { return this.head!.value; }
      }`,
  },
  'a command with a missing argument': {
    'cli.mjs': `import { parseArgs } from 'node:util';
      import { commands } from './commands.mjs';
      const { positionals } = parseArgs({ args: ['copy', 'a.txt'], allowPositionals: true });
      const [name, from, to] = positionals; // here
      await commands[name]({ from, to });`,
    'commands.mjs': `import { extname } from 'node:path';
      export const commands = {
        async copy(paths) { return extname(paths.from) === extname(paths.to); },
      };`,
  },
  'a step of a workflow that returns nothing': {
    'run.js': `const { Workflow } = require('./workflow');
      new Workflow()
        .step(async (order) => ({ ...order, checked: true }))
        .step(async (order) => { order.paid = true; }) // here
        .step(async (order) => ({ shipped: order.id }))
        .run({ id: 1 });`,
    'workflow.js': `class Workflow {
        steps = [];
        step(fn) { this.steps.push(fn); return this; }
        run(input) { return this.steps.reduce((before, step) => before.then(step), Promise.resolve(input)); }
      }
      module.exports = { Workflow };`,
  },
  'an age under Vitest': {
    'people.test.ts': `import { expect, test } from 'vitest';
      import { Person } from './src/person';
      test('an age under Vitest', () => {
        expect(Person.fromRow({ name: 'Ada', born: '10th of December' }).ageIn(2000)).toBeGreaterThan(18);
      });`,
    'src/person.ts': `export class Person {
        private constructor(readonly name: string, private readonly born: Date) {}
        static fromRow(row: { name: string; born: string }): Person {
          const born = new Date(row.born); // here
          return new Person(row.name, born);
        }
        ageIn(year: number): number { return year - this.born.getUTCFullYear(); }
      }`,
  },
  'a storage that is faked under Vitest': {
    'drafts.test.ts': `import { expect, test, vi } from 'vitest';
      import { Drafts } from './drafts';
      test('a storage that is faked under Vitest', () => {
        const storage = { getItem: vi.fn().mockReturnValue(null) }; // here
        expect(new Drafts(storage).titles()).toEqual([]);
      });`,
    'drafts.ts': `export class Drafts {
        constructor(private storage: { getItem(key: string): string | null }) {}
        private lines(): string[] { const text = this.storage.getItem('drafts'); return text!.split('\\n'); }
        titles() { return this.lines().map((line) => line.trim()); }
      }`,
  },
  'a merge of two sources under Vitest': {
    'merge.test.ts': `import { expect, test } from 'vitest';
      import { merge } from './merge';
      test('a merge of two sources under Vitest', async () => {
        const merged = await merge([{ id: 1 }, { id: 2 }], async () => [{ userId: 1, city: 'Oslo' }]);
        expect(merged.map((user) => user.city)).toEqual(['Oslo', 'unknown']);
      });`,
    'merge.ts': `export async function merge(users: { id: number }[], load: () => Promise<any[]>) {
        const cities = Object.fromEntries((await load()).map(({ userId, city }) => [userId, city]));
        return users.map((user) => ({ ...user,
          city: cities[user.id] })); // here
      }`,
  },
  'a logger that is not injected under Jest': {
    'billing.spec.js': `const { Billing } = require('./billing');
      const deps = { gateway: { refund: jest.fn().mockRejectedValue(new Error('declined')) } };
      test('a logger that is not injected under Jest', async () => {
        await new Billing(deps).refund(1);
      });`,
    'billing.js': `exports.Billing = class {
        constructor(deps) {
          this.gateway = deps.gateway;
          this.log = deps.logger; // here
        }
        async refund(id) {
          try { await this.gateway.refund(id); } catch (error) { this.log.warn(error.message); }
        }
      };`,
  },
  'a query that a mock got under Jest': {
    'repo.spec.js': `const { saveUser } = require('./repo');
      test('a query that a mock got under Jest', async () => {
        const db = { run: jest.fn().mockResolvedValue({}) };
        await saveUser(db, { id: 1, emailAddress: 'a@x' });
        expect(db.run).toHaveBeenCalledWith('insert', [1, 'a@x']);
      });`,
    'repo.js': `const COLUMNS = ['id', 'email'];
      const valuesOf = (user) => COLUMNS.map((column) => user[column]); // here
      exports.saveUser = (db, user) => db.run('insert', valuesOf(user));`,
  },
  'a rejection that a test did not expect under Jest': {
    'invite.spec.js': `const { invite } = require('./invite');
      test('a rejection that a test did not expect under Jest', async () => {
        await expect(invite({ teams: [] }, 'a@x')).resolves.toHaveProperty('team');
      });`,
    'invite.js': `const defaultTeam = async (org) => org.teams.find((team) => team.isDefault); // here
      exports.invite = async (org, mail) => {
        const team = await defaultTeam(org);
        return { mail, team: team.name };
      };`,
  },
};
