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
async function endAfterTerminating(workflowId) {
  await desk.stack.temporal.workflow.getHandle(workflowId).terminate();
  await desk.stack.startWorker();
  desk.sandbox.clearFaults();
}

describe('a write that waited out an outage', () => {
  it('lands before a new command is judged, though its workflow was terminated', async () => {
    const claimNumber = await desk.open();
    await desk.reserve(claimNumber, 16_000);
    await desk.stall('check-sets', () => desk.pay(claimNumber, 8000, {}, { deadlineMs: 0 }));
    await endAfterTerminating(`claim/${claimNumber}`);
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
    await endAfterTerminating(`claim/${duplicate}`);
    expect(await desk.reserve(duplicate, 100)).toMatchObject({ code: 'claim-closed' });
    await expect.poll(blockers).not.toContain('possible-duplicate');
  });

  it('goes back to policy if an adjuster has paid the invoice meanwhile', async () => {
    const claimNumber = await desk.open();
    await desk.reserve(claimNumber, 5000);
    const { outcome } = await desk.stall('check-sets', () => desk.pay(claimNumber, 800, { invoiceNumber: 'R-7' }));
    await desk.payByHand(claimNumber, 800, 'R-7');
    expect(await endAfterAnHour(outcome)).toMatchObject({ status: 'pending-approval', awaiting: 'harness' });
    expect(desk.booked(claimNumber).checks).toHaveLength(1);
  });

  it('is not paid out of reserve that an adjuster has asked to cut meanwhile', async () => {
    const claimNumber = await desk.open();
    await desk.reserve(claimNumber, 5000);
    const { outcome } = await desk.stall('check-sets', () => desk.pay(claimNumber, 1500));
    await desk.reserveForApproval(claimNumber, -4000, 9000);
    const before = desk.booked(claimNumber).reserves.length;
    await sql(`UPDATE plans SET planned_at = now() - interval '1 hour' WHERE state = 'executing'`);
    await expect.poll(() => desk.booked(claimNumber).reserves.slice(before)).toMatchObject([{ amountMinor: 50_000 }]);
    desk.sandbox.clearFaults();
    expect(await outcome).toMatchObject({ status: 'done' });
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

describe('a request whose wait ends', () => {
  const signal = (claimNumber, command, body) =>
    desk.handle(claimNumber).signal(command, { actor: 'adjuster', ...body });

  it('does not pay past a hold that was accepted before the vote', async () => {
    const claimNumber = await desk.open();
    const { planId } = await desk.pay(claimNumber, 12_000, { requestId: 'p' });
    await desk.stall('reserve-sets', () => desk.reserve(claimNumber, 20_000));
    await signal(claimNumber, 'refer-to-investigation', { requestId: 'hold', reason: 'Odd.' });
    await desk.vote(planId, 'supervisor');
    desk.sandbox.clearFaults();
    await expect.poll(() => desk.outcome(claimNumber, 'p')).not.toMatchObject({ status: 'pending-approval' });
    expect(desk.booked(claimNumber).checks).toEqual([]);
  });

  it('goes to a new vote if an adjuster has paid the invoice meanwhile', async () => {
    const claimNumber = await desk.open();
    await desk.pay(claimNumber, 100);
    const { planId } = await desk.pay(claimNumber, 12_000, { requestId: 'p', invoiceNumber: 'R-8' });
    await desk.payByHand(claimNumber, 12_000, 'R-8');
    await desk.vote(planId, 'supervisor');
    await expect.poll(() => desk.outcome(claimNumber, 'p')).not.toMatchObject({ planId });
    expect(await desk.outcome(claimNumber, 'p')).toMatchObject({ status: 'pending-approval', awaiting: 'harness' });
    expect(desk.booked(claimNumber).checks).toHaveLength(2);

    await desk.vote((await desk.outcome(claimNumber, 'p')).planId, 'supervisor');
    await expect.poll(() => desk.booked(claimNumber).checks).toHaveLength(3);
  });

  it('is woken by the sweep if its workflow was terminated just then', async () => {
    const claimNumber = await desk.open();
    await desk.send(claimNumber, 'deny-exposure', { reason: 'Not covered.' });
    await desk.send(claimNumber, 'settle', { whenReady: true });
    desk.sandbox.inject({ effect: 'lose-webhook' });
    const { outcome } = await desk.stall('composite', () => desk.completeActivities(claimNumber));
    desk.sandbox.clearFaults();
    desk.sandbox.inject({ effect: 'lose-webhook' });
    desk.sandbox.inject({ effect: 'status', status: 503, path: 'batch' });
    await outcome;
    await endAfterTerminating(`claim/${claimNumber}`);
    expect(desk.booked(claimNumber).state).toBe('open');
    await sweep();
    await expect.poll(() => desk.booked(claimNumber).state).toBe('closed');
  });

  it('does not close the claim over a payment that is in the inbox', async () => {
    const claimNumber = await desk.open();
    await desk.reserve(claimNumber, 1000);
    await desk.pay(claimNumber, 100);
    await expect.poll(() => desk.paymentStatuses(claimNumber)).toEqual(['issued']);
    await desk.send(claimNumber, 'settle', { whenReady: true, releaseReserves: true });
    await desk.stall('composite', () => desk.completeActivities(claimNumber));
    await signal(claimNumber, 'create-payment', {
      requestId: 'p',
      costCategory: 'body',
      amount: usd(200),
      payee: SHOP,
    });
    desk.sandbox.clearFaults();
    await expect.poll(() => desk.booked(claimNumber).state).toBe('closed');
    expect(desk.booked(claimNumber).checks).toHaveLength(2);
  });
});

describe('a claim that is opened late', () => {
  it('shows its hold, though its workflow had been started without it', async () => {
    const report = aReport({ flagged: true });
    const { policyNumber } = report;
    desk.sandbox.inject({ effect: 'delay', delayMs: 3000, afterCommit: true, path: 'composite', times: 1 });
    const result = desk.client.intakeFnol(report);
    await expect.poll(() => desk.claimsOn(policyNumber)).toHaveLength(1);
    const [{ claimNumber }] = desk.claimsOn(policyNumber);
    await desk.status(claimNumber);
    await result;
    await expect.poll(async () => (await desk.status(claimNumber)).holds).toHaveLength(1);
  });

  it('gets a workflow, though that of its report was terminated', async () => {
    const report = aReport();
    await desk.stall('composite', () => desk.client.intakeFnol(report, { deadlineMs: 0 }));
    await endAfterTerminating(`fnol/portal/${report.reportId}`);
    desk.sandbox.inject({ effect: 'lose-webhook' });
    await desk.open({ policyNumber: report.policyNumber, lossDate: '2024-06-01' });
    const [{ claimNumber }] = desk.claimsOn(report.policyNumber);
    expect(await desk.handle(claimNumber).describe()).toMatchObject({ status: { name: 'RUNNING' } });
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

  it('keeps its reserve, though a raise of the line awaits ClaimCenter’s approver', async () => {
    const claimNumber = await desk.open();
    await desk.pay(claimNumber, 12_000);
    desk.sandbox.configure({ reserveAuthority: 20_000 });
    expect(await desk.reserve(claimNumber, 62_000)).toMatchObject({ awaiting: 'claimcenter' });
    const transfer = { from: 'body', to: 'parts', amount: usd(12_000) };
    expect(await desk.send(claimNumber, 'transfer-reserve', transfer)).toMatchObject({
      code: 'reserve-below-payments',
    });
  });

  it('is not covered by reserve that a pending cut would take away', async () => {
    const claimNumber = await desk.open();
    await desk.reserve(claimNumber, 5000);
    await desk.reserveForApproval(claimNumber, -4000, 9000);
    await desk.pay(claimNumber, 1500);
    expect(desk.booked(claimNumber).reserves.at(-1)).toMatchObject({ amountMinor: 50_000 });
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
