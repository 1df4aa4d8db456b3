// The crashes. They are timed by the progress of the work, not by the clock, so a slow machine gets them all.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster } from '../rig/cluster.js';
import type { Program } from '../rig/program.js';
import type { Relay } from '../rig/relay.js';
import { until } from '../rig/wait.js';
import { Dice } from './dice.js';

const CLAIMS_PER_ROUND = 100;
/** Longer than an activity's heartbeat timeout, so its work is given to another worker while it still has it. */
const FREEZE_MS = 13_000;
const WAIT_FOR_A_WRITE_MS = 5000;

export interface Worker {
  program: Program;
  relay: Relay;
}

type Strike = (cluster: Cluster, worker: Worker, downMs: number) => Promise<void>;

/** Right after ClaimCenter has committed one of this worker's writes, if it makes one soon. */
function atAWrite({ relay }: Worker, strike: () => Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const now = () => {
      clearTimeout(timer);
      relay.atNextWrite(() => {});
      resolve(strike());
    };
    const timer = setTimeout(now, WAIT_FOR_A_WRITE_MS);
    relay.atNextWrite(now);
  });
}

const restart =
  (name: 'temporal' | 'postgres'): Strike =>
  async (cluster, worker, downMs) => {
    await atAWrite(worker, cluster[name].crash);
    await sleep(downMs);
    await cluster[name].restart();
  };

const STRIKES = {
  'kill a worker after a write': async (_, worker) => {
    await atAWrite(worker, () => worker.program.kill());
    await worker.program.start();
  },
  'kill a worker': async (_, { program }) => {
    await program.kill();
    await program.start();
  },
  'freeze a worker after a write': (_, worker) => atAWrite(worker, () => worker.program.freeze(FREEZE_MS)),
  'kill the gateway': async ({ gateway }) => {
    await gateway.kill();
    await gateway.start();
  },
  'crash Temporal': restart('temporal'),
  'crash Postgres': restart('postgres'),
} satisfies Record<string, Strike>;

export interface StrikeOptions {
  seed: number;
  claims: number;
  cluster: Cluster;
  workers: Worker[];
  /** From 0 to 1. */
  progress(): number;
  signal: AbortSignal;
  onStrike(name: string): void;
}

/** Deals each kind of strike once for every hundred claims, one at a time. */
export async function strike(options: StrikeOptions): Promise<void> {
  const { seed, claims, cluster, workers, progress, signal, onStrike } = options;
  const dice = new Dice(`${seed}/strikes`);
  const rounds = Array.from({ length: Math.ceil(claims / CLAIMS_PER_ROUND) });
  const strikes = rounds.flatMap(() => dice.shuffled(Object.entries<Strike>(STRIKES)));
  for (const [index, [name, deal]] of strikes.entries()) {
    const dueAt = (index + dice.next()) / strikes.length;
    await until(signal, () => progress() >= dueAt);
    onStrike(name);
    await deal(cluster, dice.pick(workers), dice.between(500, 3000));
  }
}
