// The claim's doors. A handler only puts its message into the state: one that threw would block or fail the claim.

import { defineQuery, defineUpdate, log, setDefaultSignalHandler, setHandler } from '@temporalio/workflow';
import { CLAIM_MESSAGES, COMMAND_NAMES, INTERNAL_SIGNALS } from '../src/contract/names.js';
import { toHint } from '../src/domain/hints.js';
import type { Job } from './claim-inbox.js';
import type { ClaimState } from './claim-state.js';
import { bounded, textField } from './messages.js';

export function listen(claim: ClaimState): void {
  const status = () => claim.missing ?? claim.view?.status ?? { status: 'pending' };
  const post = (job: Job) => claim.inbox.post(job, Date.now());
  for (const command of COMMAND_NAMES) {
    setHandler(defineUpdate<unknown, [unknown]>(command), (body) =>
      claim.inbox.ask({ command, body: bounded(body) }, Date.now()),
    );
  }
  // One handler for all: signals that come with the start would otherwise be delivered name by name, out of order.
  setDefaultSignalHandler((name, message) => {
    const command = COMMAND_NAMES.find((each) => each === name);
    if (command) post({ command, body: bounded(message) });
    else if (name === CLAIM_MESSAGES.claimEvent) claim.hear(toHint(message));
    else if (name === CLAIM_MESSAGES.paymentStatusChanged)
      claim.hear(toHint({ type: 'claim.payment.status.changed', data: message }));
    else if (name === INTERNAL_SIGNALS.resume)
      post({ request: bounded(Object(message).request), replyTo: textField(message, 'replyTo') });
    else log.warn('Ignored a signal that a claim does not take', { signal: name.slice(0, 100) });
  });

  setHandler(defineQuery(CLAIM_MESSAGES.status), status);
  setHandler(defineQuery<unknown, [unknown]>(CLAIM_MESSAGES.outcome), (requestId) => claim.outcomeOf(requestId));
  setHandler(defineUpdate<unknown, [unknown?]>(CLAIM_MESSAGES.load), async (options) => {
    claim.statusWanted ||= claim.view === undefined && textField(options, 'lane') !== 'bulk';
    await claim.untilLoaded();
    return status();
  });
}
