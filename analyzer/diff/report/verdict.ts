// Turns what a comparison found into its result.

import { formatCount, plural } from '../../base/text.js';
import { NOT_RECORDED } from '../../events/stored.js';
import type { Site } from '../../program/types.js';
import { MAX_PARTED_STEPS } from '../align/align.js';
import { both, SIDES } from '../both.js';
import type { Inquiry } from '../cause/inquiry.js';
import { type Entry, entryKey } from '../cause/ledger.js';
import { byLikelihood, type Finding, type Root, RootKind } from '../cause/origin.js';
import type { Walk } from '../compare/walk.js';
import type { Difference, Noise, TraceDiff } from '../types.js';
import { detailCause } from './cause.js';
import { type Extent, findOutcomes, type Outcome } from './outcome.js';
import { emptySummary, summarize } from './summary.js';
import { Narrator } from './wording.js';

/** The root of the outcome that matters most, or else the likeliest root of all. */
function chooseCause(outcomes: Outcome[], entries: Entry[]): Root | undefined {
  const [likeliest] = entries.map(({ origin }) => origin[0]).sort(byLikelihood);
  const reached = outcomes.flatMap(({ origin }) => origin.slice(0, 1));
  const root = reached.find(({ kind }) => kind !== RootKind.Noise) ?? reached[0];
  if (!root || !likeliest) return root ?? likeliest;
  // An edit that ran earlier is a better reason than timing, chance or untraced code.
  const isWeak = root.kind > RootKind.Suspect && root.kind !== RootKind.Setting;
  const isEarlier =
    likeliest.serial < root.serial ||
    likeliest.finding.at.bad <= root.finding.at.bad ||
    root.kind >= RootKind.Input;
  return isWeak && likeliest.kind <= RootKind.Suspect && isEarlier ? likeliest : root;
}

/** A difference for an outcome that no traced statement accounts for. */
function atTheEnd({ stores, places, judge }: Inquiry, { difference }: Outcome): Root {
  const steps = both((side) => stores[side].failure?.step ?? stores[side].steps - 1);
  const { what, good, bad } = difference;
  const finding: Finding = {
    kind: what === 'stdout' || what === 'stderr' ? 'output' : 'exception',
    place: places.of('bad', stores.bad.cursor(steps.bad).site),
    steps,
    at: steps,
    detail: { type: 'note', text: `${what}: ${good ?? '(none)'} → ${bad ?? '(none)'}` },
  };
  return judge.root(finding, RootKind.Outside)[0];
}

function noiseOf({ finding, origin, count }: Entry): Noise {
  const { file, line } = (finding.place.bad ?? finding.place.good) as Site;
  return { reason: origin[0].reason ?? '', file: file.path, line, count };
}

function gapsIn({ stores, alignment }: Inquiry): string[] {
  const notes: string[] = [];
  for (const side of SIDES) {
    const { complete, steps, run } = stores[side];
    const { from, end } = alignment.tapes[side];
    if (!complete) {
      notes.push(
        `The ${side} trace is cut after ${plural(steps, 'step')}, so the rest of the runs was not compared.`,
      );
    }
    if (end - from === MAX_PARTED_STEPS && end < steps) {
      notes.push(
        `The ${side} run was compared up to step ${end - 1}, ${formatCount(MAX_PARTED_STEPS)} steps after the runs part. Narrow it with --fn.`,
      );
    }
    if (!run.values)
      notes.push(`The ${side} trace has no values, so only paths and output were compared.`);
  }
  return notes;
}

function unknownsIn({ values: { unknowns } }: Inquiry): string[] {
  // That reason stands for what is never recorded, such as the insides of a promise.
  const reasons = [...unknowns].filter((reason) => reason !== NOT_RECORDED.reason).join('; ');
  return reasons !== ''
    ? [`Values that a trace does not hold were not compared (${reasons}).`]
    : [];
}

export function conclude(inquiry: Inquiry, walk: Walk, extent: Extent): TraceDiff {
  const { ledger, stores } = inquiry;
  const gaps = gapsIn(inquiry);
  const notCompared = [...gaps, ...unknownsIn(inquiry)];
  const outcomes = findOutcomes(inquiry, walk, extent);
  if (outcomes.length > 0 && ledger.roots.size === 0) inquiry.judge.suspect();
  // While the outcome is the same, what follows from a change of order is part of that change.
  const entries = new Map(
    [...ledger.differences].filter(
      ([, { finding, origin }]) =>
        outcomes.length > 0 || finding.kind === 'order' || origin[0].kind !== RootKind.Order,
    ),
  );
  let root =
    chooseCause(outcomes, [...entries.values()]) ?? (outcomes[0] && atTheEnd(inquiry, outcomes[0]));
  if (root?.kind === RootKind.Noise) root = inquiry.judge.excused[0] ?? root;
  if (root) {
    // Of the times that it happened, the one that led to the outcome is shown.
    const key = entryKey(root.finding);
    entries.set(key, {
      finding: root.finding,
      origin: [root],
      count: entries.get(key)?.count ?? 1,
    });
  }

  if (root?.kind === RootKind.Noise) {
    const { finding } = atTheEnd(inquiry, outcomes[0]);
    entries.set(entryKey(finding), { finding, origin: [root], count: 1 });
  }

  const narrator = new Narrator(inquiry);
  const differences = new Map<Finding, Difference>();
  for (const { finding, count } of entries.values()) {
    const { kind, steps, at } = finding;
    const described = both((side) =>
      steps[side] === undefined ? null : narrator.at(side, steps[side]).describe(),
    );
    differences.set(finding, {
      kind,
      ...described,
      summary: narrator.describe(finding).summary,
      count,
      at,
    });
  }
  const cause = root && differences.get(root.finding);
  const hasSummary = cause && SIDES.every((side) => stores[side].complete);
  return {
    traces: both((side) => stores[side].path),
    identical: differences.size === 0,
    complete: gaps.length === 0,
    cause: cause ? detailCause(inquiry, narrator, root.finding, cause) : null,
    differences: [...differences.values()],
    outcome: outcomes.map(({ difference }) => difference),
    noise: [...ledger.noise.values()].map(noiseOf),
    notCompared,
    summary: hasSummary
      ? summarize(
          inquiry,
          both((side) => walk.readers[side].tally),
        )
      : emptySummary(),
  };
}
