-- The money of an event's orders, and what it bought.

-- One row for each payment, but for those that paid for just their valid seats and that nothing has touched since.
-- Those are nearly all, and come summed, because working out a balance takes several look-ups.
CREATE OR REPLACE FUNCTION gatepass.event_money(_event uuid)
RETURNS TABLE (currency text, amount bigint, refunded bigint, charged_back bigint, refundable bigint, attention text,
               is_kept boolean, valid bigint, cancelled bigint, orders bigint)
LANGUAGE sql STABLE AS $$
    WITH bought AS (
        SELECT order_id, coalesce(sum(price) FILTER (WHERE status = 'confirmed'), 0)::bigint AS valid,
               coalesce(sum(price) FILTER (WHERE revoked_reason = 'cancelled'), 0)::bigint AS cancelled
        FROM gatepass.seats WHERE event_id = _event AND order_id IS NOT NULL GROUP BY order_id),
    received AS MATERIALIZED (
        SELECT p.id, p.currency, p.amount, bought.valid, bought.cancelled,
               p.outcome = 'accepted' AND p.amount = bought.valid AND p.refunding = 0 AND p.owed = 0 AND p.kept_by IS NULL
                   AND NOT EXISTS (SELECT FROM gatepass.reversals
                                   WHERE provider = coalesce(p.account_id::text, p.provider) AND payment_reference = p.reference)
                   AS is_untouched
        FROM gatepass.orders o JOIN gatepass.payments p ON p.order_id = o.id LEFT JOIN bought ON bought.order_id = o.id
        WHERE o.event_id = _event)
    SELECT currency, sum(amount)::bigint, 0, 0, sum(amount)::bigint, NULL, false, sum(amount)::bigint, 0, count(*)
    FROM received WHERE is_untouched GROUP BY currency
    UNION ALL
    SELECT b.currency, b.amount, b.refunded, b.charged_back, b.refundable, b.attention, b.kept_by IS NOT NULL,
           CASE WHEN b.outcome = 'accepted' THEN coalesce(r.valid, 0) ELSE 0 END,
           CASE WHEN b.outcome = 'accepted' THEN coalesce(r.cancelled, 0) ELSE 0 END, 1
    FROM received r JOIN gatepass.balances b ON b.id = r.id WHERE r.is_untouched IS NOT TRUE
$$;
