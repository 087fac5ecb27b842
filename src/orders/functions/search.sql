-- The ids on a page of a search among orders, newest first. `_address` is `_part` in lower case, and `_ending` how the ids
-- with that reference end. Every step is a look-up, or a walk along one index, so the plans are pinned.

-- An event's, by any id of the order or its money, or by its buyer.
CREATE OR REPLACE FUNCTION gatepass.orders_with(_event uuid, _part text, _address text, _id uuid, _ending text, _before uuid, _rows bigint)
RETURNS uuid[] LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_sort = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    _people CONSTANT uuid[] := gatepass.people_with(_part, _address);
    _runs CONSTANT tsquery := gatepass.runs_in(_part);
    _found CONSTANT uuid[] := ARRAY(
        SELECT _id
        UNION ALL SELECT id FROM gatepass.orders WHERE right(id::text, 9) COLLATE "C" = _ending
        UNION ALL SELECT id FROM gatepass.orders WHERE provider_reference = _part
        UNION ALL SELECT id FROM gatepass.orders WHERE gatepass.runs_of(transaction_number) @@ _runs AND transaction_number = _part
        UNION ALL SELECT order_id FROM gatepass.payments WHERE reference = _part
        UNION ALL SELECT (SELECT order_id FROM gatepass.payments WHERE id = payment_id) FROM gatepass.refunds WHERE reference = _part
        UNION ALL SELECT id FROM gatepass.orders WHERE buyer_id = ANY (_people)
        UNION ALL (SELECT id FROM gatepass.orders
                   WHERE _people IS NULL AND event_id = ANY (ARRAY[_event]) AND id < _before
                     AND (transaction_number = _part
                          OR (SELECT gatepass.person_has(name, email, _part, _address) FROM gatepass.users WHERE id = buyer_id))
                   ORDER BY event_id DESC, id DESC LIMIT _rows)
        -- What a walk-in told the seller is on their passes. Such an order had no hold.
        UNION ALL (SELECT id FROM gatepass.orders o
                   WHERE event_id = ANY (ARRAY[_event]) AND id < _before AND expires_at = created_at
                     AND (SELECT kind FROM gatepass.users WHERE id = buyer_id) = 'walk_in'
                     AND EXISTS (SELECT FROM gatepass.seats s JOIN gatepass.passes p ON p.seat_id = s.id
                                 WHERE s.order_id = o.id AND gatepass.person_has(holder_name, holder_email, _part, _address) OFFSET 0)
                   ORDER BY event_id DESC, id DESC LIMIT _rows));
BEGIN
    RETURN ARRAY(SELECT one FROM (SELECT DISTINCT one FROM unnest(_found) AS one WHERE one < _before ORDER BY one DESC OFFSET 0) AS older
                 WHERE (SELECT event_id FROM gatepass.orders WHERE id = one) = _event LIMIT _rows);
END $$;

-- An organization's unpaid transfers, of one event or of any, by reference, transaction or buyer.
CREATE OR REPLACE FUNCTION gatepass.unpaid_transfers_with(
    _organization uuid, _event uuid, _part text, _address text, _ending text, _before uuid, _rows bigint)
RETURNS uuid[] LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_sort = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    _people CONSTANT uuid[] := gatepass.people_with(_part, _address);
    _runs CONSTANT tsquery := gatepass.runs_in(_part);
    _found CONSTANT uuid[] := ARRAY(
        SELECT id FROM gatepass.orders WHERE right(id::text, 9) COLLATE "C" = _ending
        UNION ALL SELECT id FROM gatepass.orders
                  WHERE transaction_number IS NOT NULL AND gatepass.runs_of(transaction_number) @@ _runs
                    AND gatepass.name_has(transaction_number, _part)
        UNION ALL SELECT id FROM gatepass.orders WHERE buyer_id = ANY (_people)
        UNION ALL (SELECT id FROM gatepass.orders
                   WHERE _people IS NULL AND organization_id = ANY (ARRAY[_organization]) AND id < _before
                     AND provider = 'manual' AND status IN ('pending', 'expired', 'cancelled') AND (_event IS NULL OR event_id = _event)
                     AND (gatepass.name_has(transaction_number, _part)
                          OR (SELECT gatepass.person_has(name, email, _part, _address) FROM gatepass.users WHERE id = buyer_id))
                   ORDER BY organization_id DESC, id DESC LIMIT _rows));
BEGIN
    RETURN ARRAY(SELECT one FROM (SELECT DISTINCT one FROM unnest(_found) AS one WHERE one < _before ORDER BY one DESC OFFSET 0) AS older
                 WHERE (SELECT organization_id = _organization AND (_event IS NULL OR event_id = _event)
                               AND provider = 'manual' AND status IN ('pending', 'expired', 'cancelled')
                        FROM gatepass.orders WHERE id = one)
                 LIMIT _rows);
END $$;
