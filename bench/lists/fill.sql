-- `fill` makes an organization with so many rows of everything that has a list. The benchmark and the tests share it.
-- The id of its nth row of a kind is `listed(kind, block, n)`, so those of a lower block come first in every index.
CREATE FUNCTION public.listed(kind integer, block integer, n bigint) RETURNS uuid LANGUAGE sql IMMUTABLE
    RETURN (lpad(kind::text, 8, '0') || '000070008000' || lpad(block::text, 4, '0') || lpad(n::text, 8, '0'))::uuid;

CREATE PROCEDURE public.fill(_block integer, _rows integer, _admin uuid, _now timestamptz) LANGUAGE plpgsql
SET search_path = gatepass, public SET synchronous_commit = off SET plan_cache_mode = force_custom_plan SET enable_seqscan = off SET jit = off AS $$
DECLARE
    _club CONSTANT uuid := listed(11, _block, 0);
    _event CONSTANT uuid := listed(12, _block, 0);
    _other_event CONSTANT uuid := listed(12, _block, 1);
    _type CONSTANT uuid := listed(13, _block, 0);
    _endpoint CONSTANT uuid := listed(14, _block, 0);
BEGIN
    -- One in fifty is a Priya.
    CREATE TEMPORARY TABLE sold AS
    SELECT n, listed(10, _block, n) AS id, _now - (_rows - n) * interval '40 seconds' AS at, 'buyer' || n || '@' || _block || '.example.com' AS email,
           initcap(translate(CASE WHEN n % 50 = 0 THEN 'priya' ELSE substr(md5(n::text), 1, 6) END || ' ' || substr(md5(n::text), 7, 8),
                             '0123456789', 'ioulmnrstv')) AS name,
           date_trunc('hour', _now) + (n - _rows / 2) * interval '1 hour' AS start
    FROM generate_series(1, _rows) n;

    INSERT INTO organizations (id, name, time_zone, currency, may_charge, created_at)
    VALUES (_club, 'Full', 'UTC', 'INR', true, _now), (listed(11, _block, 1), 'Empty', 'UTC', 'INR', true, _now);
    INSERT INTO organizations (id, name, time_zone, currency, may_charge, created_at)
    SELECT listed(11, _block, n + 1), 'Another', 'UTC', 'INR', false, _now FROM sold WHERE n <= _rows / 10;
    INSERT INTO users (id, name, email, email_verified, created_at) SELECT id, name, email, true, at FROM sold;
    INSERT INTO memberships (organization_id, user_id, role, created_at)
    SELECT _club, id, 'member', at FROM sold UNION ALL SELECT listed(11, _block, n), _admin, 'admin', _now FROM generate_series(0, 1) n;
    -- All but five are over.
    INSERT INTO events (id, organization_id, title, starts_at, ends_at, time_zone, currency, status, visibility, created_by, created_at)
    SELECT listed(12, _block, n), _club, 'Event', start, start + interval '12 hours', 'UTC', 'INR', 'published', 'public', _admin, _now
    FROM generate_series(0, _rows / 10) n, LATERAL (SELECT _now + (5 - n) * interval '1 day' AS start) AS times;
    INSERT INTO pass_types (id, event_id, name, price, entries) VALUES (_type, _event, 'Paid', 49900, 'once');
    INSERT INTO promo_codes (id, event_id, code, percent_off) SELECT id, _event, 'CODE' || n, 10 FROM sold WHERE n <= _rows / 10;

    INSERT INTO orders (id, organization_id, kind, event_id, buyer_id, description, amount, currency, status, provider, provider_reference,
                        created_at, expires_at)
    SELECT id, _club, 'passes', _event, id, 'Paid', 49900, 'INR', 'paid', 'cashfree', 'cf_' || _block || '_' || n, at, at + '15 minutes'
    FROM sold;
    INSERT INTO payments (id, order_id, provider, reference, order_reference, amount, currency, outcome, received_at)
    SELECT id, id, 'cashfree', 'pay_' || _block || '_' || n, id, 49900, 'INR', 'accepted', at FROM sold;
    INSERT INTO seats (id, event_id, pass_type_id, source, order_id, buyer_id, people, price, status)
    SELECT id, _event, _type, 'order', id, id, 1, 49900, 'confirmed' FROM sold;
    INSERT INTO promo_uses (order_id, promo_code_id) SELECT id, listed(10, _block, 1) FROM sold;
    INSERT INTO passes (id, seat_id, event_id, holder_id, holder_name, holder_email, holder_phone, sent_by, sent_from, code_expiry, created_at)
    SELECT id, id, _event, id, name, email, '+91' || 9800000000 + n, CASE WHEN n <= 3 THEN _admin END, CASE WHEN n <= 3 THEN id END, 0, at
    FROM sold;
    -- A tenth are refunded, and for the first three that has failed.
    INSERT INTO refunds (id, payment_id, provider, amount, reason, status, attempt, reference, created_at)
    SELECT id, id, 'cashfree', 49900, 'requested', CASE WHEN n <= 30 THEN 'failed' ELSE 'succeeded' END, 1, 'back_' || _block || '_' || n, at
    FROM sold WHERE n % 10 = 0;
    UPDATE payments SET owed = amount WHERE id IN (SELECT id FROM sold WHERE n % 10 = 0);
    -- Transfers of which all but the first three were given up.
    INSERT INTO orders (id, organization_id, kind, event_id, buyer_id, description, amount, currency, status, provider, transaction_number,
                        is_released, created_at, expires_at)
    SELECT listed(15, _block, n), _club, 'passes', _other_event, id, 'Unpaid', 49900, 'INR', CASE WHEN n <= 3 THEN 'pending' ELSE 'expired' END,
           'manual', CASE WHEN n % 10 = 7 THEN upper(left(md5(n::text), 12)) END, n % 10 = 7, at, CASE WHEN n <= 3 THEN _now + '1 day' ELSE at + '1 second' END
    FROM sold WHERE n <= _rows / 2;

    INSERT INTO gates (id, event_id, name) SELECT id, _event, 'Gate ' || n FROM sold WHERE n <= 60;
    INSERT INTO gate_links (id, event_id, name, token_hash, created_by, expires_at)
    SELECT id, _event, name, sha256(id::text::bytea), listed(10, _block, 1), _now FROM sold WHERE n <= _rows / 10;
    INSERT INTO scans (event_id, number, scan_id, scanned_at, received_at, scanner_id, direction, manual, pass_id, seat_id, result, counts)
    OVERRIDING SYSTEM VALUE SELECT _event, n, id, at, at, _admin, 'in', false, id, id, 'admitted', true FROM sold;
    INSERT INTO scan_conflicts (event_id, number, reason) SELECT _event, n, 'already_used' FROM sold WHERE n <= 60 + _rows / 1000;
    INSERT INTO waitlist_entries (id, event_id, pass_type_id, user_id, people) SELECT id, _event, _type, id, 1 FROM sold;
    INSERT INTO event_invitees (event_id, user_id) SELECT _event, id FROM sold;
    -- All but the first sixty are to the event.
    INSERT INTO invites (id, organization_id, event_id, role, email, token_hash, max_uses, invited_by, created_at, expires_at)
    SELECT id, _club, CASE WHEN n > 60 THEN _event END, CASE WHEN n <= 60 THEN 'member' END, email, sha256(id::text::bytea), 1, _admin, at, _now
    FROM sold;
    INSERT INTO mailings (id, event_id, kind, status, send_at, subject, body, created_by)
    SELECT id, _event, 'message', 'sent', at, 'News', 'Some news', _admin FROM sold WHERE n <= _rows / 10;
    INSERT INTO audit_entries (id, organization_id, actor_id, action, target_id, details, created_at)
    SELECT id, CASE WHEN n > 60 THEN _club END, id, 'member.left', id, '{}', at FROM sold;
    INSERT INTO jobs (kind, payload, lane, run_at, last_error)
    SELECT 'expire_order', jsonb_build_object('order', id), 'work', _now + '1 year', CASE WHEN n <= 3 THEN 'failed' END FROM sold;

    INSERT INTO resources (id, organization_id, name, time_zone, currency, opening_hours, slot_minutes, created_at)
    SELECT listed(16, _block, n), _club, 'Court ' || n, 'UTC', 'INR', '[{"day": "mon", "opens": "00:00", "closes": "24:00"}]', 60, _now
    FROM generate_series(0, 9) n;
    -- Half are over, and the last three are a series that waits for approval.
    INSERT INTO bookings (id, organization_id, resource_id, user_id, booked_by, start_time, end_time, blocked_until, status, price, created_at,
                          series_id)
    SELECT id, _club, listed(16, _block, n % 10), id, id, start, start + '1 hour', start + '1 hour',
           CASE WHEN n > _rows - 3 THEN 'pending_approval' ELSE 'confirmed' END, 0, at, CASE WHEN n > _rows - 3 THEN listed(17, _block, 0) END
    FROM sold;
    INSERT INTO blackouts (id, resource_id, start_time, end_time)
    SELECT id, listed(16, _block, 3), start, start + '1 hour' FROM sold WHERE n % 10 = 0;

    -- Last, or all the above would be announced to it.
    INSERT INTO webhook_endpoints (id, organization_id, url, sealed_secret, disabled_reason, created_at)
    VALUES (_endpoint, _club, 'https://example.com/hook', '', 'admin', _now);
    INSERT INTO webhook_deliveries (id, endpoint_id, event_type, data, created_at, status)
    SELECT id, _endpoint, 'order.paid', '{}', _now, CASE WHEN n <= 3 THEN 'failed' ELSE 'delivered' END FROM sold ORDER BY n;
    DROP TABLE sold;
END $$;

-- The organization of block 2, between two others that were there when the tables were last analyzed.
CREATE PROCEDURE public.fill_among_others(_rows integer, _admin uuid, _now timestamptz) LANGUAGE plpgsql AS $$
DECLARE
    _table text;
BEGIN
    FOR _table IN SELECT tablename FROM pg_tables WHERE schemaname = 'gatepass' LOOP
        EXECUTE format('ALTER TABLE gatepass.%I SET (autovacuum_enabled = off)', _table);
    END LOOP;
    CALL public.fill(1, _rows / 2, _admin, _now);
    CALL public.fill(3, _rows / 2, _admin, _now);
    ANALYZE;
    CALL public.fill(2, _rows, _admin, _now);
END $$;
