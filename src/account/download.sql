-- All that is stored about the user $1, who holds the passes $2: a list for each kind of record.
WITH identities AS (
    SELECT issuer, subject, email, former_emails FROM gatepass.identities WHERE user_id = $1
), sessions AS (
    SELECT created_at, expires_at FROM gatepass.sessions WHERE user_id = $1
), memberships AS (
    SELECT organization_id, o.name, role, m.created_at AS joined_at
    FROM gatepass.memberships m JOIN gatepass.organizations o ON o.id = m.organization_id WHERE user_id = $1
), invites AS (
    SELECT id, organization_id, event_id, role, email, created_at, declined_at FROM gatepass.invites
    WHERE email = (SELECT email FROM gatepass.users WHERE id = $1 AND email_verified)
       OR id = ANY (ARRAY(SELECT invite_id FROM gatepass.invite_uses WHERE user_id = $1))
), invited_events AS (
    SELECT event_id FROM gatepass.event_invitees WHERE user_id = $1
), passes AS (
    SELECT p.id, event_id, e.title AS event_title, holder_name, holder_email, holder_phone, p.status, revoked_reason, p.created_at
    FROM gatepass.passes p JOIN gatepass.events e ON e.id = p.event_id WHERE p.id = ANY ($2)
), intended_holders AS (
    SELECT s.event_id, s.order_id, i.name, i.email, i.answers
    FROM gatepass.seats s JOIN gatepass.intended_holders i ON i.seat_id = s.id WHERE s.buyer_id = $1
    UNION ALL
    SELECT s.event_id, NULL, i.name, i.email, i.answers
    FROM gatepass.seats s JOIN gatepass.intended_holders i ON i.seat_id = s.id
    WHERE i.email = (SELECT email FROM gatepass.users WHERE id = $1 AND email_verified)
), answers AS (
    SELECT pass_id, order_id, q.label AS question, given.answers -> q.id::text AS answer
    FROM (SELECT id AS pass_id, NULL::uuid AS order_id, event_id, answers FROM gatepass.passes WHERE id = ANY ($2)
          UNION ALL SELECT NULL, order_id, event_id, answers FROM intended_holders) AS given
    JOIN gatepass.questions q ON q.event_id = given.event_id AND given.answers ? q.id::text
), teams AS (
    SELECT seat_id AS team_id, team_name, name, email, phone, t.entered_at
    FROM gatepass.team_members_near($1) AS near
    JOIN gatepass.team_members t ON t.id = near.id JOIN gatepass.seats s ON s.id = t.seat_id WHERE near.is_user
), scans AS (
    SELECT s.pass_id, s.scanned_at, s.direction, s.result FROM gatepass.passes p
    JOIN gatepass.scans s ON s.event_id = p.event_id AND s.seat_id = p.seat_id AND s.pass_id = p.id WHERE p.id = ANY ($2)
), waitlist AS (
    SELECT event_id, pass_type_id, people, offered_until FROM gatepass.waitlist_entries WHERE user_id = $1
), orders AS (
    SELECT id, description, amount, currency, status, transaction_number, created_at FROM gatepass.orders WHERE buyer_id = $1
), payments AS (
    SELECT p.id, order_id, provider, method, reference, p.amount, p.currency, received_at
    FROM gatepass.payments p JOIN orders o ON o.id = p.order_id
), refunds AS (
    SELECT r.id, payment_id, r.amount, r.status, r.created_at FROM gatepass.refunds r JOIN payments p ON p.id = r.payment_id
), bookings AS (
    SELECT b.id, r.name AS resource_name, start_time, end_time, status, b.price, order_id
    FROM gatepass.bookings b JOIN gatepass.resources r ON r.id = b.resource_id WHERE user_id = $1
), calendar_feeds AS (
    SELECT created_at FROM gatepass.calendar_feeds WHERE user_id = $1
), mails_sent AS (
    SELECT sent, until FROM gatepass.mail_allowances WHERE sender_id = $1
), unsubscribes AS (
    SELECT organization_id FROM gatepass.unsubscribes WHERE email = (SELECT email FROM gatepass.users WHERE id = $1 AND email_verified)
), actions AS (
    SELECT organization_id, action, target_id, created_at FROM gatepass.audit_entries WHERE actor_id = $1
)
SELECT jsonb_build_object(
    'identities', ARRAY(SELECT to_jsonb(found) FROM identities AS found),
    'sessions', ARRAY(SELECT to_jsonb(found) FROM sessions AS found),
    'memberships', ARRAY(SELECT to_jsonb(found) FROM memberships AS found),
    'invites', ARRAY(SELECT to_jsonb(found) FROM invites AS found),
    'invited_events', ARRAY(SELECT to_jsonb(found) FROM invited_events AS found),
    'passes', ARRAY(SELECT to_jsonb(found) FROM passes AS found),
    'intended_holders', ARRAY(SELECT to_jsonb(found) - 'answers' FROM intended_holders AS found),
    'answers', ARRAY(SELECT to_jsonb(found) FROM answers AS found),
    'teams', ARRAY(SELECT to_jsonb(found) FROM teams AS found),
    'scans', ARRAY(SELECT to_jsonb(found) FROM scans AS found),
    'waitlist', ARRAY(SELECT to_jsonb(found) FROM waitlist AS found),
    'orders', ARRAY(SELECT to_jsonb(found) FROM orders AS found),
    'payments', ARRAY(SELECT to_jsonb(found) FROM payments AS found),
    'refunds', ARRAY(SELECT to_jsonb(found) FROM refunds AS found),
    'bookings', ARRAY(SELECT to_jsonb(found) FROM bookings AS found),
    'calendar_feeds', ARRAY(SELECT to_jsonb(found) FROM calendar_feeds AS found),
    'mails_sent', ARRAY(SELECT to_jsonb(found) FROM mails_sent AS found),
    'unsubscribes', ARRAY(SELECT to_jsonb(found) FROM unsubscribes AS found),
    'actions', ARRAY(SELECT to_jsonb(found) FROM actions AS found))
