// Ink has no mouse, so a report is matched against the boxes of its last layout.

import { Box, type BoxProps, type DOMElement } from 'ink';
import { type ReactNode, useLayoutEffect, useRef } from 'react';

const REPORT = /^\[<(\d+);(\d+);(\d+)([Mm])$/;
const WHEEL_ROWS: Record<number, number> = { 64: -3, 65: 3 };

interface Props extends BoxProps {
  /** In cells from the box's top left corner. */
  onClick?(x: number, y: number): unknown;
  onWheel?(rows: number): unknown;
  children: ReactNode;
}

/** A box is here after those inside it, since that is the order of effects. */
const targets = new Map<DOMElement, Partial<Props>>();

export function MouseBox({ onClick, onWheel, ...box }: Props) {
  const ref = useRef<DOMElement>(null);
  useLayoutEffect(() => {
    const node = ref.current as DOMElement;
    targets.set(node, { onClick, onWheel });
    return () => void targets.delete(node);
  });
  return <Box ref={ref} {...box} />;
}

/** What the boxes under the pointer are to do, outermost first, if the input is a mouse report. */
export function mouseActions(input: string): (() => unknown)[] | undefined {
  const [, button, column, row, edge] = REPORT.exec(input) ?? [];
  if (!edge) return undefined;
  return [...targets].reverse().flatMap(([node, { onClick, onWheel }]) => {
    let [x, y] = [Number(column) - 1, Number(row) - 1];
    for (let at: DOMElement | undefined = node; at?.yogaNode; at = at.parentNode) {
      x -= at.yogaNode.getComputedLeft();
      y -= at.yogaNode.getComputedTop();
    }
    const { width = 0, height = 0 } = node.yogaNode?.getComputedLayout() ?? {};
    if (edge === 'm' || x < 0 || y < 0 || x >= width || y >= height) return [];
    const rows = WHEEL_ROWS[Number(button)];
    if (rows) return onWheel ? () => onWheel(rows) : [];
    return onClick && button === '0' ? () => onClick(x, y) : [];
  });
}
