-- Where each payment's money stands. A provider's running total counts only as far as it exceeds the refunds
-- that are known one by one.
CREATE OR REPLACE VIEW gatepass.balances AS
    SELECT p.id, p.order_id, p.provider, p.reference, p.order_reference, p.amount, p.currency, p.outcome, p.owed,
           p.kept_by, p.received_at, late.overdue, returned.refunded, back.charged_back, rest.refundable,
           outside.amount + theirs.lost AS reversed,
           CASE WHEN p.provider = 'manual' AND p.refunding > ours.succeeded THEN 'refund_owed'
                WHEN p.kept_by IS NOT NULL THEN NULL
                WHEN theirs.is_disputed THEN 'disputed'
                WHEN theirs.lost > back.charged_back THEN 'returned_twice'
                WHEN rest.refundable = 0 THEN NULL
                WHEN late.overdue > 0 AND theirs.has_won AND ours.failed = 0 THEN 'dispute_won'
                WHEN late.overdue > 0 THEN 'refund_failed'
                WHEN p.outcome <> 'accepted' THEN 'stray'
                WHEN outside.amount + theirs.lost > ours.failed THEN 'partly_reversed' END AS attention,
           p.account_id, p.method, p.recorded_by, p.settles
    FROM gatepass.payments p,
    LATERAL (SELECT coalesce(sum(amount) FILTER (WHERE status = 'succeeded'), 0)::bigint AS succeeded,
                    coalesce(sum(amount) FILTER (WHERE status = 'failed'), 0)::bigint AS failed
             FROM gatepass.refunds WHERE payment_id = p.id) AS ours,
    LATERAL (SELECT coalesce(sum(amount) FILTER (WHERE kind = 'refund' AND status = 'succeeded'), 0)::bigint AS succeeded,
                    coalesce(sum(amount) FILTER (WHERE kind = 'refund'), 0)::bigint AS known,
                    coalesce(max(amount) FILTER (WHERE kind = 'refund_total'), 0) AS total,
                    coalesce(sum(amount) FILTER (WHERE kind = 'chargeback' AND status = 'succeeded'), 0)::bigint AS lost,
                    bool_or(kind = 'chargeback' AND status = 'pending') AS is_disputed,
                    bool_or(kind = 'chargeback' AND status = 'failed') AS has_won
             FROM gatepass.reversals WHERE provider = coalesce(p.account_id::text, p.provider) AND payment_reference = p.reference) AS theirs,
    LATERAL (SELECT theirs.succeeded + greatest(0, theirs.total - theirs.known - p.refunding - ours.failed) AS amount) AS outside,
    LATERAL (SELECT least(p.amount, ours.succeeded + outside.amount) AS refunded) AS returned,
    LATERAL (SELECT least(p.amount - returned.refunded, theirs.lost) AS charged_back) AS back,
    LATERAL (SELECT greatest(0, p.amount - p.refunding - outside.amount - theirs.lost) AS refundable) AS rest,
    LATERAL (SELECT greatest(0, rest.refundable - (p.amount - p.owed)) AS overdue) AS late
    -- A view reads with its owner's rights, which must not show a role what the table hides from it.
    WHERE NOT row_security_active('gatepass.payments'::regclass);
