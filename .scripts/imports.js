import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { parseAst } from 'rolldown/parseAst';

/**
 * What a file imports, types, `import()` and `require()` included. A package is given as it is
 * written, and a file of ours by its path from where `file` is counted, with a leading `./`.
 */
export function importsOf(file) {
  const lang = /\.d\.[cm]?ts$/.test(file) ? 'dts' : (/\.[cm]?(tsx?)$/.exec(file)?.[1] ?? 'js');
  const sourceType = file.endsWith('.cjs') ? 'commonjs' : 'module';
  const found = new Set();
  const visit = (node) => {
    if (typeof node !== 'object' || node === null) return;
    const source = node.callee?.name === 'require' ? node.arguments[0] : node.source;
    const name = source?.quasis?.length === 1 ? source.quasis[0].value.cooked : source?.value;
    if (typeof name === 'string') {
      found.add(name.startsWith('.') ? `./${posix.join(posix.dirname(file), name)}` : name);
    }
    for (const key in node) visit(node[key]);
  };
  visit(parseAst(readFileSync(file, 'utf8'), { lang, sourceType }, file));
  return [...found];
}

/** The package that `name` imports from, if it is neither a file of ours nor part of Node. */
export function packageOf(name) {
  return isBuiltin(name) ? undefined : /^(@[^/]+\/)?[^./][^/]*/.exec(name)?.[0];
}
