-- The counters follow the capacity of their event or pass type. `passes` keeps what is taken.

CREATE OR REPLACE FUNCTION gatepass.follow_event() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO gatepass.event_stock (event_id, capacity, closed) VALUES (NEW.id, NEW.capacity, NEW.status = 'cancelled')
    ON CONFLICT (event_id) DO UPDATE SET capacity = excluded.capacity, closed = excluded.closed;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER stock AFTER INSERT OR UPDATE OF capacity, status ON gatepass.events
    FOR EACH ROW EXECUTE FUNCTION gatepass.follow_event();

CREATE OR REPLACE FUNCTION gatepass.follow_pass_type() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO gatepass.pass_type_stock (pass_type_id, capacity) VALUES (NEW.id, NEW.capacity)
    ON CONFLICT (pass_type_id) DO UPDATE SET capacity = excluded.capacity;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER stock AFTER INSERT OR UPDATE OF capacity ON gatepass.pass_types
    FOR EACH ROW EXECUTE FUNCTION gatepass.follow_pass_type();

-- How many more people a pass type has room for, within its event's capacity too. Null for no limit. A hold that
-- has lapsed is free at once, whether or not it has been released yet. Seats that gather for the waiting list are not.
CREATE OR REPLACE FUNCTION gatepass.seats_left(_event uuid, _pass_type uuid, _now timestamptz) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT CASE WHEN seats < 0 THEN 0 ELSE seats END
            FROM gatepass.pass_type_stock ts, gatepass.event_stock es,
                 (SELECT coalesce(sum(people) FILTER (WHERE pass_type_id = _pass_type), 0) AS of_type,
                         coalesce(sum(people), 0) AS of_event
                  FROM (SELECT pass_type_id, people FROM gatepass.seats WHERE event_id = _event AND status = 'held' AND held_until <= _now
                        UNION ALL
                        SELECT pass_type_id, -gathered FROM gatepass.waitlist_entries
                        WHERE event_id = _event AND gathered > 0 AND gathers_until > _now) AS corrections) AS more,
                 least(ts.capacity - ts.taken + more.of_type, es.capacity - es.taken + more.of_event) AS seats
            WHERE ts.pass_type_id = _pass_type AND es.event_id = _event);
END $$;
