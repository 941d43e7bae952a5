// The points in a frame's compiled code where a step could go, each with the author's statement
// that starts running there. A minifier puts many statements in one, and other compilers turn one
// into many.

import { declaratorsOf, type For, isDeclaration, type Node } from '../ast.js';
import { isLoop, type SourceStatement } from './outline.js';
import type { Places } from './places.js';
import { type CompiledFunction, type Roles, statementAt } from './roles.js';
import { definesExport, isCoverageName, rootName, statementsOf, walkOwn } from './shapes.js';

export interface Point {
  /** A statement, declarator or expression. The step goes before it. */
  node: Node;
  /** `node` is a `for` loop's start, and the step goes after it. */
  follows: boolean;
  statement: SourceStatement;
  /** It has the statement's first token. */
  isExact: boolean;
  /** How many of the statement's tokens it has. */
  weight: number;
  /** How many loop bodies that became functions are around it. */
  depth: number;
  /** How many operands that may be skipped, as the right one of `&&`, are around it. */
  branches: number;
}

interface Token {
  statement: SourceStatement;
  offset: number;
}

/** The expression that a statement evaluates first. */
function leadOf(node: Node): Node | null | undefined {
  switch (node.type) {
    case 'ExpressionStatement':
    case 'ExportDefaultExpression':
      return node.expression;
    case 'ReturnStatement':
    case 'ThrowStatement':
      return node.argument;
    case 'IfStatement':
      return node.test;
    case 'SwitchStatement':
      return node.discriminant;
    default:
      return 'right' in node ? node.right : 'object' in node ? node.object : undefined;
  }
}

function substatementsOf(node: Node): (Node | null | undefined)[] {
  switch (node.type) {
    case 'IfStatement':
      return [node.consequent, node.alternate];
    case 'SwitchStatement':
      return node.cases.flatMap(({ consequent }) => consequent);
    case 'TryStatement':
      return [node.block, node.handler?.body, node.finalizer];
    default:
      return isLoop(node) && 'body' in node ? [node.body as Node] : [];
  }
}

export class Points {
  readonly all: Point[] = [];
  readonly #places: Places;
  readonly #roles: Roles;
  readonly #frame: CompiledFunction;
  #fn: CompiledFunction;
  #depth = 0;
  #branches = 0;
  /** The statements that have begun inside the point of another. */
  readonly #merged = new Set<SourceStatement>();

  constructor(frame: CompiledFunction, statements: Node[], roles: Roles, places: Places) {
    this.#places = places;
    this.#roles = roles;
    this.#frame = frame;
    this.#fn = frame;
    if (frame.body) this.#function(frame.body);
    else if (frame.node) this.#function(frame);
    else for (const statement of statements) this.#statement(statement);
  }

  #function(fn: CompiledFunction): void {
    const { node } = fn;
    if (!node) return;
    const outer = this.#fn;
    this.#fn = fn;
    this.#depth += Number(fn.repeats);
    if ('stmts' in node.body)
      for (const statement of statementsOf(node)) this.#statement(statement);
    else this.#expression(node.body, node.body, []);
    this.#depth -= Number(fn.repeats);
    this.#fn = outer;
  }

  #statement(node: Node | null | undefined): void {
    if (!node) return;
    const own = this.#tokenAt(node);
    switch (node.type) {
      case 'BlockStatement':
        for (const statement of node.stmts) this.#statement(statement);
        return;
      case 'LabeledStatement':
        this.#statement(node.body);
        return;
      case 'FunctionDeclaration':
        this.#wrappersIn(node);
        return;
      case 'ExportDeclaration':
        if (isDeclaration(node.declaration)) this.#declaration(node.declaration, node, own);
        else if (node.declaration.type !== 'FunctionDeclaration') this.#leaf(node, node, own);
        return;
      case 'VariableDeclaration':
      case 'UsingDeclaration':
        this.#declaration(node, node, own);
        return;
      case 'ForStatement':
        this.#for(node, own);
        break;
      case 'WhileStatement':
        if (!this.#isDispatch(node.body)) this.#expression(node.test, node, own);
        break;
      case 'DoWhileStatement':
      case 'TryStatement':
        this.#add(node, own);
        break;
      default: {
        const lead = leadOf(node);
        if (!lead) this.#leaf(node, node, own);
        else if (!this.#isDispatch(node)) this.#expression(lead, node, own);
      }
    }
    for (const inner of substatementsOf(node)) this.#statement(inner);
  }

  #isDispatch(node: Node): boolean {
    const dispatch = this.#fn.machine?.dispatch;
    return (
      node === dispatch ||
      (node.type === 'BlockStatement' && !!dispatch && node.stmts[0] === dispatch)
    );
  }

  /** A minifier moves the statements before a loop into its start. */
  #for(node: For, own: Token[]): void {
    const { init, test } = node;
    if (this.#isDispatch(node.body)) return;
    if (isDeclaration(init)) this.#declaration(init, node, []);
    else if (init) this.#expression(init, node, []);
    const last = this.all.at(-1);
    const hasPoint = last && init && last.node.span.start >= node.span.start;
    const loop = own.length > 0 ? own : this.#tokensIn(test).slice(0, 1);
    // The loop's own start comes before the test, so this only marks the point as the real one.
    if (hasPoint && last.statement === loop[0]?.statement) last.isExact = true;
    else this.#add(hasPoint ? init : node, loop, !!hasPoint);
    if (test) this.#expression(test, test, []);
  }

  #declaration(node: Node, key: Node, own: Token[]): void {
    const declarators = isDeclaration(node) ? declaratorsOf(node) : [];
    let [first, tokens] = [key as Node | undefined, own];
    for (const declarator of declarators) {
      if (declarator.init) this.#leaf(declarator, first ?? declarator, tokens);
      else {
        // A compiler may declare any variable early.
        const bare = [...tokens, ...this.#tokenAt(declarator)].filter(isBareDeclaration);
        const isInPlace = !this.#fn.children.some(({ machine }) => machine);
        if (isInPlace) this.#add(first ?? declarator, bare);
      }
      [first, tokens] = [undefined, []];
    }
  }

  /** A step before the expression goes before `key`. `own` is the keyword in front of it. */
  #expression(node: Node, key: Node, own: Token[]): void {
    if (node.type === 'ParenthesisExpression') this.#expression(node.expression, key, own);
    else if (node.type === 'UnaryExpression' && /^(!|void)$/.test(node.operator))
      this.#expression(node.argument, key, own);
    else if (node.type === 'SequenceExpression') this.#sequence(node.expressions, key, own);
    else if (node.type === 'ConditionalExpression') {
      this.#expression(node.test, key, own);
      for (const branch of [node.consequent, node.alternate]) this.#branch(branch);
    } else if (node.type === 'BinaryExpression' && /^(&&|\|\||\?\?)$/.test(node.operator)) {
      this.#expression(node.left, key, own);
      this.#branch(node.right);
    } else this.#leaf(node, key, own);
  }

  #sequence(parts: Node[], key: Node, own: Token[]): void {
    // As in `return a(), b`, the keyword is the last part's, unless it stands for the first.
    const isFirsts = this.#tokensIn(parts[0]).some(
      ({ statement }) => statement === own[0]?.statement,
    );
    const from = this.all.length;
    parts.forEach((part, i) => {
      const hasKeyword = i === (isFirsts ? 0 : parts.length - 1);
      this.#expression(part, i === 0 ? key : part, hasKeyword ? own : []);
    });
    // `if (a) return x; b(); return x;` becomes `return a || b(), x`. That `x` is both statements.
    const added = this.all.splice(from);
    const certain = added.filter(({ branches }) => branches === this.#branches);
    const tests = certain.filter(({ statement }) => statement.node.type === 'IfStatement');
    const isShared = (point: Point) =>
      certain.includes(point) && tests.some((test) => isInside(point.statement, test.statement));
    for (const point of added) if (tests.length === 0 || !isShared(point)) this.all.push(point);
  }

  #branch(node: Node): void {
    this.#branches++;
    this.#expression(node, node, []);
    this.#branches--;
  }

  #leaf(node: Node, key: Node, own: Token[]): void {
    const counted = node.type === 'UpdateExpression' && isCoverageName(rootName(node.argument));
    if (counted) return;
    const tokens = [...own, ...this.#tokensIn(node)];
    if (definesExport(node) && tokens[0]?.statement.node.type.startsWith('Export')) return;
    this.#add(key, tokens);
    this.#wrappersIn(node);
  }

  #wrappersIn(root: Node): void {
    walkOwn(root, (node) => {
      const fn = this.#roles.byNode.get(node);
      if (fn?.role === 'wrapper') this.#function(fn);
    });
  }

  #tokenAt(node: Node): Token[] {
    const place = this.#places.of(node);
    const statement = statementAt(place, node);
    if (!place || !statement) return [];
    // A bundler joins the top levels of many files.
    const { fn } = statement;
    const isOwn = fn === this.#frame.source || this.#roles.holders.get(fn) === this.#frame;
    return isOwn ? [{ statement, offset: place.offset }] : [];
  }

  /** A minifier copies a constant to where it is used, so a literal counts only on its own. */
  #tokensIn(root: Node | null): Token[] {
    const [tokens, literals]: Token[][] = [[], []];
    walkOwn(root, (node) => {
      (/Literal$/.test(node.type) ? literals : tokens).push(...this.#tokenAt(node));
    });
    return tokens.length > 0 ? tokens : literals;
  }

  /** Where statements were merged, only the first can be shown with the state that it had. */
  #add(node: Node, tokens: Token[], follows = false): void {
    if (tokens.length === 0) return;
    const previous = this.all.at(-1)?.statement;
    let { statement } = tokens[0];
    const isAhead = ({ source, start }: SourceStatement) =>
      source !== previous?.source || start > previous.start;
    for (const { statement: other } of tokens) {
      const isEarlier = other.source === statement.source && other.start < statement.start;
      const isBetter =
        statement.kind === undefined || (isAhead(other) && (isEarlier || !isAhead(statement)));
      if (other.kind !== undefined && isBetter) statement = other;
    }
    const own = tokens.filter((token) => token.statement === statement);
    const isExact = own.some(({ offset }) => startsOf(statement).includes(offset));
    // A step there would be missing from the runs that skip the operand.
    if (this.#branches > 0 && !isExact && this.#merged.has(statement)) return;
    for (const other of tokens)
      if (other.statement !== statement) this.#merged.add(other.statement);
    this.all.push({
      node,
      follows,
      statement,
      isExact,
      weight: own.length,
      depth: this.#depth,
      branches: this.#branches,
    });
  }
}

const isInside = (inner: SourceStatement, outer: SourceStatement) =>
  inner.fn === outer.fn && outer.start < inner.start && inner.end <= outer.end;

const declaredBy = ({ node }: SourceStatement) =>
  (node.type === 'ExportNamedDeclaration' && node.declaration) || node;

const startsOf = (statement: SourceStatement) => [
  statement.node.start,
  declaredBy(statement).start,
];

function isBareDeclaration({ statement }: Token): boolean {
  const node = declaredBy(statement);
  if (node.type !== 'VariableDeclaration') return !isLoop(node) && node.type.startsWith('TS');
  return !node.declarations[0].init;
}

/** The one point at which each statement makes its step, in the order of the code. */
export function stepsAmong(points: Point[]): Point[] {
  // Points in a row with one statement count as one, which starts at the first.
  const runs: Point[] = [];
  for (const point of points) {
    const run = runs.at(-1);
    if (run?.statement !== point.statement || run.depth !== point.depth) runs.push({ ...point });
    else {
      run.isExact ||= point.isExact;
      run.weight += point.weight;
    }
  }
  const chosen = new Map<SourceStatement, Point>();
  for (const run of runs) {
    const best = chosen.get(run.statement);
    if (run.statement.kind !== undefined && (!best || isBetter(run, best)))
      chosen.set(run.statement, run);
  }
  return runs.filter((run) => chosen.get(run.statement) === run);
}

function isBetter(later: Point, earlier: Point): boolean {
  // A loop's variables are mapped in its body too.
  if (isLoop(later.statement.node) && later.depth !== earlier.depth)
    return later.depth < earlier.depth;
  if (earlier.isExact || later.isExact) return !earlier.isExact;
  // The rest of a statement with others inside it comes after those.
  return later.statement.node.type.endsWith('Declaration') && later.weight > earlier.weight;
}
