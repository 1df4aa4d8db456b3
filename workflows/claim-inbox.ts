import type { CommandName } from '../src/contract/names.js';
import type { Outcome } from '../src/contract/outcomes.js';

/** Something in the inbox: a command from outside, or a stored request that can go on. */
export type Job = { command: CommandName; body: unknown } | { request: unknown; replyTo?: string };

interface Caller {
  job: Job;
  sinceMs: number;
  answer(outcome: Outcome): void;
}

/** Temporal takes ten updates at once for a workflow, and turning one away can cost the claim the task in hand. */
const CROWD = 5;
/** Temporal keeps the update of a caller who has hung up. These waits tell such a one from a caller who is still there. */
const GONE_AFTER_MS = { askedAgain: 1000, otherwise: 30_000 };

/** The jobs that a claim has yet to do, in order, and the callers who wait for them. */
export class Inbox {
  private callers: Caller[] = [];
  private readonly contents = new WeakMap<Job, string>();

  /** `jobs` is changed in place, and carried to the next run. */
  constructor(private readonly jobs: Job[]) {}

  get hasMail(): boolean {
    return this.jobs.length > 0;
  }

  get hasCallers(): boolean {
    return this.callers.length > 0;
  }

  post(job: Job, nowMs: number): void {
    const isGone = (caller: Caller) =>
      nowMs - caller.sinceMs > GONE_AFTER_MS[this.areCopies(job, caller.job) ? 'askedAgain' : 'otherwise'];
    if (this.callers.length >= CROWD) this.tell(isGone, { status: 'pending' });

    // Callers ask again for as long as an outage lasts. The first copy keeps its place, and the last stands for the rest.
    const [, repeat] = this.jobs.filter((other) => this.areCopies(job, other));
    if (repeat) this.jobs.splice(this.jobs.indexOf(repeat), 1);
    for (const caller of this.callers) if (caller.job === repeat) caller.job = job;
    this.jobs.push(job);
  }

  /** Posts the job, and resolves once it has been worked off, or with `pending` to make room for another caller. */
  ask(job: Job, nowMs: number): Promise<Outcome> {
    this.post(job, nowMs);
    return new Promise((answer) => this.callers.push({ job, sinceMs: nowMs, answer }));
  }

  take(): Job | undefined {
    return this.jobs.shift();
  }

  answer(job: Job, outcome: Outcome): void {
    this.tell((caller) => caller.job === job, outcome);
  }

  /** Their jobs stay in the inbox, for the next run. */
  answerAllPending(): void {
    this.tell(() => true, { status: 'pending' });
  }

  private tell(isMeant: (caller: Caller) => boolean, outcome: Outcome): void {
    for (const caller of this.callers.filter(isMeant)) caller.answer(outcome);
    this.callers = this.callers.filter((caller) => !isMeant(caller));
  }

  private areCopies(one: Job, other: Job): boolean {
    return this.contentOf(one) === this.contentOf(other);
  }

  /** Without the ids that trace one delivery. */
  private contentOf(job: Job): string {
    const untraced = (field: string, value: unknown) =>
      field === 'correlationId' || field === 'traceparent' ? undefined : value;
    const content = this.contents.get(job) ?? JSON.stringify(job, untraced);
    this.contents.set(job, content);
    return content;
  }
}
