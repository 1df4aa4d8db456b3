-- Up Migration

-- Every claim that we follow. Only the claim's own workflow changes its row.
CREATE TABLE claims (
  claim_number text PRIMARY KEY,
  stage text NOT NULL,
  -- ClaimCenter's record as last read. It is a cache: no payment or close is decided on it.
  ledger jsonb NOT NULL,
  -- What only Claimflow knows of the claim.
  file jsonb NOT NULL,
  -- Counts the changes that were audited, and so names the next one.
  revision integer NOT NULL,
  -- Counts every save, so that an attempt which was overtaken can tell.
  saves integer NOT NULL DEFAULT 1,
  next_deadline timestamptz,
  stage_since timestamptz NOT NULL DEFAULT now(),
  -- When the claim was last known to be open in ClaimCenter.
  seen_at timestamptz NOT NULL DEFAULT now()
);

-- The loss registry: what tells one loss from another, and which claim has it.
CREATE TABLE losses (
  first_claim text PRIMARY KEY,
  -- The claim that has the loss now: the first one, or its successor.
  claim_number text NOT NULL,
  serial bigint GENERATED ALWAYS AS IDENTITY,
  policy_key text NOT NULL,
  day date NOT NULL,
  line text,
  details jsonb NOT NULL,
  -- As ClaimCenter was told, to notice when an adjuster corrects it there.
  loss_at text NOT NULL
);
CREATE INDEX losses_by_policy ON losses (policy_key);
CREATE INDEX losses_by_claim ON losses (claim_number);

-- One report at a time may match on a policy and open a claim. It holds the turn from its search until its claim is
-- in the registry, which is longer than any transaction should last.
CREATE TABLE policy_turns (
  policy_key text PRIMARY KEY,
  holder text NOT NULL,
  -- Once there is a plan, the turn never expires: a report that waits for it finishes that plan instead.
  plan_id text,
  taken_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX policy_turns_by_plan ON policy_turns (plan_id);

-- Every report and command, by the caller's key: `scope` is `source/<source>` or `claim/<claimNumber>`.
CREATE TABLE requests (
  scope text NOT NULL,
  request_id text NOT NULL,
  name text NOT NULL,
  body jsonb NOT NULL,
  content_hash text NOT NULL,
  actor text NOT NULL,
  correlation_id text NOT NULL,
  lane text NOT NULL,
  -- Makes the digests of names in the audit log unguessable, and meaningless once this row is gone.
  salt uuid NOT NULL DEFAULT gen_random_uuid(),
  -- The claim whose workflow has the request in hand.
  claim_number text,
  match_reason text,
  -- `void`: answered without any effect, so its id is free again.
  state text NOT NULL DEFAULT 'open' CHECK (state IN ('open', 'waiting', 'final', 'void')),
  outcome jsonb,
  -- Set while it waits for a mode that forbids writing to be lifted.
  pause jsonb,
  received_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  PRIMARY KEY (scope, request_id)
);
CREATE INDEX requests_by_claim ON requests (claim_number);
CREATE INDEX requests_unfinished ON requests (received_at) WHERE state IN ('open', 'waiting');

CREATE TABLE plans (
  plan_id text PRIMARY KEY,
  serial bigint GENERATED ALWAYS AS IDENTITY,
  scope text NOT NULL,
  request_id text NOT NULL,
  -- `ended`: denied, drafted, turned down or superseded, and never sent.
  state text NOT NULL CHECK (state IN ('awaiting', 'executing', 'done', 'failed', 'ended')),
  -- The plan, the proposal behind it and policy's decision.
  judged jsonb NOT NULL,
  -- Each write, fixed before it is first sent, and then its result.
  steps jsonb NOT NULL,
  -- The request for approval and its votes. Only the plan's harness workflow changes it, once it is set.
  round jsonb,
  -- While executing: the claim as the last step left it.
  ledger jsonb,
  planned_at timestamptz NOT NULL DEFAULT now(),
  FOREIGN KEY (scope, request_id) REFERENCES requests ON DELETE CASCADE
);
CREATE INDEX plans_by_request ON plans (scope, request_id);
CREATE INDEX plans_awaiting ON plans (serial) WHERE state = 'awaiting';

-- Evidence files on their way to ClaimCenter.
CREATE TABLE documents (
  document_id text PRIMARY KEY,
  mime_type text NOT NULL,
  content bytea NOT NULL,
  uploaded_at timestamptz NOT NULL DEFAULT now()
);

GRANT SELECT, INSERT, UPDATE ON claims, plans TO claimflow_app;
GRANT SELECT, INSERT, UPDATE, DELETE ON documents, losses, policy_turns, requests TO claimflow_app;
