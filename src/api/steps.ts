import type { Run } from '../operations/run.js';
import { countSteps, type StepCondition, steps, type TraceStep } from '../operations/steps.js';
import { finish, iterate } from './ask.js';
import type { Steps } from './types.js';

/** A lazy, filtered list of steps. */
export class StepList implements Steps {
  readonly #open: () => Run;
  readonly #conditions: readonly StepCondition[];

  constructor(open: () => Run, conditions: readonly StepCondition[] = []) {
    this.#open = open;
    this.#conditions = conditions;
  }

  [Symbol.iterator](): Iterator<TraceStep> {
    return iterate(() => steps(this.#open(), { conditions: this.#conditions }).rows());
  }

  get length(): number {
    return finish(() => countSteps(this.#open(), { conditions: this.#conditions }));
  }

  filter(wanted: StepCondition): Steps {
    return new StepList(this.#open, [...this.#conditions, wanted]);
  }

  map<Item>(convert: (step: TraceStep) => Item): Item[] {
    return Array.from(this, (step) => convert(step));
  }

  toString(limit?: number): string {
    const options = { conditions: this.#conditions, limit };
    return [...iterate(() => steps(this.#open(), options).lines())].join('\n');
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }
}
