DROP FUNCTION IF EXISTS gatepass.rules_out, gatepass.seat_at_door;
CREATE FUNCTION gatepass.rules_out(_entries text, _zone text, _earlier timestamptz, _later timestamptz)
RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT CASE _entries WHEN 'once' THEN true WHEN 'unlimited' THEN false
           ELSE (_earlier AT TIME ZONE _zone)::date = (_later AT TIME ZONE _zone)::date END
$$;

DROP TABLE gatepass.webhook_deliveries, gatepass.webhook_endpoints, gatepass.unsubscribes, gatepass.mailing_recipients,
    gatepass.mailings, gatepass.edits;
DELETE FROM gatepass.jobs WHERE lane IN ('webhooks', 'mailing');
ALTER TABLE gatepass.jobs DROP CONSTRAINT jobs_lane_check,
    ADD CONSTRAINT jobs_lane_check CHECK (lane IN ('urgent', 'payments', 'work', 'normal', 'bulk'));
ALTER TABLE gatepass.payments DROP announced_back;
ALTER TABLE gatepass.waitlist_entries DROP gathered, DROP gathers_until, DROP kept_from, DROP spare, DROP passed_over, DROP turn_ends_at;
DROP INDEX gatepass.passes_reference, gatepass.orders_reference;
ALTER TABLE gatepass.passes DROP has_own_name, DROP sent_from, DROP sent_by, DROP is_news;
ALTER TABLE gatepass.organizations DROP max_active_bookings, DROP max_simultaneous_bookings;
ALTER TABLE gatepass.events DROP doors_open_at, DROP doors_close_at, DROP day_starts_at, DROP reminder_hours;
