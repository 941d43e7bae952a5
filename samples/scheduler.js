// Classes, generators, async functions, timers and custom errors. Try: rtrace query throw

class JobError extends Error {
  constructor(job, reason) {
    super(`${job.name} ${reason}`);
    this.name = 'JobError';
    this.job = job.name;
  }
}

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

class Job {
  attempts = 0;

  constructor(name, { needs = [], failures = 0 } = {}) {
    this.name = name;
    this.needs = needs;
    this.failures = failures;
  }

  async run() {
    this.attempts++;
    await sleep(1);
    if (this.attempts <= this.failures) {
      throw new JobError(this, `failed on attempt ${this.attempts}`);
    }
    return `${this.name} done`;
  }
}

class Scheduler {
  #waiting = new Map();
  finished = new Set();

  constructor(maxAttempts) {
    this.maxAttempts = maxAttempts;
  }

  add(job) {
    this.#waiting.set(job.name, job);
    return this;
  }

  /** Yields each group of jobs whose needs are met. */
  *batches() {
    while (this.#waiting.size > 0) {
      const ready = [...this.#waiting.values()].filter((job) =>
        job.needs.every((name) => this.finished.has(name)),
      );
      if (ready.length === 0) {
        const [stuck] = this.#waiting.values();
        throw new JobError(stuck, 'waits for a job that never finished');
      }
      for (const job of ready) {
        this.#waiting.delete(job.name);
      }
      yield ready;
    }
  }

  async runWithRetries(job) {
    while (job.attempts < this.maxAttempts) {
      try {
        const result = await job.run();
        this.finished.add(job.name);
        return result;
      } catch (error) {
        console.log(`warning: ${error.message}`);
      }
    }
    return `${job.name} abandoned`;
  }

  async *results() {
    for (const batch of this.batches()) {
      yield* await Promise.all(batch.map((job) => this.runWithRetries(job)));
    }
  }
}

const scheduler = new Scheduler(2)
  .add(new Job('fetch', { failures: 1 }))
  .add(new Job('lint'))
  .add(new Job('build', { needs: ['fetch'] }))
  .add(new Job('test', { needs: ['build', 'lint'], failures: 5 }))
  .add(new Job('deploy', { needs: ['test'] }));

try {
  for await (const result of scheduler.results()) {
    console.log(result);
  }
} catch (error) {
  console.log(`stopped: ${error.message}`);
}
