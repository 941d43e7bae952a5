// The packages that faults are planted in. `use` is the body of a function that gets the package
// as `lib` and noise as `stamp` and `token`, and returns the result. Its input holds that noise.

const MARKDOWN = String.raw`[
  '# Report *one*', '', 'Made ' + stamp + ' with **bold**, _thin_, ~~old~~ and [a link](http://example.com "title").', '',
  '- first', '- second', '  1. inner', '  2. other', '', '> quoted', '> again', '', '~~~js', 'let a = 1 < 2;', '~~~', '',
  '| a | b |', '|:--|--:|', '| 1 | 2 |', '', 'Title', '-----', '', '![pic][ref] <b>raw</b> & \\* done  ', 'next', '', '[ref]: /p.png', '', '***',
].join('\n')`;

export const SUBJECTS = [
  {
    name: 'acorn',
    version: '8.11.3',
    file: 'dist/acorn.js',
    use: String.raw`
      const code = 'const made = "' + stamp + '";\n' + [
        'class Stack extends Base { #items = []; static of(...xs) { return new Stack(xs); } get size() { return this.#items.length; } }',
        'async function* walk({ left, right = null }, depth) { for await (const x of left) yield x ** 2 + 0x1f * depth; }',
        'outer: for (let i = 0; i < 10; i++) { if (i % 2 && !done) continue outer; else switch (i) { case 1: break; default: a?.b[i]--; } }',
        'try { x = /a[b-d]+(?<n>e)/gi.test("q\\n\\u0041") ? [1.5e3, , ...r] : (p, q) => ({ p, [q]: 1 }); } catch (e) { throw e; } // end',
      ].join('\n');
      return lib.parse(code, { ecmaVersion: 2022, locations: true });`,
  },
  {
    name: 'js-yaml',
    version: '4.1.0',
    file: 'dist/js-yaml.js',
    use: String.raw`
      const text = ['id: t' + token, 'made: "' + stamp + '"', 'base: &b {size: 0x10, on: true, rate: -1.5e2}', 'items:', '  - <<: *b', "    name: 'it''s'",
        '  - [1, ~, "a\\tb"]', 'note: |', '  two', '   lines', 'folded: >-', '  one', '  line # no', 'day: 2001-12-14 # comment'].join('\n');
      const data = lib.load(text);
      return [data, lib.dump(data, { lineWidth: 30 })];`,
  },
  {
    name: 'mustache',
    version: '4.2.0',
    file: 'mustache.js',
    use: String.raw`
      const view = { token, stamp, title: 'A & <B>', user: { name: 'Ann', tags: ['x', 'y'] }, none: [], on: true,
        rows: [{ n: 1 }, { n: 2, odd: true }], bold: () => (text, render) => '<b>' + render(text) + '</b>' };
      const page = '{{! note }}\n{{title}} {{{title}}} {{&title}} {{token}} at {{stamp}}\n  {{#rows}}\n  {{> row}}\n  {{/rows}}\n' +
        '{{^none}}empty{{/none}} {{#user}}{{name}}:{{#tags}}{{.}},{{/tags}}{{/user}} {{user.name}} {{#bold}}{{on}}{{/bold}}{{=<% %>=}} <% title %>';
      return lib.render(page, view, { row: 'row {{n}}\n{{#odd}}odd{{/odd}}\n' });`,
  },
  {
    name: 'big.js',
    version: '6.2.1',
    file: 'big.js',
    use: `
      const [a, b] = [lib('1234.5678'), lib('-0.0321e2')];
      const sums = [a.plus(b), a.minus(b), b.minus(a), a.times(b), a.div(b), a.mod(7), b.pow(3), lib(2).sqrt(), a.round(2), b.abs()];
      return [token, sums.map(String), a.toFixed(1), a.toExponential(3), b.toPrecision(2), a.cmp(b), a.gt(5), lib('1e25').toString()];`,
  },
  {
    name: 'marked',
    version: '4.3.0',
    file: 'lib/marked.cjs',
    heldOut: true,
    use: `return lib.marked.parse(${MARKDOWN});`,
  },
  {
    name: 'papaparse',
    version: '5.4.1',
    file: 'papaparse.js',
    heldOut: true,
    use: String.raw`
      const text = ['name;age;note;ok', 'Ann;31;"said ""hi""";true', '# skipped', 'Bo;4.5;"two\nlines";FALSE', '', 't' + token + ';7;x;false;extra'].join('\r\n');
      const table = lib.parse(text, { header: true, dynamicTyping: true, comments: '#', skipEmptyLines: true });
      return [table, lib.parse('a,b\n1,2\n3,4', { preview: 2 }), lib.unparse(table.data, { quotes: [true, false] }), lib.unparse([[stamp, ' a', 'b,c']])];`,
  },
  {
    name: 'json5',
    version: '2.2.3',
    file: 'dist/index.js',
    heldOut: true,
    use: String.raw`
      const text = "// top\n{ made: '" + stamp + "', hex: 0xFF, half: .5, big: +1e3, neg: -Infinity, /* c */ 'a b': \"q\\\"\\n\\x41\", list: [1, null, true, {},], $ok: false }";
      const data = lib.parse(text, (key, value) => (key === 'half' ? value * 2 : value));
      return [data, lib.stringify({ ...data, token }, null, 2), lib.stringify(data.list, { quote: '"' })];`,
  },
  {
    name: 'semver',
    version: '5.7.2',
    file: 'semver.js',
    heldOut: true,
    use: `
      const versions = ['1.2.3', 'v2.0.0-beta.2', '2.0.0-beta.10', '0.9.12+' + token, '1.10.0', '3.1.4'];
      const ranges = ['^1.2.0', '~0.9', '>=2.0.0-beta.3 <3', '1.x || 3.1 - 3.2', '^0.9.1', '<1.5'];
      return [lib.sort([...versions]), ranges.map((range) => [lib.validRange(range), lib.maxSatisfying(versions, range), String(lib.minVersion(range))]),
        ['major', 'minor', 'prerelease'].map((part) => lib.inc('1.2.3-a.1', part)), lib.diff('1.2.3', '1.3.0'), lib.gtr('4.0.0', '^3'), String(lib.coerce('v3.4 x'))];`,
  },
];

/** The program around a package. It prints noise before, beside and after the result. */
export function driver({ use }) {
  return `const lib = require('./lib.cjs');
function work(lib, stamp, token) {${use}
}
const started = Date.now();
const job = { id: require('node:crypto').randomUUID(), pid: process.pid, weight: Math.random() };
const token = String(1e6 + Math.floor(Math.random() * 9e6));
console.log(\`[\${new Date().toISOString()}] job \${job.id} starts\`);
const result = work(lib, new Date(started).toISOString(), token);
console.log(JSON.stringify({ job, result }));
console.log(\`took \${Date.now() - started} ms\`);
`;
}
