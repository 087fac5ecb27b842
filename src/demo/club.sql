-- A club with two courts, run by the accounts of festival.sql. The second has a price, to show paying for a slot.
INSERT INTO gatepass.organizations (id, name, time_zone, currency, may_charge, created_at) VALUES
    ('de000000-0000-4000-8000-000000000040', 'Riverside Tennis Club', 'Asia/Kolkata', 'INR', true, now());

INSERT INTO gatepass.memberships (organization_id, user_id, role, created_at) VALUES
    ('de000000-0000-4000-8000-000000000040', 'de000000-0000-4000-8000-000000000001', 'member', now()),
    ('de000000-0000-4000-8000-000000000040', 'de000000-0000-4000-8000-000000000002', 'member', now()),
    ('de000000-0000-4000-8000-000000000040', 'de000000-0000-4000-8000-000000000003', 'admin', now());

INSERT INTO gatepass.resources (id, organization_id, name, time_zone, currency, opening_hours, slot_minutes,
                                max_minutes, horizon_days, max_per_day, price, created_at)
SELECT court.id::uuid, 'de000000-0000-4000-8000-000000000040', court.name, 'Asia/Kolkata', 'INR',
       (SELECT jsonb_agg(jsonb_build_object('day', day, 'opens', '06:00', 'closes', '22:00'))
        FROM unnest(ARRAY['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun']) AS day),
       60, 120, 90, 2, court.price, now()
FROM (VALUES ('de000000-0000-4000-8000-000000000041', 'Court 1', 0),
             ('de000000-0000-4000-8000-000000000042', 'Court 2', 30000)) AS court (id, name, price);
