// Where a name in the source leads: `now` after `const { now } = Date` is `Date.now`. Noise is known
// by this, since a function called `random` or `address` may be anything.

import type { AnyNode, Identifier } from 'acorn';
import type { SourceFile } from '../../program/types.js';
import {
  calleeName,
  contains,
  evaluatedNodes,
  isFunction,
  isNamed,
  receiverOf,
  unwrapped,
} from '../../syntax/nodes.js';
import { nodesAround } from '../../syntax/source-tree.js';
import type { NoiseReason } from './noise.js';

const ID_PACKAGES = 'nanoid|cuid|@paralleldrive/cuid2|ulid|shortid|uid|hyperid|randomstring';

const NOISY_CALLS: [RegExp, NoiseReason][] = [
  [/^(Date|performance)\.now$|^console\.time(End|Log)$|^os\.uptime$/, 'clock'],
  [/^process\.(hrtime(\.bigint)?|uptime|(cpu|memory|resource)Usage)$/, 'clock'],
  [/^Math\.random$|^crypto\.(random|getRandomValues|(subtle\.)?generateKey)/, 'random'],
  [new RegExp(`^(${ID_PACKAGES}|@faker-js/faker)([./(]|$)|^uuid[./]v[1467]$`), 'random'],
  [/^(lodash|underscore)[./](random|sample|sampleSize|shuffle)$/, 'random'],
  [/^os\.(tmpdir|homedir)$|^fs\.mkdtemp|^process\.cwd$/, 'path'],
  [/^os\.(freemem|loadavg|hostname)$|^async_hooks\.executionAsyncId$/, 'process'],
  [/^(Server|(TLS)?Socket)#address$/, 'port'],
];

const NOISY_READS: [RegExp, NoiseReason][] = [
  [/^performance\.timeOrigin$|^Stats#(a|m|c|birth)time|^Performance\w*#(duration|start)/, 'clock'],
  [/^process[.#]p?pid$|^ChildProcess#pid$|^(worker_threads\.|Worker#)threadId$/, 'process'],
  [/^Stats#ino$|^(FileHandle|(Read|Write)Stream)#fd$/, 'process'],
  [/^(__dirname|__filename|process\.execPath|Error#stack)$|^import\.meta/, 'path'],
  [/^(TLS)?Socket#(local|remote)Port$/, 'port'],
];

/** Called with no argument, these read the clock. */
const PRESENT_TIME = /^(Date|moment|dayjs)$/;

const reasonIn = (table: [RegExp, NoiseReason][], origin = '') =>
  table.find(([pattern]) => pattern.test(origin))?.[1];

/** An origin is a result of `originOf`, or `Class#member` for a member of one of Node's objects. */
export const noiseOfRead = (origin: string | undefined) => reasonIn(NOISY_READS, origin);

export function noiseOfCall(origin: string | undefined, hasArguments = true) {
  return !hasArguments && PRESENT_TIME.test(origin ?? '') ? 'clock' : reasonIn(NOISY_CALLS, origin);
}

/** Other spellings of the same module or global. */
const ALIASES =
  /^(node:|(globalThis|global|window|self|perf_hooks)\.)|[./](promises|default|webcrypto)\b/g;

const moduleOf = (source: AnyNode | undefined) =>
  source?.type === 'Literal' ? String(source.value) : undefined;

/** The keys from the root of a pattern to a name, as `.a.b`. */
function keysTo(pattern: AnyNode, name: string): string | undefined {
  if (pattern.type === 'AssignmentPattern') return keysTo(pattern.left, name);
  if (pattern.type !== 'ObjectPattern') return isNamed(name)(pattern) ? '' : undefined;
  for (const property of pattern.properties) {
    if (property.type !== 'Property' || property.key.type !== 'Identifier') continue;
    const rest = keysTo(property.value, name);
    if (rest !== undefined) return `.${property.key.name}${rest}`;
  }
  return undefined;
}

/** Null when the statement declares the name and gives it no origin; undefined when it does not. */
function declaredBy(file: SourceFile, statement: AnyNode, name: string): string | null | undefined {
  switch (statement.type) {
    case 'ExportNamedDeclaration':
      return statement.declaration ? declaredBy(file, statement.declaration, name) : undefined;
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return statement.id?.name === name ? null : undefined;
    case 'ImportDeclaration': {
      const specifier = statement.specifiers.find(({ local }) => local.name === name);
      const imported = specifier?.type === 'ImportSpecifier' ? specifier.imported : undefined;
      const member = imported?.type === 'Identifier' ? `.${imported.name}` : '';
      return specifier && moduleOf(statement.source) + member;
    }
    case 'VariableDeclaration':
      for (const { id, init } of statement.declarations) {
        const keys = keysTo(id, name);
        if (keys === undefined) continue;
        const origin = init && originOf(file, init);
        return origin ? origin + keys : null;
      }
  }
  return undefined;
}

function originOfName(file: SourceFile, node: Identifier): string | undefined {
  for (const scope of nodesAround(file, node)) {
    const params = isFunction(scope) && 'params' in scope ? scope.params : [];
    const inParams = evaluatedNodes(params);
    const defaults = inParams.flatMap((each) =>
      each.type === 'AssignmentPattern' ? each.right : [],
    );
    const isBound = (name: AnyNode) => !defaults.some((value) => contains(value, name));
    if (inParams.filter(isNamed(node.name)).some(isBound)) return undefined;
    const statements =
      scope.type === 'Program' || scope.type === 'BlockStatement' ? scope.body : [];
    for (const statement of statements) {
      const origin = declaredBy(file, statement, node.name);
      if (origin !== undefined) return origin ?? undefined;
    }
  }
  return node.name;
}

function findOrigin(file: SourceFile, node: AnyNode): string | undefined {
  const under = (inner: AnyNode | undefined, suffix = '') => {
    const origin = inner && originOf(file, inner);
    return origin && origin + suffix;
  };
  switch (node.type) {
    case 'Identifier':
      return originOfName(file, node);
    case 'MemberExpression':
      return !node.computed && node.property.type === 'Identifier'
        ? under(node.object, `.${node.property.name}`)
        : undefined;
    case 'AwaitExpression':
      return under(node.argument);
    case 'ImportExpression':
      return moduleOf(node.source);
    case 'CallExpression': {
      const callee = under(node.callee);
      if (callee === 'require') return moduleOf(node.arguments[0]);
      if (callee === 'util.promisify') return under(node.arguments[0]);
      return calleeName(node) === 'bind' ? under(receiverOf(node)) : callee && `${callee}()`;
    }
    default:
      return undefined;
  }
}

const origins = new WeakMap<AnyNode, string | undefined>();

/** The global or module that an expression is reached from, with the way there: `crypto.randomInt`. */
export function originOf(file: SourceFile, wrapped: AnyNode): string | undefined {
  const node = unwrapped(wrapped);
  if (!origins.has(node)) {
    // A declaration can lead back to itself.
    origins.set(node, undefined);
    origins.set(node, findOrigin(file, node)?.replace(ALIASES, ''));
  }
  return origins.get(node);
}
