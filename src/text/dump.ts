import type { DumpedEvent, DumpedRecord } from '../../analyzer/events/raw.js';
import { colour } from './colour.js';
import { escapeControl, plural, safeJson, shorten } from './strings.js';

const SHOWN_OPERANDS = 12;
const SHOWN_TEXT = 60;

export function eventLine({ offset, name, site, operands, text }: DumpedEvent): string {
  const words =
    operands.slice(0, SHOWN_OPERANDS).join(' ') + (operands.length > SHOWN_OPERANDS ? ' …' : '');
  const detail = text === undefined ? words : safeJson(shorten(text, SHOWN_TEXT));
  const place = site ? `${escapeControl(site)}  ` : '';
  return `  ${String(offset).padStart(8)}  ${name.padEnd(17)} ${place}${detail}`.trimEnd();
}

export function recordLine({ offset, type, head, bodyBytes }: DumpedRecord): string {
  const body = bodyBytes > 0 ? ` + ${plural(bodyBytes, 'byte')}` : '';
  return `${String(offset).padEnd(10)}  ${colour.bold(type.padEnd(8))}  ${safeJson(head)}${body}`;
}
