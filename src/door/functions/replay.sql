-- What changes the past: scans that were made offline, and undos.

-- The scans that took one person in or out, and have not been undone.
CREATE OR REPLACE FUNCTION gatepass.moves(_seat uuid, _member uuid) RETURNS SETOF gatepass.scans LANGUAGE sql STABLE AS $$
    SELECT * FROM gatepass.scans s
    WHERE s.seat_id = _seat AND s.member_id IS NOT DISTINCT FROM _member AND s.counts
      AND NOT EXISTS (SELECT FROM gatepass.scans u WHERE u.scan_id = s.scan_id AND u.event_id = s.event_id AND u.step = 2)
$$;

-- Works out anew, from the log in the order of its times, where one person stands and which of their entries
-- were one too many. So the order in which phones upload makes no difference. The caller has locked the seat.
CREATE OR REPLACE FUNCTION gatepass.replay(_seat uuid, _member uuid) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    _was record;
    _move gatepass.scans;
    _first gatepass.scans;
    _last gatepass.scans;
    _inside boolean := false;
BEGIN
    SELECT s.event_id, s.pass_type_id, t.entries, coalesce(m.inside, s.inside) AS inside,
           CASE WHEN _member IS NULL THEN s.entered_at ELSE m.entered_at END AS entered_at,
           coalesce(m.entered_gate_id, s.entered_gate_id) AS entered_gate_id
    INTO _was
    FROM gatepass.seats s JOIN gatepass.pass_types t ON t.id = s.pass_type_id
    LEFT JOIN gatepass.team_members m ON m.id = _member WHERE s.id = _seat;

    FOR _move IN SELECT * FROM gatepass.moves(_seat, _member) ORDER BY scanned_at, number LOOP
        DELETE FROM gatepass.scan_conflicts WHERE event_id = _was.event_id AND number = _move.number AND reason = 'already_used';
        -- Two online entries were both allowed, under the rule of their time.
        IF _move.direction = 'in' AND _inside AND (_move.offline OR _last.offline)
           AND gatepass.rules_out(_was.entries, _was.event_id, _last.scanned_at, _move.scanned_at) THEN
            INSERT INTO gatepass.scan_conflicts (event_id, number, reason, earlier_number)
            VALUES (_was.event_id, _move.number, 'already_used', _last.number)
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
CREATE OR REPLACE FUNCTION gatepass.sync_scan(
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
    -- The buyer got their money back because this entry had not been uploaded yet.
    IF x.revoked_reason = 'refunded' AND _direction = 'in' AND (SELECT was_returned FROM gatepass.seats WHERE id = x.seat_id) THEN
        x.refusal := 'revoked';
    END IF;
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
        WHERE direction = 'in' AND gatepass.rules_out(x.entries, _event, scanned_at, _at) ORDER BY scanned_at LIMIT 1;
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
        INSERT INTO gatepass.scan_conflicts (event_id, number, reason) VALUES (_event, _number, sync_scan.reason);
    END IF;
    IF _counts THEN
        PERFORM gatepass.count_at_door(_event, x.pass_type_id, _gate, _at, 0, 1, 0) WHERE _direction = 'in';
        PERFORM gatepass.replay(x.seat_id, _member);
        PERFORM gatepass.announce_admission(_event_row.organization_id, _event, _number)
        WHERE _direction = 'in' AND EXISTS (SELECT FROM gatepass.listeners(_event_row.organization_id, 'pass.admitted'));
    END IF;
END $$;

-- Takes back the row `_number`, by adding one that says so. False if that had been done already.
CREATE OR REPLACE FUNCTION gatepass.undo_scan(_event uuid, _number bigint, _user uuid, _now timestamptz) RETURNS boolean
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
