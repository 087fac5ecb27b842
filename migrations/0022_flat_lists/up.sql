-- What lets each list read one page, and each search its matches, however many rows there are.
DROP FUNCTION IF EXISTS gatepass.pass_ids_after, gatepass.id_ends_with;

-- As in `platform/db/functions/text.sql`, which is applied only after the indexes that need it.
CREATE OR REPLACE FUNCTION gatepass.runs_of(_text text) RETURNS tsvector LANGUAGE plpgsql IMMUTABLE STRICT COST 10000 AS $$
DECLARE
    _folded CONSTANT text := gatepass.fold(_text);
    _runs text[] := '{}';
BEGIN
    FOR _start IN 1 .. length(_folded) LOOP
        _runs[_start] := substr(_folded, _start, 4);
    END LOOP;
    RETURN array_to_tsvector(_runs);
END $$;
-- Every search reads the pending list, so it is kept short. Statistics would run the function on 30,000 rows.
CREATE INDEX users_runs ON gatepass.users USING gin (gatepass.runs_of(coalesce(name, '') || ' ' || coalesce(email, '')))
    WITH (gin_pending_list_limit = 64);
ALTER INDEX gatepass.users_runs ALTER COLUMN 1 SET STATISTICS 0;
CREATE INDEX orders_number_runs ON gatepass.orders USING gin (gatepass.runs_of(transaction_number))
    WITH (gin_pending_list_limit = 64) WHERE transaction_number IS NOT NULL;
ALTER INDEX gatepass.orders_number_runs ALTER COLUMN 1 SET STATISTICS 0;

CREATE INDEX orders_provider_reference ON gatepass.orders (provider_reference) WHERE provider_reference IS NOT NULL;
CREATE INDEX orders_on_the_spot ON gatepass.orders (event_id, id) WHERE expires_at = created_at;
CREATE INDEX payments_any_reference ON gatepass.payments (reference);
CREATE INDEX refunds_reference ON gatepass.refunds (reference) WHERE reference IS NOT NULL;

CREATE INDEX orders_awaited ON gatepass.orders (organization_id, id)
    WHERE provider = 'manual' AND status IN ('pending', 'expired', 'cancelled')
      AND (status = 'pending' OR transaction_number IS NOT NULL AND NOT is_released);
CREATE INDEX orders_awaited_for_event ON gatepass.orders (event_id, id)
    WHERE provider = 'manual' AND status IN ('pending', 'expired', 'cancelled')
      AND (status = 'pending' OR transaction_number IS NOT NULL AND NOT is_released);

-- Triggers write these three. The first two are its order's. The third is true of every payment that needs attention.
ALTER TABLE gatepass.payments ADD organization_id uuid, ADD event_id uuid, ADD may_need_attention boolean NOT NULL DEFAULT false;
UPDATE gatepass.payments p SET
    (organization_id, event_id) = (SELECT organization_id, event_id FROM gatepass.orders WHERE id = p.order_id),
    may_need_attention =
        EXISTS (SELECT FROM gatepass.reversals WHERE provider = coalesce(p.account_id::text, p.provider) AND payment_reference = p.reference)
        OR (outcome <> 'accepted' OR owed > 0 OR refunding > 0)
           AND amount > (SELECT coalesce(sum(amount), 0) FROM gatepass.refunds WHERE payment_id = p.id AND status = 'succeeded');
CREATE INDEX payments_organization ON gatepass.payments (organization_id, id);
CREATE INDEX payments_event ON gatepass.payments (event_id, id) WHERE event_id IS NOT NULL;
CREATE INDEX payments_attention ON gatepass.payments (organization_id, id) WHERE may_need_attention;
CREATE INDEX payments_attention_for_event ON gatepass.payments (event_id, id) WHERE may_need_attention;

-- The orders that have a seat to which the code applied, and have not released it. Triggers count them.
LOCK TABLE gatepass.seats IN SHARE ROW EXCLUSIVE MODE;
ALTER TABLE gatepass.promo_uses ADD is_counted boolean NOT NULL DEFAULT false;
CREATE TABLE gatepass.promo_code_stock (
    promo_code_id uuid PRIMARY KEY REFERENCES gatepass.promo_codes ON DELETE CASCADE,
    taken integer NOT NULL
);
ALTER TABLE gatepass.promo_code_stock ENABLE ROW LEVEL SECURITY;
UPDATE gatepass.promo_uses u SET is_counted = true
WHERE EXISTS (SELECT FROM gatepass.seats s, gatepass.promo_codes c
              WHERE s.order_id = u.order_id AND c.id = u.promo_code_id AND s.status <> 'released'
                AND s.pass_type_id = coalesce(c.pass_type_id, s.pass_type_id));
INSERT INTO gatepass.promo_code_stock (promo_code_id, taken)
SELECT promo_code_id, count(*) FROM gatepass.promo_uses WHERE is_counted GROUP BY promo_code_id;
CREATE INDEX promo_codes_event ON gatepass.promo_codes (event_id, id);

-- The end comes last, so that bookings which are over are passed without reading their rows.
CREATE INDEX bookings_in_order ON gatepass.bookings (organization_id, start_time, id, end_time);
CREATE INDEX bookings_by_status ON gatepass.bookings (organization_id, status, start_time, id, end_time);
CREATE INDEX bookings_by_resource ON gatepass.bookings (resource_id, start_time, id, end_time);
CREATE INDEX blackouts_in_order ON gatepass.blackouts (resource_id, start_time, id, end_time);

CREATE INDEX events_end ON gatepass.events (ends_at);
CREATE INDEX events_organization_end ON gatepass.events (organization_id, ends_at);
CREATE INDEX invites_to_organization ON gatepass.invites (organization_id, id) WHERE event_id IS NULL;
CREATE INDEX audit_entries_actor ON gatepass.audit_entries (actor_id);
CREATE INDEX webhook_deliveries_by_status ON gatepass.webhook_deliveries (endpoint_id, status, number);
CREATE INDEX jobs_failing ON gatepass.jobs (id) WHERE last_error IS NOT NULL;
