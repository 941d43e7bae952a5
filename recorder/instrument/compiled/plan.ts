// What the instrumenter is to do with compiled code so that it runs as its author's would: one
// frame for each of the author's calls, and one step for each of the author's statements.

import { directivesOf, type Node, type Try, unparenthesized } from '../ast.js';
import type { ParsedSource } from '../parse.js';
import type { Origin, Original } from './original.js';
import { isLoop, type SourceFunction, type SourceStatement } from './outline.js';
import { Places } from './places.js';
import { type Point, Points, stepsAmong } from './points.js';
import { type CompiledFunction, Roles, statementAt } from './roles.js';
import {
  invokedBy,
  isCoverageName,
  type Machine,
  resultsOf,
  rootName,
  statementsOf,
  walk,
  walkOwn,
} from './shapes.js';

export interface Step {
  statement: SourceStatement;
  /** In a machine, the `catch` clause that starts here. */
  clause?: SourceStatement;
  /** In a machine, the `try` statements that start here, the outermost first. */
  tries?: SourceStatement[];
  /** In a bundle, the file whose top level starts here. */
  file?: SourceFunction;
}

const isInside = (inner: Node, outer: Node | null) =>
  !!outer && outer.span.start <= inner.span.start && inner.span.end <= outer.span.end;

function isWithin(statement: SourceStatement | undefined, loop: SourceStatement): boolean {
  return !!statement && (statement === loop || isWithin(statement.loop, loop));
}

export class Plan {
  readonly places: Places;
  readonly roles: Roles;
  /** By the statement, declarator or expression that each goes before. */
  readonly steps = new Map<Node, Step>();
  /** By the start of a `for` loop, which each goes after. */
  readonly stepsAfter = new Map<Node, Step>();
  /** The loops, `try` and `throw` statements and `catch` clauses that the author wrote. */
  readonly authored = new Map<Node, SourceStatement>();
  /** The expressions by which a machine goes round a loop. */
  readonly jumpsBack = new Map<Node, SourceStatement>();
  /** Those loops whose own step a jump back passes, and must not make again. */
  readonly guardedLoops = new Set<SourceStatement>();
  /** By the operand that a machine yields, or by the `return` if it has none. */
  readonly pauses = new Map<Node, Origin | undefined>();
  /** Calls, `yield*` and written members that touch nothing of the program's. */
  readonly unprobed = new Set<Node>();
  /** By frame: the last statement that runs before it is entered, and those around that one. */
  readonly prologues = new Map<CompiledFunction, Node[]>();

  /** The file whose top level runs first. */
  firstFile: SourceFunction | undefined;

  static of(source: ParsedSource, original: Original | undefined): Plan | undefined {
    const places = original && Places.of(source, original);
    return places && new Plan(source.statements, places);
  }

  private constructor(statements: Node[], places: Places) {
    this.places = places;
    this.roles = new Roles(statements, places);
    walk(statements, (node) => {
      if (node.type === 'UpdateExpression' && isCoverageName(rootName(node.argument)))
        walk(node, (part) => this.unprobed.add(part));
    });
    for (const call of this.roles.driverCalls) this.unprobed.add(call);
    const { top } = this.roles;
    for (const fn of [top, ...top.descendants()]) {
      if (fn.role === 'frame') this.#frame(fn, fn.node ? statementsOf(fn.node) : statements);
    }
  }

  /** The author's `await` or `yield` that `nodes` are part of, or else their statement. */
  pauseAt(...nodes: (Node | null)[]): Origin | undefined {
    const places = nodes.flatMap((node) => (node && this.places.of(node)) || []);
    for (const { statement, offset } of places) {
      const node = statement?.pauses.findLast(({ start, end }) => start <= offset && offset < end);
      if (statement && node) return { ...statement, node, start: node.start, end: node.end };
    }
    return places.find(({ statement }) => statement)?.statement;
  }

  /**
   * In a compiled async generator, `await x` is `yield mark(x)`, and `yield x` may await first.
   * Gives the `x` of such an `argument`.
   */
  markedOperand(
    argument: Node,
    origin: Origin | undefined,
    source: SourceFunction | undefined,
  ): Node {
    if (!source?.async || !source.generator) return argument;
    let marked = unparenthesized(argument);
    if (origin?.node.type === 'YieldExpression') {
      const isOwnAwait = this.pauseAt(marked)?.node.type === 'AwaitExpression';
      if (marked.type !== 'YieldExpression' || !marked.argument || isOwnAwait) return argument;
      marked = marked.argument;
    }
    const isMark = 'callee' in marked && marked.arguments?.length === 1;
    return (isMark && 'callee' in marked && marked.arguments?.[0].expression) || argument;
  }

  #frame(frame: CompiledFunction, statements: Node[]): void {
    const points = new Points(frame, statements, this.roles, this.places).all;
    const steps = stepsAmong(points);
    for (const { node, follows, statement } of steps) {
      (follows ? this.stepsAfter : this.steps).set(node, { statement });
    }
    const claimed = new Set<SourceStatement>();
    const parts = partsOf(frame);
    for (const part of parts)
      this.#pair(frame, part, part.node?.body ?? statements, points, claimed);
    for (const { machine } of parts) if (machine) this.#findJumps(machine, points, claimed);
    if (frame.body?.machine) this.#findClauses(steps, claimed);

    if (!frame.node) this.#findFiles(frame, steps);

    const prologue = frame.node
      ? this.#afterParameters(frame, steps[0]?.node)
      : this.#afterImports(statements, steps[0]?.node);
    this.prologues.set(frame, prologue);
  }

  #pair(
    { source }: CompiledFunction,
    fn: CompiledFunction,
    root: unknown,
    points: Point[],
    claimed: Set<SourceStatement>,
  ): void {
    const { machine } = fn;
    const claim = (node: Node, candidates: (SourceStatement | undefined)[], type: RegExp) => {
      const found = candidates.find((s) => s && type.test(s.node.type) && !claimed.has(s));
      if (!found) return;
      claimed.add(found);
      this.authored.set(node, found);
    };
    const statementsAt = (...nodes: (Node | null | undefined)[]) =>
      nodes.map((node) => (node ? statementAt(this.places.of(node), node) : undefined));
    const firstIn = (block: Node | null) =>
      points.find(({ node }) => isInside(node, block) && this.steps.has(node))?.statement;

    walkOwn(root, (node) => {
      if (machine?.usesContext(node)) this.unprobed.add(node);
      if (machine && node.type === 'ReturnStatement') {
        if (!node.argument) this.pauses.set(node, this.pauseAt(node));
        for (const result of resultsOf(node.argument)) {
          const operand = machine.yieldedBy(result);
          const origin = operand && this.pauseAt(node, result, operand);
          if (operand) this.pauses.set(this.markedOperand(operand, origin, source), origin);
        }
      } else if (
        node.type === 'YieldExpression' &&
        node.delegate &&
        callsLoopBody(node.argument, fn)
      )
        this.unprobed.add(node);
      else if (node.type === 'ThrowStatement') {
        claim(node, statementsAt(node, node.argument), /^Throw/);
      } else if (node.type === 'TryStatement') {
        const { handler } = node as Try;
        if (handler) {
          const inHead = statementsAt(handler, handler.param, handler.body);
          claim(handler, [...inHead, firstIn(handler.body)?.clause], /^Catch/);
        }
        claim(node, statementsAt(node), /^Try/);
      } else if (isLoop(node) && !(machine?.dispatch && isInside(machine.dispatch, node))) {
        const head = ['test', 'right', 'update', 'left'].map((key) => Reflect.get(node, key));
        claim(node, statementsAt(node, ...head), /^(For|While|DoWhile)/);
      }
    });
  }

  /** A loop with an `await` in it has become labels, and jumps to an earlier one. */
  #findJumps(machine: Machine, points: Point[], claimed: Set<SourceStatement>): void {
    const cases = new Map<unknown, Node>();
    const jumps = new Map<Node, Node[]>();
    for (const clause of machine.dispatch?.cases ?? []) {
      cases.set(clause.test && Reflect.get(clause.test, 'value'), clause);
      walkOwn(clause, (node) => {
        const target = cases.get(machine.targetOf(node) ?? NaN);
        if (target) jumps.set(target, [...(jumps.get(target) ?? []), node]);
      });
    }
    const endOf = (nodes: Node[]) => nodes[nodes.length - 1].span.end;
    // An inner loop ends first.
    for (const [{ span }, nodes] of [...jumps].sort(([, a], [, b]) => endOf(a) - endOf(b))) {
      const upToEnd = points.filter(({ node }) => node.span.start < endOf(nodes));
      const inside = upToEnd.filter(({ node }) => node.span.start >= span.start);
      let loop = (inside[0] ?? upToEnd.at(-1))?.statement as SourceStatement | undefined;
      const fits = (candidate: SourceStatement) =>
        isLoop(candidate.node) &&
        !claimed.has(candidate) &&
        inside.every(({ statement }) => isWithin(statement, candidate));
      while (loop && !fits(loop)) loop = loop.loop;
      if (!loop) continue;
      claimed.add(loop);
      for (const node of nodes) this.jumpsBack.set(node, loop);
      inside.forEach(({ node }, index) => {
        const step = this.steps.get(node);
        if (step?.statement !== loop) return;
        if (index > 0) this.steps.delete(node);
        else this.guardedLoops.add(step.statement);
      });
    }
  }

  #findClauses(points: Point[], claimed: Set<SourceStatement>): void {
    const stepped = new Set(points.map(({ statement }) => statement));
    for (const { node, statement } of points) {
      const step = this.steps.get(node);
      if (!step) continue;
      // A jump back to a loop at the start of a `try` does not start that again.
      const first = this.guardedLoops.has(statement) ? undefined : statement;
      for (let outer = first?.opens; outer && !stepped.has(outer); outer = outer.opens) {
        step.tries = [outer, ...(step.tries ?? [])];
      }
      if (!statement.clause || claimed.has(statement.clause)) continue;
      claimed.add(statement.clause);
      step.clause = statement.clause;
    }
  }

  /** A bundler puts the files' top levels one after another, with the entry's last. */
  #findFiles(top: CompiledFunction, points: Point[]): void {
    let file: SourceFunction | undefined;
    for (const { node, follows, statement } of points) {
      const step = (follows ? this.stepsAfter : this.steps).get(node);
      if (!step || statement.fn === file) continue;
      if (file) step.file = statement.fn;
      else this.firstFile = statement.fn;
      file = statement.fn;
    }
    top.source = file;
  }

  /** Defaults, patterns and rest parameters have become the first statements of the body. */
  #afterParameters(frame: CompiledFunction, firstStep: Node | undefined): Node[] {
    const { node, machine } = frame.body ?? frame;
    const all = machine?.dispatch?.cases[0]?.consequent ?? (node ? statementsOf(node) : []);
    const statements = all.slice(directivesOf(all).length);
    let last: Node[] = [];
    for (const statement of statements) {
      if (firstStep && statement.span.end > firstStep.span.start) break;
      if (/^(Function|Class)Declaration$|^(Return|Try)Statement$/.test(statement.type)) break;
      if (this.#setsParameter(statement, frame)) last = [statement];
    }
    return last;
  }

  #setsParameter(statement: Node, { source }: CompiledFunction): boolean {
    let sets = false;
    walkOwn(statement, (node) => {
      const isAssignment = node.type === 'AssignmentExpression';
      if (!isAssignment && node.type !== 'VariableDeclarator') return;
      // TypeScript's `this.x = x` for a parameter property is better shown inside the call.
      if (isAssignment && node.left.type === 'MemberExpression' && !rootName(node.left)) return;
      const place = this.places.of(node);
      sets ||= !!source && place?.head === source && place.offset >= source.parametersStart;
    });
    return sets;
  }

  /** An ES module starts when its imports have run, so a compiled one does too. */
  #afterImports(statements: Node[], firstStep: Node | undefined): Node[] {
    let last: Node[] = [];
    for (const statement of statements) {
      const call =
        statement.type === 'ExpressionStatement' && unparenthesized(statement.expression);
      const wrapper = call ? this.roles.byNode.get(invokedBy(call) ?? call) : undefined;
      if (wrapper?.node && wrapper.role === 'wrapper' && firstStep !== statement) {
        const inner = this.#afterImports(statementsOf(wrapper.node), firstStep);
        if (inner.length > 0) last = [...inner, statement];
      }
      if (firstStep && statement.span.end > firstStep.span.start) break;
      let imports = false;
      walkOwn(statement, (node) => {
        const type = this.places.of(node)?.statement?.node.type ?? '';
        const isMapped = node.type === 'CallExpression' && /^(Import|ExportAll)/.test(type);
        imports ||= isMapped || node.type === 'AwaitExpression' || rootName(node) === 'require';
      });
      if (imports) last = [statement];
    }
    return last;
  }
}

/** The frame's function and the wrappers that run in it. */
function partsOf(fn: CompiledFunction): CompiledFunction[] {
  return [fn, ...fn.children.filter(({ role }) => role === 'wrapper').flatMap(partsOf)];
}

function callsLoopBody(call: Node | null, { children }: CompiledFunction): boolean {
  if (call?.type !== 'CallExpression') return false;
  const name = call.callee.type === 'Identifier' ? call.callee.value : undefined;
  return children.some(
    ({ repeats, variable, node }) => repeats && (variable === name || node === invokedBy(call)),
  );
}
