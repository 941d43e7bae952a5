// The RTRACE_* variables. `rtrace record` sets them from its flags, and the preload reads them.

import { cacheFolder, OFF } from '../format/cache.js';
import type { Budgets } from '../format/records.js';

export interface Settings {
  /** As given: perhaps relative. */
  out: string;
  include: string[];
  exclude: string[];
  values: boolean;
  maxBytes: number;
  /** Parts of the names whose values stay out of the trace. */
  redact: string[];
  /** Whether secrets in the environment and in headers stay out without being named. */
  secrets: boolean;
  budgets: Budgets;
  /** The folder of the instrumentation cache, or '' for none. */
  cache: string;
}

/** A variable has a value that makes no sense. */
export class BadSetting extends Error {
  constructor(
    readonly variable: string,
    readonly value: string,
    readonly expected: string,
  ) {
    super(`${variable} is ${JSON.stringify(value)}, but must be ${expected}`);
  }
}

type Environment = Record<string, string | undefined>;

/** Twice V8's default of 984 KB, since traced frames are up to twice as large. */
export const STACK_FLAG = '--stack-size=1968';

/**
 * Has TypeScript run as its tsconfig.json says. As a flag of Node's it reaches workers and forks,
 * and no other command that the program starts.
 */
export const PROJECT_FLAG = '--conditions=rtrace-typescript';

const UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];
const SMALLEST_TRACE = 1024;
/** The ring's slots grow with the string budget. */
const LONGEST_STRING = 1_000_000;
const LARGEST_COUNT = 100_000_000;
const ON = ['on', 'true', 'yes', '1'];

export function formatBytes(bytes: number): string {
  let unit = 0;
  let amount = bytes;
  for (; amount >= 1024 && unit < UNITS.length - 1; unit++) amount /= 1024;
  const tenths = (amount * 10 + 0.5) | 0;
  return `${amount < 10 ? tenths / 10 : (amount + 0.5) | 0} ${UNITS[unit]}`;
}

/** Splits at commas, except those inside a glob's braces. */
function list(text = ''): string[] {
  const items = [''];
  let depth = 0;
  for (const character of text) {
    if (character === '{') depth++;
    if (character === '}') depth--;
    if (character === ',' && depth <= 0) items.push('');
    else items[items.length - 1] += character;
  }
  return items.map((item) => item.trim()).filter((item) => item !== '');
}

function size(env: Environment, variable: string, fallback: number): number {
  const text = env[variable];
  if (!text) return fallback;
  const match = /^(\d+(?:\.\d+)?) ?(?:([KMGT])I?)?B?$/.exec(text.trim().toUpperCase());
  const bytes = match ? Number(match[1]) * 1024 ** UNITS.indexOf(`${match[2] ?? ''}B`) : 0;
  if (bytes >= SMALLEST_TRACE) return Math.floor(bytes);
  throw new BadSetting(variable, text, 'a size of 1KB or more, such as 500MB');
}

function count(env: Environment, variable: string, fallback: number, most: number): number {
  const text = env[variable];
  if (!text) return fallback;
  const value = Number(text);
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw new BadSetting(variable, text, `a whole number from 1 to ${most}`);
}

function switchedOn(env: Environment, variable: string): boolean {
  const text = env[variable] || 'on';
  if (OFF.includes(text.toLowerCase())) return false;
  if (ON.includes(text.toLowerCase())) return true;
  throw new BadSetting(variable, text, 'on or off');
}

export function readSettings(env: Environment): Settings {
  const redact = list(env.RTRACE_REDACT);
  const names = redact.filter((name) => name.toLowerCase() !== 'off');
  return {
    out: env.RTRACE_OUT || 'trace.rtr',
    include: list(env.RTRACE_INCLUDE),
    exclude: list(env.RTRACE_EXCLUDE),
    values: switchedOn(env, 'RTRACE_VALUES'),
    maxBytes: size(env, 'RTRACE_MAX_SIZE', 2 * 1024 ** 3),
    redact: names,
    secrets: names.length === redact.length,
    budgets: {
      string: count(env, 'RTRACE_MAX_STRING', 1000, LONGEST_STRING),
      affordableString: env.RTRACE_MAX_STRING ? 0 : 65_536,
      allowance: count(env, 'RTRACE_ALLOWANCE', 1, 1_000_000),
      items: count(env, 'RTRACE_MAX_ITEMS', 1_000_000, LARGEST_COUNT),
      objects: count(env, 'RTRACE_MAX_OBJECTS', 100_000, LARGEST_COUNT),
    },
    cache: cacheFolder(env, 'code'),
  };
}
