import { describe, expect, it } from 'vitest';
import { aReport, SHOP, usd, useDesk } from '../../support/desk.js';

// A write that waits can be overtaken: by another request, by an adjuster in ClaimCenter, or by time.

const desk = useDesk({ sandbox: { checkStepMs: 20 }, profile: { guidewire: { breaker: { probeAfter: '100ms' } } } });
const sql = (text) => desk.stack.database.app.query(text);
const sweep = () => desk.stack.temporal.workflow.execute('sweepWorkflow', { workflowId: 'sweep', taskQueue: 'claims' });

/** The outage ends once the plan, now an hour old, has been tried as such. */
async function endAfterAnHour(outcome) {
  await sql(`UPDATE plans SET planned_at = now() - interval '1 hour' WHERE state = 'executing'`);
  await expect
    .poll(
      async () =>
        (await sql(`SELECT FROM plans WHERE state = 'executing' AND planned_at < now() - interval '1 minute'`))
          .rowCount,
    )
    .toBe(0);
  desk.sandbox.clearFaults();
  return outcome;
}

/** The outage ends once nothing is left of the workflow, not even an attempt that could still finish its write. */
async function endAfterTerminating(claimNumber) {
  await desk.handle(claimNumber).terminate();
  await desk.stack.startWorker();
  desk.sandbox.clearFaults();
}

describe('a write that waited out an outage', () => {
  it('lands before a new command is judged, though its workflow was terminated', async () => {
    const claimNumber = await desk.open();
    await desk.reserve(claimNumber, 16_000);
    await desk.stall('check-sets', () => desk.pay(claimNumber, 8000, {}, { deadlineMs: 0 }));
    await endAfterTerminating(claimNumber);
    expect(await desk.pay(claimNumber, 8000)).toMatchObject({ status: 'pending-approval' });
    expect(desk.booked(claimNumber).checks).toHaveLength(1);
  });

  it('that closes a duplicate wakes the surviving claim, though another request finishes it', async () => {
    const { policyNumber } = aReport();
    const duplicate = await desk.open({ policyNumber });
    const survivor = await desk.open({ policyNumber, lossDate: '2024-03-15' });
    const blockers = async () => (await desk.status(survivor)).blockers.map(({ kind }) => kind);
    expect(await blockers()).toContain('possible-duplicate');

    const body = { resolution: 'duplicate', otherClaim: survivor, reason: 'Compared the photos.' };
    await desk.stall('composite', () => desk.send(duplicate, 'resolve-duplicate', body, { deadlineMs: 0 }));
    await endAfterTerminating(duplicate);
    expect(await desk.reserve(duplicate, 100)).toMatchObject({ code: 'claim-closed' });
    await expect.poll(blockers).not.toContain('possible-duplicate');
  });

  it('goes back to policy if an adjuster has paid the invoice meanwhile', async () => {
    const claimNumber = await desk.open();
    await desk.reserve(claimNumber, 5000);
    const { outcome } = await desk.stall('check-sets', () => desk.pay(claimNumber, 800, { invoiceNumber: 'R-7' }));
    const { exposures, contacts } = desk.booked(claimNumber);
    const reserveLine = {
      exposure: { id: exposures[0].id },
      costType: { code: 'claimcost' },
      costCategory: { code: 'body' },
      reservingCurrency: { code: 'usd' },
    };
    const primaryCheckToWrite = {
      invoiceNumber: 'R-7',
      payees: [{ contact: { id: contacts.find(({ name }) => name === SHOP.name).id }, payeeType: { code: 'vendor' } }],
      paymentsToWrite: [
        {
          paymentType: { code: 'partial' },
          reserveLine,
          currency: { code: 'usd' },
          lineItems: [{ transactionAmount: usd(800) }],
        },
      ],
    };
    await desk.byHand(claimNumber, 'POST', '/check-sets', { primaryCheckToWrite });
    expect(await endAfterAnHour(outcome)).toMatchObject({ status: 'pending-approval', awaiting: 'harness' });
    expect(desk.booked(claimNumber).checks).toHaveLength(1);
  });

  it('opens no second claim if an adjuster has opened the loss meanwhile', async () => {
    const { policyNumber } = aReport();
    const { outcome } = await desk.stall('composite', () => desk.report({ policyNumber }));
    const claimNumber = await desk.openByHand({ policyNumber });
    expect(await endAfterAnHour(outcome)).toEqual({ status: 'deduplicated', claimNumber });
  });

  it('is finished by the sweep if it opened a claim for a report that was then terminated', async () => {
    const report = aReport();
    desk.sandbox.inject({ effect: 'status', status: 503, afterCommit: true, path: 'composite' });
    await desk.client.intakeFnol(report, { deadlineMs: 0 });
    await expect.poll(() => desk.claimsOn(report.policyNumber)).toHaveLength(1);
    await desk.stack.temporal.workflow.getHandle(`fnol/portal/${report.reportId}`).terminate();
    desk.sandbox.clearFaults();
    await sql(`UPDATE policy_turns SET taken_at = now() - interval '1 hour'`);
    await sweep();
    const [{ claimNumber }] = desk.claimsOn(report.policyNumber);
    expect(await desk.log({ claimNumber, type: 'execute.completed' })).toHaveLength(1);
  });
});

describe('a payment that was accepted', () => {
  it('is made before a waiting settle closes the claim', async ({ onTestFinished }) => {
    desk.sandbox.configure({ reserveAuthority: 500 });
    onTestFinished(() => desk.sandbox.configure({ reserveAuthority: null }));
    const claimNumber = await desk.open();
    await desk.send(claimNumber, 'settle', { whenReady: true, releaseReserves: true });
    await desk.pay(claimNumber, 900);
    await desk.completeActivities(claimNumber);
    await desk.decideInClaimCenter(claimNumber, 'approve');
    await expect.poll(() => desk.booked(claimNumber).state).toBe('closed');
    expect(desk.booked(claimNumber).checks).toMatchObject([{ amountMinor: 90_000 }]);
  });

  it('counts while a gateway holds it, until that has taken too long', async () => {
    const claimNumber = await desk.open();
    desk.sandbox.inject({
      effect: 'status',
      status: 422,
      body: { code: 'authorization-required' },
      path: 'check-sets',
      times: 1,
    });
    await desk.pay(claimNumber, 9000, { requestId: 'held' });
    expect(await desk.reserve(claimNumber, 100)).toMatchObject({ code: 'reserve-below-payments' });
    expect((await desk.status(claimNumber)).blockers).toContainEqual(
      expect.objectContaining({ kind: 'payment-in-flight' }),
    );

    await sql(`UPDATE plans SET planned_at = now() - interval '73 hours' WHERE request_id = 'held'`);
    await sweep();
    await expect.poll(() => desk.outcome(claimNumber, 'held')).toMatchObject({ code: 'approval-expired' });
  });

  it('to be stopped on a closed claim is followed up by the sweep', async () => {
    const claimNumber = await desk.open();
    const { paymentId } = await desk.pay(claimNumber, 100);
    await desk.completeActivities(claimNumber);
    await desk.send(claimNumber, 'settle', { whenReady: true });
    await expect.poll(() => desk.booked(claimNumber).state).toBe('closed');
    desk.sandbox.inject({ effect: 'lose-webhook' });
    await desk.send(claimNumber, 'void-payment', { requestId: 'void', paymentId, reason: 'Lost.' });
    await desk.byHand(claimNumber, 'POST', `/checks/${paymentId}/mark-stopped`);
    await sweep();
    await expect.poll(() => desk.outcome(claimNumber, 'void')).toEqual({ status: 'done' });
  });
});

it('a draft leaves its id to the real request, whatever it comes to', async () => {
  const claimNumber = await desk.open();
  const settle = { requestId: 's', whenReady: true };
  expect(await desk.send(claimNumber, 'settle', { ...settle, draft: true })).toMatchObject({ status: 'not-ready' });
  expect(await desk.status(claimNumber)).toMatchObject({ stage: 'open' });
  await desk.send(claimNumber, 'settle', settle);
  await desk.completeActivities(claimNumber);
  await desk.send(claimNumber, 'deny-exposure', { reason: 'Not covered.' });
  await expect.poll(() => desk.booked(claimNumber).state).toBe('closed');
});

it('a policy’s turn that a late try has tied to a finished plan holds up no report', async () => {
  const { policyNumber } = aReport();
  const [{ planId }] = await desk.log({ claimNumber: await desk.open({ policyNumber }) });
  const tie = `INSERT INTO policy_turns (policy_key, holder, plan_id) VALUES (lower($1), 'gone', $2)`;
  await desk.stack.database.app.query(tie, [policyNumber, planId]);
  expect(await desk.report({ policyNumber, lossDate: '2024-06-01' })).toMatchObject({ status: 'created' });
});
