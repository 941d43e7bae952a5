// Turns an expression into a tree of closures, once, so that a million evaluations are quick.

import type * as ast from 'acorn';
import {
  ABSENT,
  asLastRead,
  type Datum,
  isObject,
  isUnknown,
  lastReadOf,
  type UnknownDatum,
  unknown,
} from '../../values/datum.js';
import { type Mistake, QuerySyntaxError } from '../syntax-error.js';
import type { Activation, Code, Environment } from './activation.js';
import { fail, failure, isFailure, isRecorded, known, type Lookup } from './certainty.js';
import { guarded, iterate, ownEntries, toPrimitive, toText, truthy, typeOf } from './coerce.js';
import { GLOBALS, missingName } from './globals.js';
import { invoke } from './list-methods.js';
import { getMember, getPrivate, type MemberKey, toKey } from './members.js';
import { BINARY_OPERATORS, NUMERIC_UNARY_OPERATORS } from './operators.js';
import { parseExpression } from './parse.js';
import { bindElements, type PatternCompiler } from './patterns.js';
import { Quota } from './quota.js';
import { Callable, TempArray, TempObject, tempRegExp } from './temporaries.js';

export type { Environment };

export interface Expression {
  readonly text: string;
  /** The text that the offsets in `node` count in. */
  readonly source: string;
  readonly node: ast.Expression;
  /** The names that it takes from the environment or the built-ins. */
  readonly names: ReadonlySet<string>;
  /** Gives an unknown, rather than throwing, when there is no answer. */
  evaluate(environment: Environment): Datum;
  /** As `evaluate`, for a condition: `unknown && false` is false, whatever the unknown is. */
  test(environment: Environment): boolean | UnknownDatum;
}

/** For a statement that ran: what a call, a getter or an `await` in it gave, if that is known. */
export type ResultSource = (node: ast.AnyNode) => Lookup;

/** What a link of an optional chain gives once the chain has stopped. */
const SKIPPED = unknown('skipped');
const NOT_RECORDED = unknown('what this part gave is not recorded');
/** What a statement may hold, but only the trace can give the value of. */
const RECORDED_ONLY =
  /^((Await|Yield|Assignment|Update|(Arrow)?Function|Class|TaggedTemplate|Import)Expression|Super|MetaProperty)$/;

const REFUSALS: Record<string, Mistake> = {
  AssignmentExpression: 'assignment',
  UpdateExpression: 'change',
  FunctionExpression: 'function',
};

function attempt<T>(code: Code<T>, activation: Activation): T | UnknownDatum {
  try {
    return code(activation);
  } catch (thrown) {
    if (thrown instanceof RangeError) return failure(thrown.message);
    if (thrown instanceof Error) throw thrown;
    return thrown as UnknownDatum;
  }
}

class Compiler implements PatternCompiler {
  readonly names = new Set<string>();
  private locals: string[] = [];
  private nodes = 0;

  constructor(
    private readonly text: string,
    private readonly resultOf?: ResultSource,
    /** It is a user's, who may ask for a call that the program has made. */
    private readonly isAsked = false,
  ) {}

  refuse(node: ast.Node, mistake = REFUSALS[node.type] ?? 'unavailable'): never {
    throw new QuerySyntaxError(mistake, this.text, node.start);
  }

  value(node: ast.AnyNode): Code {
    const { resultOf } = this;
    if (this.isAsked && node.type === 'CallExpression') return this.askedCall(node);
    const isForeign = RECORDED_ONLY.test(node.type);
    if (!resultOf || !(isForeign || /^(Call|New|Member)Expression$/.test(node.type)))
      return this.interpreted(node);
    const code = isForeign ? () => NOT_RECORDED : this.interpreted(node);
    return (at) => {
      const value = attempt(code, at);
      const last = lastReadOf(value);
      if (last?.isComing) return last.value;
      const result = value === SKIPPED || isRecorded(value) ? ABSENT : resultOf(node);
      return result === ABSENT ? value : result;
    };
  }

  private askedCall(node: ast.CallExpression): Code {
    const code = this.interpreted(node);
    const inner = new Compiler(this.text);
    inner.value(node);
    const [text, names] = [this.text.slice(node.start, node.end), [...inner.names]];
    if (names.some((name) => this.locals.includes(name))) return code;
    return (at) => {
      const value = attempt(code, at);
      if (value === SKIPPED || !isUnknown(value)) return value;
      const result = at.environment.call ? at.environment.call(text, names) : ABSENT;
      return result === ABSENT ? known(value) : result;
    };
  }

  private interpreted(node: ast.AnyNode): Code {
    this.nodes++;
    switch (node.type) {
      case 'ParenthesizedExpression':
        return this.value(node.expression);
      case 'Literal': {
        const value = node.regex ? undefined : (node.value as Datum);
        return node.regex ? () => tempRegExp(node.raw ?? '') : () => value;
      }
      case 'Identifier':
        return this.name(node.name);
      case 'ThisExpression':
        return this.name('this');
      case 'TemplateLiteral':
        return this.template(node);
      case 'ArrayExpression': {
        const items = this.list(node.elements);
        return (at) => new TempArray(items(at));
      }
      case 'ObjectExpression':
        return this.object(node);
      case 'UnaryExpression':
        return this.unary(node);
      case 'BinaryExpression':
        return this.binary(node);
      case 'LogicalExpression':
        return this.logical(node);
      case 'ConditionalExpression': {
        const [test, yes, no] = [node.test, node.consequent, node.alternate].map((part) =>
          this.value(part),
        );
        return (at) => (truthy(test(at)) ? yes(at) : no(at));
      }
      case 'SequenceExpression': {
        const parts = this.list(node.expressions);
        return (at) => parts(at).at(-1);
      }
      case 'ChainExpression': {
        const chain = this.value(node.expression);
        return (at) => {
          const value = chain(at);
          return value === SKIPPED ? undefined : value;
        };
      }
      case 'MemberExpression':
        return this.member(node);
      case 'CallExpression':
        return this.call(node);
      case 'NewExpression':
        return this.construct(node);
      case 'ArrowFunctionExpression':
        return this.arrow(node);
      default:
        // Recorded statements may be TypeScript: `x as T`, `x!`.
        return /^TS.*(Expression|Assertion)$/.test(node.type) && 'expression' in node
          ? this.value(node.expression as ast.Expression)
          : this.refuse(node);
    }
  }

  /** Three-valued logic, so that an unknown operand decides nothing when the other one does. */
  condition(node: ast.Expression): Code<boolean | UnknownDatum> {
    if (node.type === 'ParenthesizedExpression') return this.condition(node.expression);
    if (node.type !== 'LogicalExpression' || node.operator === '??') {
      const value = this.value(node);
      const test: Code<boolean> = (at) => truthy(value(at));
      return (at) => attempt(test, at);
    }
    const [left, right] = [this.condition(node.left), this.condition(node.right)];
    const deciding = node.operator === '||';
    return (at) => {
      const first = left(at);
      if (first === deciding || isFailure(first)) return first;
      const second = right(at);
      return second === deciding || !isUnknown(first) ? second : first;
    };
  }

  declare(name: string): number {
    return this.locals.push(name) - 1;
  }

  private name(name: string): Code {
    const slot = this.locals.lastIndexOf(name);
    if (slot >= 0) return (at) => at.locals[slot];
    this.names.add(name);
    const fallback = GLOBALS.has(name) ? GLOBALS.get(name) : missingName(name);
    const isMissing = isFailure(fallback);
    const index = [...this.names].indexOf(name);
    return (at) => {
      at.variables[index] ??= at.environment.variable(name);
      const value = at.variables[index];
      if (value !== ABSENT) return value;
      return isMissing ? known(fallback) : fallback;
    };
  }

  private template({ quasis, expressions }: ast.TemplateLiteral): Code {
    const parts = expressions.map((part) => this.value(part));
    return (at) => {
      let text = quasis[0].value.cooked ?? '';
      parts.forEach((part, i) => {
        text += toText(at.quota, part(at)) + quasis[i + 1].value.cooked;
      });
      at.quota.spend(text.length);
      return text;
    };
  }

  private list(nodes: (ast.Expression | ast.SpreadElement | null)[]): Code<Datum[]> {
    const parts = nodes.map((node): Code<Datum[]> => {
      if (node === null) return () => new Array(1);
      const spreads = node.type === 'SpreadElement';
      const value = this.value(spreads ? node.argument : node);
      return spreads ? (at) => iterate(at.quota, value(at)) : (at) => [value(at)];
    });
    if (parts.length === 1) return parts[0];
    return (at) => ([] as Datum[]).concat(...parts.map((part) => part(at)));
  }

  key(node: ast.Expression | ast.PrivateIdentifier, computed: boolean): Code<MemberKey> {
    if (!computed && node.type === 'Identifier') return () => node.name;
    const key = this.value(node);
    return (at) => toKey(at.quota, key(at));
  }

  private object({ properties }: ast.ObjectExpression): Code {
    const parts = properties.map((property): Code<[string, Datum][]> => {
      if (property.type === 'SpreadElement') {
        const source = this.value(property.argument);
        return (at) => ownEntries(at.quota, source(at) ?? 0);
      }
      const [key, value] = [this.key(property.key, property.computed), this.value(property.value)];
      return (at) => [[toText(at.quota, key(at)), value(at)]];
    });
    return (at) => new TempObject(parts.flatMap((part) => part(at)));
  }

  private unary(node: ast.UnaryExpression): Code {
    const { operator, argument } = node;
    if (operator === 'delete') return this.refuse(node, 'change');
    if (operator === 'typeof' && argument.type === 'Identifier') return this.typeOfName(argument);
    const operand = this.value(argument);
    if (operator === '!') return (at) => !truthy(operand(at));
    if (operator === 'typeof') return (at) => typeOf(operand(at));
    if (operator === 'void') return (at) => void operand(at);
    const apply = NUMERIC_UNARY_OPERATORS[operator];
    return (at) => {
      const value = toPrimitive(at.quota, operand(at), true);
      return typeof value === 'bigint'
        ? guarded(() => apply(value as never))
        : apply(Number(value));
    };
  }

  /** `typeof` is how JavaScript asks whether a name is in scope, so it must not fail. */
  private typeOfName({ name }: ast.Identifier): Code {
    const isElsewhere = this.locals.includes(name) || GLOBALS.has(name) || name in globalThis;
    const operand = this.name(name);
    if (['Math', 'JSON'].includes(name)) return () => 'object';
    return (at) =>
      isElsewhere || at.environment.variable(name) !== ABSENT ? typeOf(operand(at)) : 'undefined';
  }

  private binary(node: ast.BinaryExpression): Code {
    const right = this.value(node.right);
    if (node.left.type === 'PrivateIdentifier') {
      const name = `#${node.left.name}`;
      return (at) => {
        const object = known(right(at));
        return isObject(object) && known(object.privateField(name)) !== ABSENT;
      };
    }
    const left = this.value(node.left);
    const apply = BINARY_OPERATORS[node.operator];
    return (at) => apply(at.quota, left(at), right(at));
  }

  private logical(node: ast.LogicalExpression): Code {
    const [left, right] = [this.value(node.left), this.value(node.right)];
    if (node.operator === '??') return (at) => known(left(at)) ?? right(at);
    const deciding = node.operator === '||';
    return (at) => {
      const value = left(at);
      return truthy(value) === deciding ? value : right(at);
    };
  }

  private member({ object, property, computed, optional }: ast.MemberExpression): Code {
    const target = this.value(object);
    let read: (at: Activation, value: Datum) => Datum;
    if (property.type === 'PrivateIdentifier') {
      read = (_at, value) => getPrivate(value, `#${property.name}`);
    } else {
      const key = this.key(property, computed);
      read = (at, value) => getMember(at.quota, value, key(at));
    }
    return (at) => {
      const value = asLastRead(target(at));
      if (value === SKIPPED || (optional && value == null)) return SKIPPED;
      const member = read(at, value);
      return isFailure(member) ? known(member) : member;
    };
  }

  private call(node: ast.CallExpression): Code {
    const [callee, args] = [this.value(node.callee), this.list(node.arguments)];
    const name = this.text.slice(node.callee.start, node.callee.end);
    return (at) => {
      const value = asLastRead(callee(at));
      if (value === SKIPPED || (node.optional && value == null)) return SKIPPED;
      if (value instanceof Callable) return invoke(at.quota, value, args(at));
      if (typeOf(value) !== 'function') return fail(`${name} is not a function`);
      return fail(`${name} is a function of the program, and those are never run`);
    };
  }

  private construct(node: ast.NewExpression): Code {
    const [callee, args] = [this.value(node.callee), this.list(node.arguments)];
    return (at) => {
      const type = known(callee(at));
      if (type instanceof Callable && type.construct) return type.construct(at.quota, args(at));
      return fail('new can make only a Set, Map, Date or RegExp');
    };
  }

  private arrow(node: ast.ArrowFunctionExpression): Code {
    if (node.async) return this.refuse(node);
    const outer = this.locals;
    const nodesBefore = this.nodes;
    this.locals = [...outer];
    const bind = bindElements(this, node.params);
    const body = this.value(this.arrowResult(node));
    this.locals = outer;
    const cost = this.nodes - nodesBefore;
    return ({ environment, variables, locals }) =>
      new Callable('', (quota, args) => {
        quota.spend(cost);
        const activation = { quota, environment, variables, locals: locals.slice() };
        quota.enter();
        bind(activation, args);
        return quota.leave(body(activation));
      });
  }

  private arrowResult({ body }: ast.ArrowFunctionExpression): ast.Expression {
    if (body.type !== 'BlockStatement') return body;
    const [first] = body.body;
    if (first?.type === 'ReturnStatement' && first.argument) return first.argument;
    return this.refuse(body, 'arrow-body');
  }
}

/** Compiles a part of `text` that is already parsed. */
export function compileNode(
  node: ast.Expression,
  text: string,
  resultOf?: ResultSource,
  isAsked = false,
): Expression {
  const compiler = new Compiler(text, resultOf, isAsked);
  const value = compiler.value(node);
  const condition = compiler.condition(node);
  const begin = (environment: Environment) => ({
    quota: new Quota(),
    environment,
    variables: [],
    locals: [],
  });
  return {
    text: text.slice(node.start, node.end),
    source: text,
    node,
    names: compiler.names,
    evaluate: (environment) => attempt(value, begin(environment)),
    test: (environment) => condition(begin(environment)),
  };
}

/** Compiles `text` from `start` to its end, or throws a `QuerySyntaxError`. */
export function compileExpression(text: string, start = 0): Expression {
  return compileNode(parseExpression(text, start), text, undefined, true);
}
