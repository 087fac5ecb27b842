ALTER TABLE gatepass.organizations ADD terms text, ADD refund_policy text;
ALTER TABLE gatepass.events ADD refund_until timestamptz;
ALTER TABLE gatepass.pass_types ADD description text;
-- How many passes of one order it covers. Null for all.
ALTER TABLE gatepass.promo_codes ADD max_passes integer;
ALTER TABLE gatepass.orders
    -- The event's, when the order was placed.
    ADD refund_until timestamptz,
    -- The provider has turned down a try at paying it.
    ADD was_declined boolean NOT NULL DEFAULT false;
-- Its buyer gave it back, as unused, for a refund.
ALTER TABLE gatepass.seats ADD was_returned boolean NOT NULL DEFAULT false;

DROP FUNCTION IF EXISTS gatepass.search_index, gatepass.search_within;
