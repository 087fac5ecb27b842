CREATE TABLE gatepass.orders (
    id uuid PRIMARY KEY,
    organization_id uuid NOT NULL REFERENCES gatepass.organizations,
    kind text NOT NULL CHECK (kind IN ('passes', 'booking')),
    event_id uuid REFERENCES gatepass.events CHECK ((event_id IS NOT NULL) = (kind = 'passes')),
    buyer_id uuid NOT NULL REFERENCES gatepass.users,
    description text NOT NULL,
    amount bigint NOT NULL CHECK (amount >= 0),
    currency text NOT NULL,
    -- A pending order past `expires_at` has expired, whether or not that is written here yet.
    status text NOT NULL CHECK (status IN ('pending', 'paid', 'expired', 'cancelled', 'refund_due', 'refunded')),
    provider text CHECK ((provider IS NULL) = (amount = 0)),
    provider_reference text,
    checkout jsonb,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX orders_buyer ON gatepass.orders (buyer_id, id);
CREATE INDEX orders_event ON gatepass.orders (event_id, id);
CREATE INDEX orders_of_bookings ON gatepass.orders (organization_id, id) WHERE event_id IS NULL;
ALTER TABLE gatepass.orders ENABLE ROW LEVEL SECURITY;

CREATE FUNCTION gatepass.refuse_order_going_back() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    _stages CONSTANT text[] := ARRAY['pending', 'expired', 'cancelled', 'paid', 'refund_due', 'refunded'];
BEGIN
    IF array_position(_stages, NEW.status) < array_position(_stages, OLD.status) THEN
        RAISE EXCEPTION 'an order cannot go from % back to %', OLD.status, NEW.status;
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER only_forwards BEFORE UPDATE OF status ON gatepass.orders
    FOR EACH ROW EXECUTE FUNCTION gatepass.refuse_order_going_back();

-- All money received, whether or not it bought anything.
CREATE TABLE gatepass.payments (
    id uuid PRIMARY KEY,
    order_id uuid REFERENCES gatepass.orders,
    provider text NOT NULL,
    reference text NOT NULL,
    order_reference text NOT NULL,
    amount bigint NOT NULL CHECK (amount >= 0),
    currency text NOT NULL,
    outcome text NOT NULL CHECK (outcome IN ('accepted', 'late', 'duplicate', 'mismatch', 'unknown_order')),
    -- The sum of its refunds that have not failed, kept by a trigger.
    refunding bigint NOT NULL DEFAULT 0 CONSTRAINT refunds_within_payment CHECK (refunding BETWEEN 0 AND amount),
    -- How much of it should be back with the payer, because the goods were taken back or never given.
    owed bigint NOT NULL DEFAULT 0 CHECK (owed BETWEEN 0 AND amount),
    -- Who decided to leave as it is a payment that needed attention.
    kept_by uuid REFERENCES gatepass.users,
    received_at timestamptz NOT NULL,
    CHECK ((order_id IS NULL) = (outcome = 'unknown_order')),
    UNIQUE (provider, reference)
);
CREATE INDEX payments_order ON gatepass.payments (order_id);
CREATE UNIQUE INDEX one_payment_settles_an_order ON gatepass.payments (order_id) WHERE outcome IN ('accepted', 'late');
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON gatepass.payments EXECUTE FUNCTION gatepass.refuse_change();
ALTER TABLE gatepass.payments ENABLE ROW LEVEL SECURITY;

-- Refunds that Gatepass asks the provider for.
CREATE TABLE gatepass.refunds (
    id uuid PRIMARY KEY,
    payment_id uuid NOT NULL REFERENCES gatepass.payments,
    provider text NOT NULL,
    amount bigint NOT NULL CHECK (amount > 0),
    reason text NOT NULL CHECK (reason IN ('requested', 'late_payment', 'cancelled', 'stray_payment')),
    status text NOT NULL CHECK (status IN ('pending', 'succeeded', 'failed')),
    attempt integer NOT NULL DEFAULT 1,
    reference text,
    failure text,
    created_at timestamptz NOT NULL,
    -- When this attempt succeeded or failed.
    settled_at timestamptz
);
CREATE INDEX refunds_payment ON gatepass.refunds (payment_id);
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON gatepass.refunds EXECUTE FUNCTION gatepass.refuse_change();
ALTER TABLE gatepass.refunds ENABLE ROW LEVEL SECURITY;

CREATE FUNCTION gatepass.count_refund() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE gatepass.payments
    SET refunding = refunding + CASE WHEN NEW.status <> 'failed' THEN NEW.amount ELSE 0 END
                              - CASE WHEN OLD.status <> 'failed' THEN OLD.amount ELSE 0 END
    WHERE id = NEW.payment_id;
    RETURN NULL;
END $$;
CREATE TRIGGER total AFTER INSERT OR UPDATE OF status, amount ON gatepass.refunds
    FOR EACH ROW EXECUTE FUNCTION gatepass.count_refund();

-- Money that went back without Gatepass asking: refunds made at the provider, and lost disputes. A row
-- names its payment by reference, because the news can arrive before the payment's own.
CREATE TABLE gatepass.reversals (
    provider text NOT NULL,
    payment_reference text NOT NULL,
    -- `refund_total` is the provider's running sum of all refunds, ours included.
    kind text NOT NULL CHECK (kind IN ('refund', 'refund_total', 'chargeback')),
    reference text NOT NULL,
    amount bigint NOT NULL CHECK (amount >= 0),
    status text NOT NULL CHECK (status IN ('pending', 'succeeded', 'failed')),
    received_at timestamptz NOT NULL,
    PRIMARY KEY (provider, payment_reference, kind, reference)
);
ALTER TABLE gatepass.reversals ENABLE ROW LEVEL SECURITY;
