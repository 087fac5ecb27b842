-- The rules of the door. They live here so that a scan is one round trip. web/scanner/rules.js is their
-- offline twin, and tests/door-cases.json holds both to the same answers.

-- How a user stands at an event's door: as staff, by a gate link, or not at all. No row if there is no such
-- event. The planner inlines it.
CREATE FUNCTION gatepass.door_standing(_event uuid, _user uuid)
RETURNS TABLE (organization_id uuid, cancelled boolean, time_zone text, is_staff boolean,
               link_expires_at timestamptz, link_gate_id uuid) LANGUAGE sql STABLE AS $$
    SELECT e.organization_id, e.status = 'cancelled', e.time_zone,
           coalesce(gatepass.role_in(e.organization_id, _user) <> 'member', false), l.expires_at, l.gate_id
    FROM gatepass.events e
    LEFT JOIN gatepass.gate_links l ON l.user_id = _user AND l.event_id = _event AND l.revoked_at IS NULL
    WHERE e.id = _event
$$;

-- Whether an entry with no exit after it rules out another.
CREATE FUNCTION gatepass.rules_out(_entries text, _zone text, _earlier timestamptz, _later timestamptz)
RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE _entries WHEN 'once' THEN true WHEN 'unlimited' THEN false
           ELSE (_earlier AT TIME ZONE _zone)::date = (_later AT TIME ZONE _zone)::date END
$$;

CREATE TYPE gatepass.examined AS (
    -- What is wrong with the pass itself, whatever its earlier entries.
    refusal text,
    pass_id uuid, seat_id uuid, holder_name text, revoked_reason text, team_name text,
    pass_type_id uuid, pass_type_name text, entries text,
    entered_at timestamptz, inside boolean, moved_number bigint, moved_at timestamptz
);

-- Locks the seat of a pass, or of a team, and only then reads the pass, so that a transfer or refund under way
-- is waited for. `_revoked_by` leaves out a revocation that came after that moment.
CREATE FUNCTION gatepass.examine(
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
    SELECT p.id, p.holder_name, p.revoked_reason, p.revoked_at, coalesce(_expiry, p.code_expiry),
           t.name, t.entries, t.valid_from, t.valid_until
    INTO x.pass_id, x.holder_name, x.revoked_reason, _revoked_at, _expiry,
         x.pass_type_name, x.entries, _valid_from, _valid_until
    FROM gatepass.passes p, gatepass.pass_types t WHERE p.id = _pass AND t.id = x.pass_type_id;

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

-- A row of the log, as answers show it.
CREATE FUNCTION gatepass.sighting(_event uuid, _number bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT jsonb_build_object('scanId', s.scan_id, 'scannedAt', s.scanned_at, 'offline', s.offline,
                       'gateId', s.gate_id, 'gateName', (SELECT name FROM gatepass.gates WHERE id = s.gate_id),
                       'scannerId', s.scanner_id, 'scannerName', (SELECT name FROM gatepass.users WHERE id = s.scanner_id))
            FROM gatepass.scans s WHERE s.event_id = _event AND s.number = _number);
END $$;

-- A team, without contact details.
CREATE FUNCTION gatepass.roster(_seat uuid) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT jsonb_build_object('id', s.id, 'name', s.team_name, 'members', jsonb_agg(jsonb_build_object(
                       'id', m.id, 'name', m.name, 'checkedInAt', m.entered_at,
                       'lastEntry', CASE WHEN m.inside THEN gatepass.sighting(s.event_id, m.moved_number) END
                   ) ORDER BY m.position))
            FROM gatepass.seats s JOIN gatepass.team_members m ON m.seat_id = s.id WHERE s.id = _seat GROUP BY s.id);
END $$;

-- A whole scan: who is calling, whether they may, the decision, the log and the counts. `outcome` is the result,
-- the reason for a refusal, or why nothing was scanned. A member's scan gives `_team` in place of event and pass.
CREATE FUNCTION gatepass.scan(
    _issuer text, _subject text, _now timestamptz, _scan uuid, _event uuid, _gate uuid, _direction text,
    _pass uuid, _expiry bigint, _team uuid, _member uuid, _manual boolean,
    OUT outcome text, OUT scanned_at timestamptz, OUT pass_id uuid, OUT holder_name text, OUT revoked_reason text,
    OUT pass_type_id uuid, OUT pass_type_name text, OUT team jsonb, OUT earlier jsonb
) LANGUAGE plpgsql AS $$
#variable_conflict use_column
DECLARE
    _user CONSTANT uuid := gatepass.authenticate(_issuer, _subject, _now);
    _door record;
    _gate_admits uuid[];
    x gatepass.examined;
    _first gatepass.scans;
    _earlier bigint;
    _number bigint;
    _at timestamptz;
    _result text;
    _entering CONSTANT boolean := _direction = 'in';
    _counted boolean;
BEGIN
    IF _team IS NOT NULL THEN
        _event := (SELECT event_id FROM gatepass.seats WHERE id = _team AND team_name IS NOT NULL);
    END IF;
    SELECT cancelled, time_zone, is_staff, link_expires_at, link_gate_id INTO _door FROM gatepass.door_standing(_event, _user);
    outcome := CASE
        WHEN _user IS NULL THEN 'unknown_caller'
        WHEN NOT FOUND THEN CASE WHEN _team IS NULL THEN 'no_event' ELSE 'no_team' END
        WHEN _door.is_staff OR _door.link_expires_at > _now THEN NULL
        WHEN _door.link_expires_at IS NOT NULL THEN 'link_expired'
        ELSE 'forbidden'
    END;
    IF outcome IS NOT NULL THEN
        RETURN;
    END IF;
    _gate := coalesce(_door.link_gate_id, _gate);
    IF _gate IS NOT NULL THEN
        SELECT pass_type_ids INTO _gate_admits FROM gatepass.gates WHERE id = _gate AND event_id = _event AND deleted_at IS NULL;
        IF NOT FOUND THEN
            outcome := 'no_gate';
            RETURN;
        END IF;
    END IF;

    x := gatepass.examine(_event, _door.cancelled, _pass, _expiry, _team, _member, _gate_admits, _direction, _now, 'infinity');
    IF _team IS NOT NULL AND x.seat_id IS NULL THEN
        outcome := 'no_member';
        RETURN;
    END IF;
    -- A scan that waited for the lock must not be dated before the one it waited for.
    _at := greatest(_now, x.moved_at);
    IF x.refusal IS NULL AND _entering AND x.inside AND gatepass.rules_out(x.entries, _door.time_zone, x.moved_at, _at) THEN
        x.refusal := 'already_used';
        _earlier := x.moved_number;
    END IF;
    _result := CASE WHEN x.refusal IS NOT NULL THEN 'refused' WHEN x.team_name IS NOT NULL AND _member IS NULL THEN 'team'
                    WHEN _entering THEN 'admitted' ELSE 'exited' END;

    INSERT INTO gatepass.scans (event_id, scan_id, scanned_at, received_at, scanner_id, gate_id, direction, manual,
                                pass_id, seat_id, member_id, result, reason, earlier_number, counts)
    VALUES (_event, _scan, _at, _now, _user, _gate, _direction, _manual,
            x.pass_id, x.seat_id, _member, _result, x.refusal, _earlier, _result IN ('admitted', 'exited'))
    ON CONFLICT ON CONSTRAINT scans_once DO NOTHING RETURNING number INTO _number;

    IF NOT FOUND THEN
        SELECT * INTO _first FROM gatepass.scans WHERE scan_id = _scan AND event_id = _event AND step = 0;
        IF (coalesce(_first.member_id, _first.pass_id), _first.direction) IS DISTINCT FROM (coalesce(_member, x.pass_id), _direction) THEN
            outcome := 'scan_id_reused';
            RETURN;
        END IF;
        _result := _first.result;
        x.refusal := _first.reason;
        _earlier := _first.earlier_number;
        _at := _first.scanned_at;
    ELSIF _result IN ('admitted', 'exited') THEN
        IF _member IS NULL THEN
            UPDATE gatepass.seats SET inside = _entering, moved_number = _number, moved_at = _at,
                entered_gate_id = CASE WHEN entered_at IS NULL AND _entering THEN _gate ELSE entered_gate_id END,
                entered_at = coalesce(entered_at, CASE WHEN _entering THEN _at END)
            WHERE id = x.seat_id;
        ELSE
            UPDATE gatepass.team_members SET inside = _entering, moved_number = _number, moved_at = _at,
                entered_gate_id = CASE WHEN entered_at IS NULL AND _entering THEN _gate ELSE entered_gate_id END,
                entered_at = coalesce(entered_at, CASE WHEN _entering THEN _at END)
            WHERE id = _member;
            UPDATE gatepass.seats SET entered_at = _at WHERE id = x.seat_id AND entered_at IS NULL AND _entering;
        END IF;
        -- An assignment, because PERFORM would start the executor once more.
        _counted := gatepass.count_at_door(_event, x.pass_type_id, _gate, _at,
            (_entering AND x.entered_at IS NULL)::integer, _entering::integer, _entering::integer - x.inside::integer);
    END IF;

    outcome := coalesce(x.refusal, _result);
    scanned_at := _at;
    pass_id := x.pass_id;
    holder_name := x.holder_name;
    revoked_reason := x.revoked_reason;
    pass_type_id := x.pass_type_id;
    pass_type_name := x.pass_type_name;
    team := CASE WHEN x.team_name IS NOT NULL THEN gatepass.roster(x.seat_id) END;
    earlier := CASE WHEN _earlier IS NOT NULL THEN gatepass.sighting(_event, _earlier) END;
END $$;

-- The scans that took one person in or out, and have not been undone.
CREATE FUNCTION gatepass.moves(_seat uuid, _member uuid) RETURNS SETOF gatepass.scans LANGUAGE sql STABLE AS $$
    SELECT * FROM gatepass.scans s
    WHERE s.seat_id = _seat AND s.member_id IS NOT DISTINCT FROM _member AND s.counts
      AND NOT EXISTS (SELECT FROM gatepass.scans u WHERE u.scan_id = s.scan_id AND u.event_id = s.event_id AND u.step = 2)
$$;

-- Works out anew, from the log in the order of its times, where one person stands and which of their entries
-- were one too many. So the order in which phones upload makes no difference. The caller has locked the seat.
CREATE FUNCTION gatepass.replay(_seat uuid, _member uuid) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    _was record;
    _move gatepass.scans;
    _first gatepass.scans;
    _last gatepass.scans;
    _inside boolean := false;
BEGIN
    SELECT s.event_id, s.pass_type_id, t.entries, e.time_zone, coalesce(m.inside, s.inside) AS inside,
           CASE WHEN _member IS NULL THEN s.entered_at ELSE m.entered_at END AS entered_at,
           coalesce(m.entered_gate_id, s.entered_gate_id) AS entered_gate_id
    INTO _was
    FROM gatepass.seats s JOIN gatepass.pass_types t ON t.id = s.pass_type_id JOIN gatepass.events e ON e.id = s.event_id
    LEFT JOIN gatepass.team_members m ON m.id = _member WHERE s.id = _seat;

    FOR _move IN SELECT * FROM gatepass.moves(_seat, _member) ORDER BY scanned_at, number LOOP
        DELETE FROM gatepass.scan_conflicts WHERE event_id = _was.event_id AND number = _move.number AND reason = 'already_used';
        -- Two online entries were both allowed, under the rule of their time.
        IF _move.direction = 'in' AND _inside AND (_move.offline OR _last.offline)
           AND gatepass.rules_out(_was.entries, _was.time_zone, _last.scanned_at, _move.scanned_at) THEN
            INSERT INTO gatepass.scan_conflicts VALUES (_was.event_id, _move.number, 'already_used', _last.number)
            ON CONFLICT DO NOTHING;
            CONTINUE;
        END IF;
        _last := _move;
        _inside := _move.direction = 'in';
        IF _inside AND _first.number IS NULL THEN
            _first := _move;
        END IF;
    END LOOP;

    IF _member IS NULL THEN
        UPDATE gatepass.seats SET entered_at = _first.scanned_at, entered_gate_id = _first.gate_id, inside = _inside,
            moved_number = _last.number, moved_at = _last.scanned_at WHERE id = _seat;
    ELSE
        UPDATE gatepass.team_members SET entered_at = _first.scanned_at, entered_gate_id = _first.gate_id, inside = _inside,
            moved_number = _last.number, moved_at = _last.scanned_at WHERE id = _member;
        UPDATE gatepass.seats SET entered_at = (SELECT min(entered_at) FROM gatepass.team_members WHERE seat_id = _seat)
        WHERE id = _seat;
    END IF;
    PERFORM gatepass.count_at_door(_was.event_id, _was.pass_type_id, gate, at, admitted, 0, inside)
    FROM (VALUES (_was.entered_gate_id, _was.entered_at, -1, -_was.inside::integer),
                 (_first.gate_id, _first.scanned_at, 1, _inside::integer)) AS change (gate, at, admitted, inside)
    WHERE at IS NOT NULL;
END $$;

-- Records a scan that a phone decided by itself. It has happened, so it is never refused: if the server would
-- have refused it, it is a conflict.
CREATE FUNCTION gatepass.sync_scan(
    _user uuid, _now timestamptz, _scan uuid, _event uuid, _gate uuid, _direction text,
    _pass uuid, _expiry bigint, _member uuid, _manual boolean, _at timestamptz, OUT result text, OUT reason text
) LANGUAGE plpgsql AS $$
#variable_conflict use_column
DECLARE
    _event_row gatepass.events;
    _link gatepass.gate_links;
    _gate_admits uuid[];
    x gatepass.examined;
    _known gatepass.scans;
    _other bigint;
    _number bigint;
    _counts boolean;
    _is_roster boolean;
BEGIN
    SELECT * INTO _event_row FROM gatepass.events WHERE id = _event;
    SELECT * INTO _link FROM gatepass.gate_links WHERE user_id = _user;
    -- A scan from before the link was opened was made under an earlier one, perhaps at another gate.
    _gate := CASE WHEN _at < _link.used_at THEN coalesce(_gate, _link.gate_id) ELSE coalesce(_link.gate_id, _gate) END;
    SELECT id, pass_type_ids INTO _gate, _gate_admits FROM gatepass.gates WHERE id = _gate AND event_id = _event;
    x := gatepass.examine(_event, _event_row.status = 'cancelled', _pass, _expiry, NULL, _member, _gate_admits, _direction, _at, _at);
    -- The minute allows for the phone's clock.
    IF _at > _link.expires_at + interval '1 minute' THEN
        x.refusal := 'link_expired';
    END IF;
    _is_roster := x.team_name IS NOT NULL AND _member IS NULL;

    SELECT * INTO _known FROM gatepass.scans WHERE scan_id = _scan AND event_id = _event AND step < 2 ORDER BY step DESC LIMIT 1;
    IF FOUND AND (coalesce(_known.member_id, _known.pass_id), _known.direction) IS DISTINCT FROM (coalesce(_member, x.pass_id), _direction) THEN
        SELECT 'invalid', 'scan_id_reused' INTO result, reason;
        RETURN;
    ELSIF _known.result <> 'refused' THEN
        SELECT _known.result, _known.reason INTO result, reason;
        RETURN;
    END IF;

    -- A void code or link uses up nobody's seat: the rightful holder still gets in.
    _counts := x.seat_id IS NOT NULL AND coalesce(x.refusal, '') NOT IN ('revoked', 'link_expired') AND NOT _is_roster;
    IF _counts AND _direction = 'in' THEN
        -- It clashes with the move just before or just after it, if that is an entry too.
        SELECT number INTO _other FROM (
            (SELECT * FROM gatepass.moves(x.seat_id, _member) WHERE scanned_at <= _at ORDER BY scanned_at DESC, number DESC LIMIT 1)
            UNION ALL
            (SELECT * FROM gatepass.moves(x.seat_id, _member) WHERE scanned_at > _at ORDER BY scanned_at, number LIMIT 1)
        ) AS neighbours
        WHERE direction = 'in' AND gatepass.rules_out(x.entries, _event_row.time_zone, scanned_at, _at) ORDER BY scanned_at LIMIT 1;
    END IF;
    reason := coalesce(x.refusal, _known.reason, CASE WHEN _other IS NOT NULL THEN 'already_used' END);
    result := CASE WHEN reason IS NOT NULL THEN 'conflict' WHEN _is_roster THEN 'team'
                   WHEN _direction = 'in' THEN 'admitted' ELSE 'exited' END;

    INSERT INTO gatepass.scans (event_id, scan_id, step, scanned_at, received_at, scanner_id, gate_id, direction, manual,
                                offline, pass_id, seat_id, member_id, result, reason, earlier_number, counts)
    VALUES (_event, _scan, (_known.number IS NOT NULL)::integer, _at, _now, _user, _gate, _direction, _manual,
            true, x.pass_id, x.seat_id, _member, sync_scan.result, sync_scan.reason, coalesce(_other, _known.earlier_number), _counts)
    ON CONFLICT ON CONSTRAINT scans_once DO NOTHING RETURNING number INTO _number;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    IF reason <> 'already_used' THEN
        INSERT INTO gatepass.scan_conflicts VALUES (_event, _number, sync_scan.reason);
    END IF;
    IF _counts THEN
        PERFORM gatepass.count_at_door(_event, x.pass_type_id, _gate, _at, 0, 1, 0) WHERE _direction = 'in';
        PERFORM gatepass.replay(x.seat_id, _member);
    END IF;
END $$;

-- Takes back the row `_number`, by adding one that says so. False if that had been done already.
CREATE FUNCTION gatepass.undo_scan(_event uuid, _number bigint, _user uuid, _now timestamptz) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    s gatepass.scans;
    _pass_type uuid;
BEGIN
    SELECT * INTO s FROM gatepass.scans WHERE event_id = _event AND number = _number;
    SELECT pass_type_id INTO _pass_type FROM gatepass.seats WHERE id = s.seat_id FOR NO KEY UPDATE;
    INSERT INTO gatepass.scans (event_id, scan_id, step, scanned_at, received_at, scanner_id, gate_id, direction, manual,
                                pass_id, seat_id, member_id, result, counts)
    VALUES (_event, s.scan_id, 2, _now, _now, _user, s.gate_id, s.direction, true, s.pass_id, s.seat_id, s.member_id, 'undone', false)
    ON CONFLICT ON CONSTRAINT scans_once DO NOTHING;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    DELETE FROM gatepass.scan_conflicts WHERE event_id = _event AND number = _number;
    IF s.counts THEN
        PERFORM gatepass.count_at_door(_event, _pass_type, s.gate_id, s.scanned_at, 0, -1, 0) WHERE s.direction = 'in';
        PERFORM gatepass.replay(s.seat_id, s.member_id);
    END IF;
    RETURN true;
END $$;
