import { lengthy, type Queryable } from './database.js';

export async function markSeen(db: Queryable, claimNumbers: string[]): Promise<void> {
  await db.query('UPDATE claims SET seen_at = now() WHERE claim_number = ANY($1)', [claimNumbers]);
}

/**
 * The claims that a sweep must wake though ClaimCenter's list gave no cause: those that we hold open and it did not
 * list, those that wait for something that its list cannot show, and those with a request that nobody is working on.
 */
export async function claimsOverlooked(
  db: Queryable,
  sweepStartedAt: string,
  after: string,
  limit: number,
): Promise<string[]> {
  const { rows } = await db.query<{ claim_number: string }>(
    lengthy(`SELECT claim_number FROM (
       SELECT claim_number FROM claims WHERE stage <> 'closed' AND seen_at < $1
       UNION
       SELECT claim_number FROM requests JOIN claims USING (claim_number)
       WHERE state = 'waiting' AND outcome->>'awaiting' = 'claimcenter' AND (stage = 'closed' OR NOT outcome ? 'paymentId')
       UNION
       SELECT claim_number FROM requests
       WHERE received_at < $1 AND state IN ('open', 'waiting')
         AND (state = 'open' OR outcome->>'status' = 'pending' OR EXISTS (
           SELECT FROM plans WHERE (plans.scope, plans.request_id) = (requests.scope, requests.request_id)
             AND (plans.state = 'executing' OR (plans.state = 'awaiting' AND round->>'state' IS DISTINCT FROM 'awaiting'))))
     ) overlooked WHERE claim_number > $2 ORDER BY claim_number LIMIT $3`),
    [sweepStartedAt, after, limit],
  );
  return rows.map((row) => row.claim_number);
}

export async function databaseTime(db: Queryable): Promise<string> {
  const { rows } = await db.query<{ now: string }>('SELECT now()::text AS now');
  return String(rows[0]?.now);
}
