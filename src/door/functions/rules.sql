-- The rules of the door. They are SQL so that a scan is one round trip. web/scanner/rules.js is their
-- offline twin, and tests/door-cases.json holds both to the same answers.

-- How a user stands at an event's door: as staff, by a gate link, or not at all. No row if there is no such
-- event. The planner inlines it.
CREATE OR REPLACE FUNCTION gatepass.door_standing(_event uuid, _user uuid)
RETURNS TABLE (organization_id uuid, cancelled boolean, time_zone text, is_staff boolean,
               link_expires_at timestamptz, link_gate_id uuid) LANGUAGE sql STABLE AS $$
    SELECT e.organization_id, e.status = 'cancelled', e.time_zone,
           coalesce(gatepass.role_in(e.organization_id, _user) <> 'member', false), l.expires_at, l.gate_id
    FROM gatepass.events e
    LEFT JOIN gatepass.gate_links l ON l.user_id = _user AND l.event_id = _event AND l.revoked_at IS NULL
    WHERE e.id = _event
$$;

-- Whether an entry with no exit after it rules out another.
CREATE OR REPLACE FUNCTION gatepass.rules_out(_entries text, _event uuid, _earlier timestamptz, _later timestamptz)
RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT CASE _entries WHEN 'once' THEN true WHEN 'unlimited' THEN false
           ELSE gatepass.is_one_day(_event, _earlier, _later) END
$$;

-- An event's day runs from its `day_starts_at`, by the clock on the wall, to the next.
CREATE OR REPLACE FUNCTION gatepass.is_one_day(_event uuid, _one timestamptz, _other timestamptz)
RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT (gatepass.wall_clock(_one, time_zone) - turns)::date = (gatepass.wall_clock(_other, time_zone) - turns)::date
            FROM gatepass.events, CAST(coalesce(day_starts_at, '00:00') AS interval) AS turns WHERE id = _event);
END $$;

-- Locks the seat of a pass, or of a team, and only then reads the pass, so that a transfer or refund under way
-- is waited for. `_revoked_by` leaves out a revocation that came after that moment.
CREATE OR REPLACE FUNCTION gatepass.examine(
    _event uuid, _cancelled boolean, _pass uuid, _expiry bigint, _team uuid, _member uuid,
    _gate_admits uuid[], _direction text, _at timestamptz, _revoked_by timestamptz
) RETURNS gatepass.examined LANGUAGE plpgsql AS $$
DECLARE
    x gatepass.examined;
    _revoked_at timestamptz;
    _valid_from timestamptz;
    _valid_until timestamptz;
BEGIN
    SELECT id, pass_type_id, team_name, entered_at, inside, moved_number, moved_at
    INTO x.seat_id, x.pass_type_id, x.team_name, x.entered_at, x.inside, x.moved_number, x.moved_at
    FROM gatepass.seats
    WHERE id = coalesce(_team, (SELECT seat_id FROM gatepass.passes WHERE id = _pass AND event_id = _event))
    FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        x.pass_id := (SELECT id FROM gatepass.passes WHERE id = _pass);
        x.refusal := CASE WHEN x.pass_id IS NULL THEN 'invalid_code' ELSE 'wrong_event' END;
        RETURN x;
    END IF;

    IF _team IS NOT NULL THEN
        _pass := (SELECT id FROM gatepass.passes WHERE seat_id = _team ORDER BY status = 'valid' DESC, id DESC LIMIT 1);
    END IF;
    IF _member IS NOT NULL THEN
        SELECT entered_at, inside, moved_number, moved_at INTO x.entered_at, x.inside, x.moved_number, x.moved_at
        FROM gatepass.team_members WHERE id = _member AND seat_id = x.seat_id;
        IF NOT FOUND OR _pass IS NULL THEN
            x := NULL;
            x.refusal := 'invalid_code';
            RETURN x;
        END IF;
    END IF;
    SELECT p.id, p.holder_name, p.revoked_reason, p.revoked_at, coalesce(_expiry, p.code_expiry), gatepass.answers_at_door(_event, p.status, p.answers),
           t.name, t.entries, greatest(t.valid_from, e.doors_open_at), least(t.valid_until, e.doors_close_at)
    INTO x.pass_id, x.holder_name, x.revoked_reason, _revoked_at, _expiry, x.answers,
         x.pass_type_name, x.entries, _valid_from, _valid_until
    FROM gatepass.passes p, gatepass.pass_types t, gatepass.events e WHERE p.id = _pass AND t.id = x.pass_type_id AND e.id = _event;

    IF _cancelled THEN
        x.revoked_reason := coalesce(x.revoked_reason, 'event_cancelled');
    END IF;
    x.refusal := CASE
        -- Someone whose pass was taken back while they were inside still has to be counted out.
        WHEN _direction = 'out' AND x.inside AND x.revoked_reason NOT IN ('transferred', 'reissued') THEN NULL
        WHEN x.revoked_reason IS NOT NULL AND coalesce(_revoked_at <= _revoked_by, true) THEN 'revoked'
        -- Anyone may leave, at any time and by any gate.
        WHEN _direction = 'out' THEN NULL
        WHEN _at >= to_timestamp(_expiry) OR _at >= _valid_until THEN 'expired'
        WHEN _at < _valid_from THEN 'not_yet_valid'
        WHEN x.pass_type_id <> ALL (_gate_admits) THEN 'wrong_gate'
    END;
    RETURN x;
END $$;
