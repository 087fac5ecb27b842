-- Seeds a migrated database: an event `door` with :passes passes, an empty event `rush`, and 20,000 users.
-- Ids follow from numbers, so that the load can name any row: see `numbered` in suite/service.py.
SET synchronous_commit = off;
CREATE FUNCTION public.numbered(kind integer, n bigint) RETURNS uuid LANGUAGE sql IMMUTABLE
    RETURN (lpad(kind::text, 8, '0') || '000070008000' || lpad(to_hex(n), 12, '0'))::uuid;
CREATE FUNCTION pg_temp.name(n bigint) RETURNS text LANGUAGE sql IMMUTABLE
    RETURN initcap(translate(substr(md5(n::text), 1, 6) || ' ' || substr(md5(n::text), 7, 8), '0123456789', 'ioulmnrstv'));

-- Users from 10,000 up have no address, and so get no mail. The first hundred are staff.
INSERT INTO gatepass.users (id, name, email, phone, created_at)
SELECT numbered(1, n), pg_temp.name(n), CASE WHEN n < 10000 THEN n || '@example.com' END, '+91' || 9800000000 + n, now()
FROM generate_series(0, 19999) n;
INSERT INTO gatepass.identities (issuer, subject, user_id) SELECT 'supabase', id, id FROM gatepass.users;
INSERT INTO gatepass.organizations (id, name, time_zone, currency, may_charge, created_at)
VALUES (numbered(2, 0), 'Bench', 'UTC', 'INR', true, now());
INSERT INTO gatepass.memberships (organization_id, user_id, role, created_at)
SELECT numbered(2, 0), numbered(1, n), CASE WHEN n = 0 THEN 'admin' WHEN n < 100 THEN 'organizer' ELSE 'member' END, now()
FROM generate_series(0, 19999) n;

INSERT INTO gatepass.events (id, organization_id, title, starts_at, ends_at, time_zone, currency, status, visibility, created_by, created_at)
SELECT numbered(3, n), numbered(2, 0), title, now(), now() + interval '2 days', 'UTC', 'INR', 'published', 'public', numbered(1, 0), now()
FROM (VALUES (0, 'door'), (1, 'rush')) AS event (n, title);
INSERT INTO gatepass.pass_types (id, event_id, name, price, capacity, entries)
SELECT numbered(4, n), numbered(3, event), name, price, capacity, 'once'
FROM (VALUES (0, 0, 'Door', 0, :passes), (1, 1, 'Free', 0, 500000), (2, 1, 'Paid', 49900, 500000), (3, 1, 'Scarce', 0, 500))
    AS pass_type (n, event, name, price, capacity);

INSERT INTO gatepass.seats (id, event_id, pass_type_id, source, people, price, status)
SELECT numbered(5, n), numbered(3, 0), numbered(4, 0), 'import', 1, 0, 'confirmed' FROM generate_series(0, :passes - 1) n;
INSERT INTO gatepass.passes (id, seat_id, event_id, holder_id, holder_name, holder_email, code_expiry, created_at)
SELECT numbered(6, n), numbered(5, n), numbered(3, 0), numbered(1, n % 20000), pg_temp.name(n), n || '@example.com', :expiry, now()
FROM generate_series(0, :passes - 1) n;
VACUUM ANALYZE;
CHECKPOINT;
