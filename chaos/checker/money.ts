import {
  type AuditRow,
  type BookedCheck,
  type BookedClaim,
  claimsOf,
  type Evidence,
  isAlive,
  lossesWithClaims,
  serialOf,
} from './evidence.js';

/** The built-in policy, restated: above these totals for a claim, in cents, a payment needs one voter, and two. */
const ONE_VOTER_ABOVE = 1_000_000;
const TWO_VOTERS_ABOVE = 10_000_000;

const total = (rows: { amountMinor: number }[]): number => rows.reduce((sum, { amountMinor }) => sum + amountMinor, 0);

export function* paidExactlyOnce(evidence: Evidence): Iterable<string> {
  for (const loss of evidence.losses) {
    const checks = claimsOf(evidence, loss).flatMap((claim) => claim.checks);
    for (const { id, invoiceNumber } of checks) {
      if (!loss.payments.some(({ invoice }) => invoice === invoiceNumber)) yield `nobody asked for the check ${id}`;
    }
    for (const { invoice, cents, payee, acceptedAtMs, turnedDown, replaced, outcome } of loss.payments) {
      const paid = checks.filter((check) => check.invoiceNumber === invoice && isAlive(check));
      const due = acceptedAtMs === undefined || turnedDown ? 0 : 1;
      if (paid.length !== due) yield `${invoice} has ${paid.length} checks, and should have ${due}`;
      for (const { id, amountMinor, payTo } of paid) {
        if (amountMinor !== cents || payTo !== payee) yield `${invoice} paid ${amountMinor} cents to ${payTo}`;
        if (id === replaced) yield `${invoice} still has the check ${id}, which was to be replaced`;
      }
      const isTrue = outcome?.status === 'done' ? paid.some(({ id }) => id === outcome.paymentId) : paid.length === 0;
      if (outcome && !isTrue) yield `${invoice} was answered ${JSON.stringify(outcome)}`;
    }
  }
}

/** The run has ClaimCenter cover a short line by itself, so it is not ClaimCenter's own check that passes here. */
export function* paidUnderAReserve(evidence: Evidence): Iterable<string> {
  for (const [loss, claim] of lossesWithClaims(evidence)) {
    const reserves = claim.reserves.filter(({ setId, amountMinor }) => setId !== undefined || amountMinor < 0);
    for (const payment of claim.payments.filter(({ amountMinor }) => amountMinor > 0)) {
      const soFar = <Row extends (typeof reserves)[number]>(rows: Row[]) =>
        rows.filter(
          (row) =>
            serialOf(row) <= serialOf(payment) &&
            row.exposureId === payment.exposureId &&
            row.costCategory === payment.costCategory &&
            (row.id === payment.id || row.status !== 'rejected'),
        );
      const shortCents = total(soFar(claim.payments)) - total(soFar(reserves));
      if (shortCents > 0) yield `the check ${payment.checkId} was ${shortCents} cents short of a reserve`;
    }

    // A reserve is written as a change, so one that is sent twice leaves the line higher than anybody asked.
    const askedCents = loss.payments.reduce((sum, { cents }) => sum + cents, 0);
    const highest = Math.max(...reserves.map((_, index) => total(reserves.slice(0, index + 1))));
    if (highest > Math.max(loss.reservedCents, askedCents)) yield `${claim.claimNumber} had ${highest} cents reserved`;
  }
}

export function* approvedWherePolicyAsks(evidence: Evidence): Iterable<string> {
  const { rows } = evidence.audit;
  const payingRows = rows.filter(({ type, data }) => type === 'execute.completed' && JSON.parse(data).step === 'pay');
  for (const [loss, claim] of lossesWithClaims(evidence)) {
    for (const check of claim.checks) {
      const isSupplement = loss.payments.some(
        ({ invoice, supplement, replaced }) => supplement && invoice === check.invoiceNumber && replaced !== check.id,
      );
      const needed = Math.max(votersNeeded(claim, check), isSupplement ? 1 : 0);
      if (needed === 0) continue;
      const paymentIds = claim.payments.filter(({ checkId }) => checkId === check.id).map(({ id }) => id);
      const paying = payingRows.find(({ data }) =>
        JSON.parse(data).result.ids.some((id: string) => id === check.id || paymentIds.includes(id)),
      );
      const plan = rows.filter(({ planId }) => planId === paying?.planId);
      const voters = approversOf(evidence, plan, check);
      if (voters.length < needed || (needed === 2 && !voters.includes('manager')))
        yield `${check.invoiceNumber} needed ${needed} votes, and had those of [${voters}]`;
    }
  }
}

function votersNeeded({ checks }: BookedClaim, check: BookedCheck): number {
  const earlier = checks.filter((other) => isAlive(other) && serialOf(other) < serialOf(check));
  const cents = total([...earlier, check]);
  return cents > TWO_VOTERS_ABOVE ? 2 : cents > ONE_VOTER_ABOVE ? 1 : 0;
}

/** Those who really voted for this very check, as the log recorded before it was sent. */
function approversOf({ votes }: Evidence, rows: AuditRow[], check: BookedCheck): string[] {
  const created = rows.find(({ type }) => type === 'plan.created');
  const started = rows.find(({ type }) => type === 'execute.started');
  if (!created || !started) return [];
  const { planHash, requestedBy, details } = JSON.parse(created.data).plan;
  const cents = Number(details.amount.amount.replace('.', ''));
  if (details.invoiceNumber !== check.invoiceNumber || cents !== check.amountMinor) return [];

  const logged = rows.filter(({ type, seq }) => type === 'approval.voted' && seq < started.seq);
  const voters = votes
    .filter((vote) => vote.planHash === planHash && vote.decision === 'approve' && vote.voter !== requestedBy)
    .filter(({ voter }) => logged.some(({ actor }) => actor === voter));
  return [...new Set(voters.map(({ voter }) => voter))];
}
