// The loop that `FILE:LINE` means, and what its source says about its variables.

import { SiteKind } from '../../../recorder/format/unit.js';
import { UserError } from '../../base/user-error.js';
import type { Loop, Program, Site, Variable } from '../../program/types.js';

const NEAREST_LISTED = 3;

function loopsIn(program: Program, tail: string | undefined): Loop[] {
  if (tail === undefined && program.files.length > 1) {
    throw new UserError('loop-needs-file', { example: program.files[0].path });
  }
  const files = new Set(tail === undefined ? program.files : program.filesNamed(tail));
  return program.loops.filter(({ site }) => files.has(site.file));
}

/** Several only when its file was loaded more than once. */
export function findLoop(program: Program, place: string): Loop[] {
  const parts = /^(?:(.*?):)??(\d+)(?::(\d+))?$/.exec(place);
  if (!parts) throw new UserError('bad-loop-place', { place });
  const [, tail, line, column] = [parts[0], parts[1], Number(parts[2]), Number(parts[3] ?? 0)];
  const loops = loopsIn(program, tail).sort((a, b) => a.site.start - b.site.start);

  const onLine = loops.filter(({ site }) => site.line === line);
  const found =
    onLine.findLast(({ site }) => site.column <= column) ??
    onLine[0] ??
    loops.findLast(({ site }) => site.line < line && line <= site.endLine);
  if (found) return loops.filter(({ site }) => site.start === found.site.start);

  const nearest = [...new Set(loops.map(({ site }) => site.line))]
    .sort((a, b) => Math.abs(a - line) - Math.abs(b - line))
    .slice(0, NEAREST_LISTED)
    .sort((a, b) => a - b);
  throw new UserError('no-such-loop', { place, nearest });
}

export function isInside({ site: whole }: Loop, site: Site): boolean {
  return site.fn === whole.fn && site.start >= whole.start && site.start < whole.end;
}

export interface LoopShape {
  loop: Loop;
  /** What a `for` loop's head sets for each iteration. */
  counters: Variable[];
  /** What its own statements assign, in order, without the variables of loops inside it. */
  assigned: Variable[];
  /** Those that cease to exist with the loop. */
  declared: Set<Variable>;
  /** Of those, the ones that cease to exist with each iteration. */
  inBody: Set<Variable>;
}

const STATEMENT_KINDS: readonly number[] = [SiteKind.Statement, SiteKind.ReturnStatement];

export function shapeOf(loop: Loop): LoopShape {
  const sites = loop.site.fn.sites.filter((site) => isInside(loop, site));
  const bodyStart = sites
    .filter((site) => site !== loop.site && STATEMENT_KINDS.includes(site.kind))
    .reduce((least, { start }) => Math.min(least, start), loop.site.end);
  const writes = sites
    .flatMap((site) => (site.variable ? { site, variable: site.variable } : []))
    .sort((a, b) => a.site.start - b.site.start);

  const outside = new Set<unknown>();
  for (let scope: Variable['scope'] | undefined = loop.site.scope; scope; scope = scope.parent) {
    outside.add(scope);
  }
  const counters = new Set<Variable>();
  const assigned = new Set<Variable>();
  const declared = new Set<Variable>();
  const inBody = new Set<Variable>();
  const nested = new Set<Variable>();
  for (const { site, variable } of writes) {
    const inHead = loop.kind.startsWith('for') && site.start < bodyStart;
    if (inHead && (loop.kind !== 'for' || site.loop === loop)) counters.add(variable);
    if (!outside.has(variable.scope) && variable.kind !== 'global' && !declared.has(variable)) {
      declared.add(variable);
      if (!inHead) inBody.add(variable);
      if (sites.some((inner) => inner.loop?.parent === loop && isInside(inner.loop, site))) {
        nested.add(variable);
      }
    }
    if (!nested.has(variable) && variable.kind !== 'function') assigned.add(variable);
  }
  return { loop, counters: [...counters], assigned: [...assigned], declared, inBody };
}
