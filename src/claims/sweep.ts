// Finds the claims whose events were lost, by comparing ClaimCenter's open claims with our copies.

import { type ClaimHeader, fingerprint } from '../domain/ledger.js';
import { LEDGERS_PER_CALL, listOpenClaims, readLedgers } from '../guidewire/claimcenter/index.js';
import { type Context, claimCenter } from '../harness/context.js';
import { findClaimRecords } from '../store/claims.js';
import { markSeen } from '../store/sweep.js';

export interface SweptPage {
  /** Claims that differ from our copy, or that we do not follow yet. */
  changed: string[];
  /** Where the next page starts. Absent after the last. */
  nextOffset?: number;
}

/** Costs one call, and one more for every fourteen claims that we follow. */
export async function sweepPage(context: Context, offset: number): Promise<SweptPage> {
  const { pool } = context;
  const api = claimCenter(context, { lane: 'bulk', session: 'sweep', correlationId: `cf-sweep-${offset}` });
  const { claims, more } = await listOpenClaims(api, offset);
  const numbers = claims.map(({ claimNumber }) => claimNumber);
  const ours = new Map((await findClaimRecords(pool, numbers)).map(({ ledger }) => [ledger.claimNumber, ledger]));

  const unchanged = new Set<string>();
  const followed: ClaimHeader[] = claims.filter(({ claimNumber }) => ours.get(claimNumber)?.state === 'open');
  while (followed.length > 0) {
    for (const ledger of await readLedgers(api, followed.splice(0, LEDGERS_PER_CALL))) {
      const copy = ours.get(ledger.claimNumber);
      if (copy && fingerprint(copy) === fingerprint(ledger)) unchanged.add(ledger.claimNumber);
    }
  }
  await markSeen(pool, numbers);
  return {
    changed: numbers.filter((claimNumber) => !unchanged.has(claimNumber)),
    nextOffset: more && claims.length > 0 ? offset + claims.length : undefined,
  };
}
