// The parameters of arrows, with defaults and destructuring.

import type * as ast from 'acorn';
import type { Datum } from '../../values/datum.js';
import type { Activation, Code } from './activation.js';
import { known } from './certainty.js';
import { iterate } from './coerce.js';
import { getMember, type MemberKey } from './members.js';
import { TempArray } from './temporaries.js';

export interface PatternCompiler {
  /** Gives the name a slot among the activation's locals. */
  declare(name: string): number;
  value(node: ast.Expression): Code;
  key(node: ast.Expression, computed: boolean): Code<MemberKey>;
  refuse(node: ast.Node): never;
}

type Binder = (activation: Activation, value: Datum) => void;

export function bindElements(
  compiler: PatternCompiler,
  patterns: (ast.Pattern | null)[],
): (at: Activation, values: Datum[]) => void {
  const binders = patterns.map((pattern) => pattern && binder(compiler, pattern));
  const rest = patterns.findIndex((pattern) => pattern?.type === 'RestElement');
  return (at, values) => {
    for (let i = 0; i < binders.length; i++) {
      binders[i]?.(at, i === rest ? new TempArray(values.slice(i)) : values[i]);
    }
  };
}

function binder(compiler: PatternCompiler, pattern: ast.Pattern): Binder {
  switch (pattern.type) {
    case 'Identifier': {
      const slot = compiler.declare(pattern.name);
      return (at, value) => {
        at.locals[slot] = value;
      };
    }
    case 'RestElement':
      return binder(compiler, pattern.argument);
    case 'AssignmentPattern': {
      const [fallback, bind] = [compiler.value(pattern.right), binder(compiler, pattern.left)];
      return (at, value) => bind(at, known(value) === undefined ? fallback(at) : value);
    }
    case 'ArrayPattern': {
      const bind = bindElements(compiler, pattern.elements);
      return (at, value) => bind(at, iterate(at.quota, value));
    }
    case 'ObjectPattern': {
      const parts = pattern.properties.map((property): Binder => {
        if (property.type === 'RestElement') return compiler.refuse(property);
        const key = compiler.key(property.key, property.computed);
        const bind = binder(compiler, property.value);
        return (at, value) => bind(at, getMember(at.quota, value, key(at)));
      });
      return (at, value) => {
        for (const part of parts) part(at, value);
      };
    }
    default:
      return compiler.refuse(pattern);
  }
}
