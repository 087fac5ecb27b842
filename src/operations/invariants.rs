//! What must hold in every database, worked out from the rows themselves. It trusts no constraint and no counter.

use crate::db::prelude::*;

#[derive(Debug)]
pub struct Violation {
    pub invariant: &'static str,
    /// Names the rows at fault.
    pub detail: String,
}

/// Each name, and a query that gives one line for each violation.
pub const INVARIANTS: [(&str, &str); 20] = [
    (
        "table_exposed",
        "SELECT format('table %s has row-level security off, or a policy', relname) FROM pg_class c
         WHERE relnamespace = 'gatepass'::regnamespace AND relkind = 'r'
           AND (NOT relrowsecurity OR EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid))",
    ),
    (
        "event_oversold",
        "SELECT format('event %s has %s people for a capacity of %s', e.id, sum(s.people), e.capacity)
         FROM gatepass.events e JOIN gatepass.seats s ON s.event_id = e.id AND s.status <> 'released'
         GROUP BY e.id HAVING sum(s.people) > e.capacity",
    ),
    (
        "pass_type_oversold",
        "SELECT format('pass type %s has %s people for a capacity of %s', t.id, sum(s.people), t.capacity)
         FROM gatepass.pass_types t JOIN gatepass.seats s ON s.pass_type_id = t.id AND s.status <> 'released'
         GROUP BY t.id HAVING sum(s.people) > t.capacity",
    ),
    (
        "stock_miscounted",
        "WITH taken AS (
             SELECT coalesce(pass_type_id, event_id) AS id, sum(people) AS people FROM gatepass.seats
             WHERE status <> 'released' GROUP BY GROUPING SETS (event_id, pass_type_id))
         SELECT format('the counter of %s %s says %s of %s, and should say %s of %s', noun, id,
                       counted, coalesce(counted_capacity::text, 'any'), coalesce(people, 0), coalesce(capacity::text, 'any'))
         FROM (SELECT 'event', e.id, e.capacity, c.taken, c.capacity
               FROM gatepass.events e LEFT JOIN gatepass.event_stock c ON c.event_id = e.id
               UNION ALL
               SELECT 'pass type', t.id, t.capacity, c.taken, c.capacity
               FROM gatepass.pass_types t LEFT JOIN gatepass.pass_type_stock c ON c.pass_type_id = t.id
         ) AS stock (noun, id, capacity, counted, counted_capacity) LEFT JOIN taken USING (id)
         WHERE (counted, counted_capacity) IS DISTINCT FROM (coalesce(people, 0), capacity)",
    ),
    (
        "promo_code_miscounted",
        "SELECT format('the counter of promo code %s says %s, and should say %s', c.id, coalesce(taken, 0), count(DISTINCT s.order_id))
         FROM gatepass.promo_codes c LEFT JOIN gatepass.promo_code_stock stock ON stock.promo_code_id = c.id
         LEFT JOIN gatepass.promo_uses u ON u.promo_code_id = c.id
         LEFT JOIN gatepass.seats s ON s.order_id = u.order_id AND s.status <> 'released'
                                   AND s.pass_type_id = coalesce(c.pass_type_id, s.pass_type_id)
         GROUP BY c.id, taken HAVING coalesce(taken, 0) <> count(DISTINCT s.order_id)",
    ),
    (
        "seat_passes_wrong",
        "SELECT format('seat %s is %s and has %s valid passes', s.id, s.status, count(p.id))
         FROM gatepass.seats s LEFT JOIN gatepass.passes p ON p.seat_id = s.id AND p.status = 'valid'
         GROUP BY s.id HAVING count(p.id) <> (s.status = 'confirmed')::integer",
    ),
    (
        "double_booked",
        "SELECT format('booking %s overlaps booking %s on resource %s', b.id, other.id, b.resource_id)
         FROM (SELECT id, resource_id, start_time,
                      max(blocked_until) OVER (PARTITION BY resource_id ORDER BY start_time, id
                         ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS busy_until
               FROM gatepass.bookings WHERE end_reason IS NULL) AS b
         JOIN gatepass.bookings other ON other.resource_id = b.resource_id AND other.blocked_until = b.busy_until
              AND other.end_reason IS NULL AND (other.start_time, other.id) < (b.start_time, b.id)
         WHERE b.start_time < b.busy_until",
    ),
    (
        "invite_overused",
        "SELECT format('invite %s was used %s times of %s', i.id, count(*), i.max_uses)
         FROM gatepass.invites i JOIN gatepass.invite_uses u ON u.invite_id = i.id
         GROUP BY i.id HAVING count(*) > i.max_uses",
    ),
    (
        "order_payment_mismatch",
        "SELECT format('order %s of %s %s is %s, with %s', o.id, o.amount, o.currency, o.status,
                       coalesce('payment ' || p.id || ' of ' || p.amount || ' ' || p.currency, 'no payment'))
         FROM gatepass.orders o LEFT JOIN gatepass.payments p ON p.order_id = o.id AND p.outcome IN ('accepted', 'late')
         WHERE CASE WHEN o.amount > 0 AND o.status IN ('paid', 'refund_due', 'refunded')
                    THEN (coalesce(p.settles, p.amount), p.currency) IS DISTINCT FROM (o.amount, o.currency) ELSE p.id IS NOT NULL END",
    ),
    (
        "wrong_account",
        "SELECT format('payment %s came through account %s, and its order %s of organization %s was made with %s',
                       p.id, coalesce(p.account_id::text, p.provider), o.id, o.organization_id, coalesce(o.account_id::text, o.provider))
         FROM gatepass.payments p JOIN gatepass.orders o ON o.id = p.order_id LEFT JOIN gatepass.payment_accounts a ON a.id = p.account_id
         WHERE p.provider <> 'manual' AND (p.account_id IS DISTINCT FROM o.account_id OR a.organization_id <> o.organization_id
                                           OR p.outcome IN ('accepted', 'late') AND p.provider IS DISTINCT FROM o.provider)",
    ),
    (
        "cash_unaccounted",
        "SELECT format('payment %s is by %s through %s, and was recorded by %s', id, method, provider, coalesce(recorded_by::text, 'nobody'))
         FROM gatepass.payments WHERE (provider = 'manual') <> (recorded_by IS NOT NULL) OR (provider = 'manual') = (method = 'online')",
    ),
    (
        "hold_astray",
        "SELECT format('%s %s is held until %s, and its order %s is %s until %s', noun, goods.id, until, o.id, o.status, o.expires_at)
         FROM (SELECT 'seat', id, order_id, held_until FROM gatepass.seats WHERE status = 'held'
               UNION ALL
               SELECT 'booking', id, order_id, hold_expires_at FROM gatepass.bookings WHERE status = 'pending_payment'
         ) AS goods (noun, id, order_id, until) JOIN gatepass.orders o ON o.id = goods.order_id
         WHERE o.status <> 'pending' OR until <> o.expires_at",
    ),
    (
        "goods_unpaid",
        "SELECT format('%s %s was given although no payment was accepted for order %s', noun, goods.id, o.id)
         FROM (SELECT 'seat', id, order_id FROM gatepass.seats WHERE status = 'confirmed'
               UNION ALL
               SELECT 'booking', id, order_id FROM gatepass.bookings WHERE status IN ('confirmed', 'pending_approval')
         ) AS goods (noun, id, order_id) JOIN gatepass.orders o ON o.id = goods.order_id
         WHERE o.amount > 0 AND NOT EXISTS (SELECT FROM gatepass.payments WHERE order_id = o.id AND outcome = 'accepted')",
    ),
    // A payment that bought nothing, and a refund that failed or that staff owe, are on the admins' list and so not lost.
    (
        "payment_lost",
        "SELECT format('%s %s of payment %s for order %s is behind no pass, booking or refund',
                       b.refundable - b.overdue - goods.price, b.currency, b.id, b.order_id)
         FROM gatepass.balances b, LATERAL (
             SELECT coalesce(sum(price), 0) AS price FROM (
                 SELECT price FROM gatepass.seats
                 WHERE order_id = b.order_id AND (status = 'confirmed' OR revoked_reason = 'cancelled')
                 UNION ALL
                 SELECT price FROM gatepass.bookings WHERE order_id = b.order_id AND refund IS DISTINCT FROM 'made'
                   AND status <> 'pending_payment' AND end_reason IS DISTINCT FROM 'unpaid'
             ) AS bought WHERE b.outcome = 'accepted') AS goods
         WHERE b.outcome IN ('accepted', 'late') AND b.kept_by IS NULL AND b.refundable - b.overdue > goods.price",
    ),
    (
        "payment_unlisted",
        "SELECT format('payment %s is missing from a list of its organization, or is on that of another', p.id)
         FROM gatepass.payments p JOIN gatepass.balances b ON b.id = p.id LEFT JOIN gatepass.orders o ON o.id = p.order_id
         WHERE (p.organization_id, p.event_id) IS DISTINCT FROM (o.organization_id, o.event_id)
            OR b.attention IS NOT NULL AND NOT p.may_need_attention",
    ),
    (
        "refunds_miscounted",
        "SELECT format('payment %s of %s has refunds of %s, counted as %s', p.id, p.amount, coalesce(sum(r.amount), 0), p.refunding)
         FROM gatepass.payments p LEFT JOIN gatepass.refunds r ON r.payment_id = p.id AND r.status <> 'failed'
         GROUP BY p.id HAVING coalesce(sum(r.amount), 0) <> p.refunding OR sum(r.amount) > p.amount",
    ),
    (
        "refund_forgotten",
        "SELECT format('refund %s of payment %s is pending, and no job will send it', r.id, r.payment_id)
         FROM gatepass.refunds r WHERE r.status = 'pending' AND r.provider <> 'manual' AND NOT EXISTS (
             SELECT FROM gatepass.jobs WHERE kind = 'send_refund' AND payload ->> 'refund' = r.id::text AND failed_at IS NULL)",
    ),
    // An entry was judged by the rule of its time, so a later change of the rule excuses it. So does an exit that
    // was undone afterwards.
    (
        "admitted_twice",
        "SELECT format('scans %s and %s both admitted %s, and no conflict shows it', m.previous_scan, m.scan_id,
                       coalesce('team member ' || m.member_id, 'seat ' || m.seat_id))
         FROM (SELECT event_id, number, scan_id, seat_id, member_id, direction, scanned_at, received_at,
                      lag(scan_id) OVER person AS previous_scan, lag(direction) OVER person AS previous_direction,
                      lag(scanned_at) OVER person AS previous_at
               FROM gatepass.scans s WHERE counts AND NOT EXISTS (
                   SELECT FROM gatepass.scans u WHERE u.scan_id = s.scan_id AND u.event_id = s.event_id AND u.step = 2 AND u.direction = 'in')
               WINDOW person AS (PARTITION BY seat_id, member_id ORDER BY scanned_at, number)) AS m
         JOIN gatepass.seats s ON s.id = m.seat_id JOIN gatepass.pass_types t ON t.id = s.pass_type_id
         JOIN gatepass.events e ON e.id = s.event_id
         WHERE m.direction = 'in' AND m.previous_direction = 'in'
           AND gatepass.rules_out(t.entries, e.id, m.previous_at, m.scanned_at)
           AND NOT EXISTS (SELECT FROM gatepass.scan_conflicts c WHERE c.event_id = m.event_id AND c.number = m.number)
           AND NOT EXISTS (SELECT FROM gatepass.audit_entries a WHERE a.organization_id = e.organization_id
                           AND a.created_at >= m.received_at AND (a.target_id = t.id OR a.target_id = e.id AND t.entries = 'daily'))",
    ),
    (
        "entry_unlogged",
        "WITH logged AS (
             SELECT DISTINCT coalesce(member_id, seat_id) AS id FROM gatepass.scans s WHERE counts AND direction = 'in'
             AND NOT EXISTS (SELECT FROM gatepass.scans u WHERE u.scan_id = s.scan_id AND u.event_id = s.event_id AND u.step = 2))
         SELECT format('%s %s is marked as %s, and the log says otherwise', noun, person.id,
                       CASE WHEN entered_at IS NULL THEN 'unused' ELSE 'entered' END)
         FROM (SELECT 'seat', id, entered_at FROM gatepass.seats WHERE team_name IS NULL
               UNION ALL SELECT 'team member', id, entered_at FROM gatepass.team_members) AS person (noun, id, entered_at)
         LEFT JOIN logged ON logged.id = person.id WHERE (entered_at IS NULL) <> (logged.id IS NULL)",
    ),
    (
        "door_miscounted",
        "SELECT format('event %s counts %s admitted and %s inside, and should count %s and %s', event_id,
                       sum(counted), sum(counted_inside), sum(entered), sum(inside))
         FROM (SELECT event_id, admitted, inside, 0, 0 FROM gatepass.door_counts
               UNION ALL
               SELECT s.event_id, 0, 0, 1, coalesce(m.inside, s.inside)::integer
               FROM gatepass.seats s LEFT JOIN gatepass.team_members m ON m.seat_id = s.id
               WHERE CASE WHEN m.id IS NULL THEN s.entered_at ELSE m.entered_at END IS NOT NULL
         ) AS both_sides (event_id, counted, counted_inside, entered, inside)
         GROUP BY event_id HAVING (sum(counted), sum(counted_inside)) <> (sum(entered), sum(inside))",
    ),
];

pub async fn violations(tx: &mut Conn) -> ApiResult<Vec<Violation>> {
    let mut violations = Vec::new();
    for (invariant, query) in INVARIANTS {
        let details: Vec<String> = sql(query).values(tx).await?;
        violations.extend(details.into_iter().map(|detail| Violation { invariant, detail }));
    }
    Ok(violations)
}
