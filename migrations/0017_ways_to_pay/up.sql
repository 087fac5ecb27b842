-- An organization's accounts at a provider. One that has been replaced stays for as long as it has orders.
CREATE TABLE gatepass.payment_accounts (
    id uuid PRIMARY KEY,
    organization_id uuid NOT NULL REFERENCES gatepass.organizations ON DELETE CASCADE,
    provider text NOT NULL CHECK (provider IN ('cashfree', 'stripe')),
    sealed_keys bytea NOT NULL,
    keys_set_at timestamptz NOT NULL,
    UNIQUE (organization_id, id)
);
ALTER TABLE gatepass.payment_accounts ENABLE ROW LEVEL SECURITY;

ALTER TABLE gatepass.organizations
    -- Where new orders are paid. Without one it is the operator's account.
    ADD payment_account_id uuid,
    ADD transfer_details jsonb,
    ADD FOREIGN KEY (id, payment_account_id) REFERENCES gatepass.payment_accounts (organization_id, id);

-- The new constraints hold for every existing row, so they are not checked against them.
ALTER TABLE gatepass.orders
    -- Null for the operator's.
    ADD account_id uuid,
    -- A payment that takes days, which the buyer has begun.
    ADD debit text,
    -- What the buyer's bank calls their transfer, as they typed it.
    ADD transaction_number text,
    -- A manager has stopped waiting for the transfer.
    ADD is_released boolean NOT NULL DEFAULT false,
    ADD CHECK (debit IN ('underway', 'failed')) NOT VALID,
    ADD FOREIGN KEY (organization_id, account_id) REFERENCES gatepass.payment_accounts (organization_id, id) NOT VALID;
CREATE INDEX orders_account ON gatepass.orders (account_id, id) WHERE account_id IS NOT NULL;
CREATE INDEX orders_awaiting_transfer ON gatepass.orders (organization_id, id)
    WHERE provider = 'manual' AND status IN ('pending', 'expired', 'cancelled');

ALTER TABLE gatepass.payments
    ADD account_id uuid,
    ADD method text NOT NULL DEFAULT 'online',
    -- Who took the money, unless a provider did.
    ADD recorded_by uuid,
    -- The price that it settles, where an offer at the provider made `amount` less.
    ADD settles bigint,
    ADD CHECK (method IN ('online', 'cash', 'upi', 'transfer', 'card')) NOT VALID,
    ADD FOREIGN KEY (account_id) REFERENCES gatepass.payment_accounts NOT VALID,
    ADD FOREIGN KEY (recorded_by) REFERENCES gatepass.users NOT VALID,
    DROP CONSTRAINT payments_provider_reference_key;
-- A reference is unique within one account at a provider. What staff typed is not unique at all.
CREATE UNIQUE INDEX payments_reference ON gatepass.payments (provider, reference,
    coalesce(account_id, CASE provider WHEN 'manual' THEN id ELSE '00000000-0000-0000-0000-000000000000' END));
CREATE INDEX payments_by_hand ON gatepass.payments (order_id) WHERE provider = 'manual';
CREATE INDEX payments_account ON gatepass.payments (account_id) WHERE account_id IS NOT NULL;

ALTER TABLE gatepass.refunds
    -- The last time that it was sent and may have been made without our hearing so.
    ADD doubted_at timestamptz,
    -- The earlier attempt whose name it goes under at the provider.
    ADD sent_as integer;
UPDATE gatepass.refunds SET doubted_at = now() WHERE status = 'pending';

-- For an organization's own account, `provider` holds that account's id. A `chargeback` is `pending` while its
-- dispute is open, and `failed` once the dispute is won.
ALTER TABLE gatepass.reversals ADD reported_at timestamptz;

-- Orders whose refund failed after it had succeeded.
ALTER TABLE gatepass.orders DISABLE TRIGGER only_forwards;
UPDATE gatepass.orders o SET status = 'refund_due' FROM gatepass.payments p
WHERE p.order_id = o.id AND o.status = 'refunded' AND p.outcome IN ('accepted', 'late') AND p.refunding < p.amount
  AND NOT EXISTS (SELECT FROM gatepass.reversals r WHERE r.payment_reference = p.reference AND r.kind <> 'refund_total' AND r.status = 'succeeded')
  AND EXISTS (SELECT FROM gatepass.refunds WHERE payment_id = p.id AND status = 'failed');
ALTER TABLE gatepass.orders ENABLE TRIGGER only_forwards;

ALTER TABLE gatepass.gate_links ADD can_sell boolean NOT NULL DEFAULT false;

-- A `walk_in` is the nameless buyer of one sale at the door.
ALTER TABLE gatepass.users DROP CONSTRAINT users_kind_check,
    ADD CONSTRAINT users_kind_check CHECK (kind IN ('person', 'api_key', 'gate', 'walk_in')) NOT VALID;
