import { expect, it } from 'vitest';
import { usd, useDesk } from '../../support/desk.js';

const desk = useDesk({ profile: { guidewire: { breaker: { probeAfter: '100ms' } } } });

it('a caller who keeps asking through an outage neither fills the claim’s updates nor its inbox', async () => {
  const claimNumber = await desk.open();
  const handle = desk.handle(claimNumber);
  desk.sandbox.inject({ effect: 'status', status: 503, retryAfter: 1 });
  const body = { requestId: 'r', actor: 'adjuster', costCategory: 'body', amount: usd(900) };

  // Each update is left behind, as that of a caller whose deadline has passed. Temporal takes only ten.
  for (let copy = 0; copy < 12; copy++) {
    const args = [{ ...body, correlationId: `try-${copy}` }];
    await handle.startUpdate('set-reserve', { args, waitForStage: 'ACCEPTED' });
    await desk.client.send(claimNumber, 'set-reserve', body, { deadlineMs: 200 });
  }
  desk.sandbox.clearFaults();

  expect(await desk.client.send(claimNumber, 'set-reserve', body)).toEqual({ status: 'done' });
  expect(desk.booked(claimNumber).reserves).toMatchObject([{ amountMinor: 90_000 }]);
  const { events } = await handle.fetchHistory();
  const planned = events.filter(
    (event) => event.activityTaskScheduledEventAttributes?.activityType.name === 'planCommand',
  );
  // The one in hand, the first and the last as each of the two senders spells it, and the one just now.
  expect(planned.length).toBeLessThanOrEqual(6);
});
