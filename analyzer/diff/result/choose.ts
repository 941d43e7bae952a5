// Chooses the cause: by following the outcome's values back, or failing that by the roots that the
// comparison carried forward to it.

import type { Task } from '../../base/task.js';
import { SIDES } from '../both.js';
import type { LogEntry } from '../cause/difference-log.js';
import { byLikelihood, guessed, type Root, RootKind } from '../cause/roots.js';
import type { Walk } from '../compare/walk.js';
import type { DiffContext } from '../context.js';
import { Doubt } from '../slice/doubt.js';
import { Slice } from '../slice/slice.js';
import { isEdit } from '../source/places.js';
import type { RootedOutcome } from './outcome.js';
import type { Race } from './types.js';

export interface Choice {
  root: Root;
  /** The race through which it reaches the outcome. */
  race?: Race;
}

/** The root of the outcome that matters most, or else the likeliest root of all. */
function carriedRoot(outcomes: RootedOutcome[], entries: LogEntry[]): Root | undefined {
  const [likeliest] = entries.map(({ roots }) => roots[0]).sort(byLikelihood);
  const reached = outcomes.flatMap(({ roots }) => roots.slice(0, 1));
  const root = reached.find(({ kind }) => kind !== RootKind.Noise) ?? reached[0];
  if (!likeliest || outcomes.length === 0) return root ?? likeliest;
  const [guess] = guessed([likeliest]);
  if (!root) return guess;
  // An edit that ran earlier is a better reason than timing or chance.
  const isEarlier = likeliest.finding.at.bad <= root.finding.at.bad || root.kind === RootKind.Noise;
  return root.kind >= RootKind.Order && likeliest.kind <= RootKind.Suspect && isEarlier
    ? guess
    : root;
}

/** Whether an input's values were followed all the way forward, with no edit to choose instead. */
function isSettled({ log, places }: DiffContext, { kind, isGuess }: Root): boolean {
  return !places.hasEdits && !isGuess && kind !== RootKind.Order && log.lastOrder.length === 0;
}

export function* chooseCause(
  context: DiffContext,
  walk: Walk,
  outcomes: RootedOutcome[],
  entries: LogEntry[],
): Task<Choice | undefined> {
  const root = carriedRoot(outcomes, entries);
  const start = outcomes.find(({ steps }) => steps);
  const hasValues = SIDES.every((side) => context.stores[side].run.values);
  if (!root || !start?.steps || !hasValues || isSettled(context, root)) return root && { root };

  const slice = new Slice(context, walk);
  const texts = 'texts' in start.outcome ? start.outcome.texts : undefined;
  const candidate = yield* slice.run(start.steps, texts);
  if (!candidate) return { root };
  const isWeak = candidate.doubt >= Doubt.Shared;
  const found = isWeak ? { ...candidate.root, isGuess: true } : candidate.root;
  const isFirm = !root.isGuess && root.kind < RootKind.Order;
  const { detail } = found.finding;
  if (detail.type === 'race') {
    // An edit can be what let the two change places.
    const isOwn = root.kind >= RootKind.Input || (root.isGuess && !isEdit(root.finding.place));
    return { root: isOwn ? candidate.root : root, race: detail.race };
  }
  // Where no edit is on the chain, the first decision that an input changed is the cause.
  const isOnlyInput = !isEdit(root.finding.place) && !isEdit(found.finding.place);
  const keeps = isFirm
    ? found.isGuess || isOnlyInput || !slice.isFinished
    : found.isGuess && !root.isGuess;
  return { root: keeps ? root : found };
}
