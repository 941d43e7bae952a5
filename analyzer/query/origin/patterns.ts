// What a destructuring pattern gives one of its targets.

import type { AnyNode } from 'acorn';
import { childrenOf, unwrapped } from '../../syntax/nodes.js';
import { property } from './access.js';
import type { Execution } from './execution.js';
import {
  entriesOf,
  itemOf,
  itemsOf,
  listOf,
  memberOf,
  objectOf,
  operand,
  type Part,
} from './parts.js';
import { arose } from './trail.js';

/** From what the whole pattern is given to what the target gets. */
export type Selector = (whole: Part) => Part;

/** Undefined when the pattern has no such target. `at` is where its defaults and keys run. */
export function selectorOf(
  at: Execution,
  wrapped: AnyNode | null,
  isTarget: (node: AnyNode) => boolean,
): Selector | undefined {
  const pattern = wrapped && unwrapped(wrapped);
  if (!pattern) return undefined;
  const within = (inner: AnyNode | null, take: Selector): Selector | undefined => {
    const select = selectorOf(at, inner, isTarget);
    return select && ((whole) => select(take(whole)));
  };
  const gathered = (part: Part): Part => ({ ...part, conclusion: arose('rest-element') });
  switch (pattern.type) {
    case 'AssignmentPattern':
      return within(pattern.left, (whole) =>
        whole.value === undefined ? operand(at, pattern.right) : whole,
      );
    case 'RestElement':
      return selectorOf(at, pattern.argument, isTarget);
    case 'ArrayPattern':
      return pattern.elements
        .map((item, i) =>
          within(item, (whole) =>
            item?.type === 'RestElement'
              ? gathered(listOf(itemsOf(whole).slice(i)))
              : itemOf(whole, i),
          ),
        )
        .find(Boolean);
    case 'ObjectPattern':
      return pattern.properties
        .map((part) =>
          part.type === 'Property'
            ? within(part.value, (whole) => memberOf(whole, property(at.keyOf(part))))
            : within(part, (whole) => gathered(objectOf(entriesOf(whole)))),
        )
        .find(Boolean);
    default:
      if (!pattern.type.startsWith('TS')) return isTarget(pattern) ? (whole) => whole : undefined;
      return childrenOf(pattern)
        .map((child) => selectorOf(at, child, isTarget))
        .find(Boolean);
  }
}
