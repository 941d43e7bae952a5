// Chooses the cause: by following the outcome's values back, or failing that by the roots that the
// comparison carried forward to it.

import type { Task } from '../../base/task.js';
import { SIDES } from '../both.js';
import type { LogEntry } from '../cause/difference-log.js';
import { byLikelihood, guessed, type Root, RootKind } from '../cause/roots.js';
import type { Walk } from '../compare/walk.js';
import type { DiffContext } from '../context.js';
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

/** Whether the values were followed all the way forward, with no other edit to choose instead. */
function isSettled({ log, places }: DiffContext, { kind, isGuess, finding }: Root): boolean {
  if (isGuess || kind === RootKind.Order || log.lastOrder.length > 0) return false;
  return isEdit(finding.place) ? log.rootPlaces.size <= 1 : !places.hasEdits;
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
  const found = (yield* slice.run(start.steps, texts))?.root;
  if (!found || (found.isGuess && !root.isGuess)) return { root };
  const { detail } = found.finding;
  if (detail.type === 'race') {
    // An edit can be what let the two change places.
    const isOwn = root.kind >= RootKind.Input || (root.isGuess && !isEdit(root.finding.place));
    return { root: isOwn ? found : root, race: detail.race };
  }
  const isFirm = !root.isGuess && root.kind < RootKind.Order;
  // Where no edit is on the chain, the first decision that an input changed is the cause.
  const isBetter =
    isFirm && (isEdit(root.finding.place) ? !slice.isFinished : !isEdit(found.finding.place));
  return { root: isBetter ? root : found };
}
