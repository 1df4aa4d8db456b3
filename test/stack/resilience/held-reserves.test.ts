import { expect, it } from 'vitest';
import { usd, useDesk } from '../../support/desk.js';

// A gateway in front of ClaimCenter may hold a reserve change for approval, and pass it on at any later time.

const desk = useDesk({ sandbox: { checkStepMs: 20 } });
const hold = (more = {}) =>
  desk.sandbox.inject({
    effect: 'status',
    status: 422,
    body: { code: 'authorization-required' },
    path: 'reserve-sets',
    ...more,
  });
const held = (claimNumber) => desk.calls(claimNumber).filter(({ status }) => status === 422);

it.each([
  ['settle', { releaseReserves: true }],
  ['deny-exposure', { reason: 'Not covered.' }],
])('%s sends a release that is held once, and closes nothing', async (command, body) => {
  const claimNumber = await desk.open();
  await desk.completeActivities(claimNumber);
  await desk.reserve(claimNumber, 5000);
  hold();
  expect(await desk.send(claimNumber, command, body)).toMatchObject({
    code: 'close-blocked',
    message: expect.stringContaining('gateway'),
  });
  expect(held(claimNumber)).toHaveLength(1);
  const hints = await desk.log({ claimNumber, type: 'rollback.hint.issued' });
  expect(hints.at(-1).data).toMatchObject({ prior: [{ amount: usd(5000) }] });
  expect(desk.booked(claimNumber)).toMatchObject({ state: 'open', exposures: [{ state: 'open' }] });
});

it('a cut that is held covers no payment, and is not released a second time', async () => {
  const claimNumber = await desk.open();
  await desk.reserve(claimNumber, 10_000);
  hold({ times: 1 });
  expect(await desk.reserve(claimNumber, 2000)).toMatchObject({ awaiting: 'claimcenter' });
  expect(await desk.send(claimNumber, 'deny-exposure', { reason: 'No.' })).toMatchObject({ code: 'close-blocked' });
  expect(await desk.pay(claimNumber, 8000)).toMatchObject({ status: 'done' });
  expect(desk.booked(claimNumber).reserves.map(({ amountMinor }) => amountMinor)).toEqual([1_000_000, 600_000]);
});

it('a new total counts a change that is held', async () => {
  const claimNumber = await desk.open();
  await desk.reserve(claimNumber, 10_000);
  hold({ times: 1 });
  await desk.reserve(claimNumber, 2000, { requestId: 'cut' });
  await desk.reserve(claimNumber, 8000);
  await desk.reserveByHand(claimNumber, -8000);
  await expect.poll(() => desk.outcome(claimNumber, 'cut')).toEqual({ status: 'done' });
  expect((await desk.status(claimNumber)).reserves).toMatchObject([{ amount: usd(8000) }]);
});
