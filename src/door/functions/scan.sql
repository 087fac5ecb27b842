-- Scans that the server decides. Each is decided by itself, and all are then written at once: PostgreSQL takes longer to
-- start a write than to do it.

CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON gatepass.scans
    EXECUTE FUNCTION gatepass.refuse_change();

CREATE OR REPLACE FUNCTION gatepass.door_period(_at timestamptz) RETURNS timestamptz LANGUAGE sql IMMUTABLE AS $$
    SELECT date_bin('5 minutes', _at, 'epoch')
$$;

-- A transaction takes the first lane that no other is in. So scans never wait for one another here, and there
-- are only as many lanes as there have been scans at one instant.
CREATE OR REPLACE FUNCTION gatepass.count_at_door(
    _event uuid, _pass_type uuid, _gate uuid, _at timestamptz, _admitted integer, _entries integer, _inside integer
) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    _lanes CONSTANT integer := x'646f6f72'::integer;
    _lane integer := 0;
BEGIN
    WHILE NOT pg_try_advisory_xact_lock(_lanes, _lane) LOOP
        _lane := _lane + 1;
    END LOOP;
    INSERT INTO gatepass.door_counts AS c (event_id, period, pass_type_id, gate_id, lane, admitted, entries, inside)
    VALUES (_event, gatepass.door_period(_at), _pass_type,
            coalesce(_gate, '00000000-0000-0000-0000-000000000000'), _lane, _admitted, _entries, _inside)
    ON CONFLICT ON CONSTRAINT door_counts_pkey DO UPDATE
    SET admitted = c.admitted + _admitted, entries = c.entries + _entries, inside = c.inside + _inside;
    RETURN true;
END $$;

-- Who is calling, whether they may, and what the door says. It locks the seat, and writes nothing. A member's scan
-- gives `_team` in place of event and pass.
CREATE OR REPLACE FUNCTION gatepass.decide(
    _issuer text, _subject text, _now timestamptz, _scan uuid, _event uuid, _gate uuid, _direction text,
    _pass uuid, _expiry bigint, _team uuid, _member uuid, _manual boolean
) RETURNS gatepass.decision LANGUAGE plpgsql AS $$
DECLARE
    _user CONSTANT uuid := gatepass.authenticate(_issuer, _subject, _now);
    _door record;
    _gate_admits uuid[];
    x gatepass.examined;
    d gatepass.decision;
BEGIN
    IF _team IS NOT NULL THEN
        _event := (SELECT event_id FROM gatepass.seats WHERE id = _team AND team_name IS NOT NULL);
    END IF;
    SELECT cancelled, is_staff, link_expires_at, link_gate_id INTO _door FROM gatepass.door_standing(_event, _user);
    d.obstacle := CASE
        WHEN _user IS NULL THEN 'unknown_caller'
        WHEN NOT FOUND THEN CASE WHEN _team IS NULL THEN 'no_event' ELSE 'no_team' END
        WHEN _door.is_staff OR _door.link_expires_at > _now THEN NULL
        WHEN _door.link_expires_at IS NOT NULL THEN 'link_expired'
        ELSE 'forbidden'
    END;
    IF d.obstacle IS NOT NULL THEN
        RETURN d;
    END IF;
    _gate := coalesce(_door.link_gate_id, _gate);
    IF _gate IS NOT NULL THEN
        SELECT pass_type_ids INTO _gate_admits FROM gatepass.gates WHERE id = _gate AND event_id = _event AND deleted_at IS NULL;
        IF NOT FOUND THEN
            d.obstacle := 'no_gate';
            RETURN d;
        END IF;
    END IF;

    x := gatepass.examine(_event, _door.cancelled, _pass, _expiry, _team, _member, _gate_admits, _direction, _now, 'infinity');
    IF _team IS NOT NULL AND x.seat_id IS NULL THEN
        d.obstacle := 'no_member';
        RETURN d;
    END IF;
    -- A scan that waited for the lock must not be dated before the one it waited for.
    d.scanned_at := greatest(_now, x.moved_at);
    IF x.refusal IS NULL AND _direction = 'in' AND x.inside AND gatepass.rules_out(x.entries, _event, x.moved_at, d.scanned_at) THEN
        x.refusal := 'already_used';
        d.earlier_number := x.moved_number;
    END IF;
    d.result := CASE WHEN x.refusal IS NOT NULL THEN 'refused' WHEN x.team_name IS NOT NULL AND _member IS NULL THEN 'team'
                     WHEN _direction = 'in' THEN 'admitted' ELSE 'exited' END;
    RETURN ROW(NULL::text, d.result, d.scanned_at, d.earlier_number, x, _scan, _event, _user, _gate, _direction, _manual, _member);
END $$;

-- Logs decisions, no two of which share a seat or a scan id, and moves and counts the people. Gives the scan ids that were
-- new. The lists are hidden from the planner, so that it keeps its plans.
CREATE OR REPLACE FUNCTION gatepass.carry_out(_decisions gatepass.decision[], _now timestamptz) RETURNS uuid[] LANGUAGE plpgsql AS $$
DECLARE
    _new uuid[];
    _moves gatepass.scans[];
    _move gatepass.scans;
BEGIN
    WITH logged AS (
        INSERT INTO gatepass.scans (event_id, scan_id, scanned_at, received_at, scanner_id, gate_id, direction, manual,
                                    pass_id, seat_id, member_id, result, reason, earlier_number, counts)
        SELECT event_id, scan_id, scanned_at, _now, scanner_id, gate_id, direction, manual, (seen).pass_id, (seen).seat_id,
               member_id, result, (seen).refusal, earlier_number, result IN ('admitted', 'exited')
        FROM unnest((SELECT _decisions)) WHERE obstacle IS NULL
        ON CONFLICT ON CONSTRAINT scans_once DO NOTHING RETURNING scans AS scan)
    SELECT coalesce(array_agg((scan).scan_id), '{}'), array_agg(scan) FILTER (WHERE (scan).counts) INTO _new, _moves FROM logged;
    IF _moves IS NULL THEN
        RETURN _new;
    END IF;

    UPDATE gatepass.seats SET inside = m.direction = 'in', moved_number = m.number, moved_at = m.scanned_at,
        entered_gate_id = CASE WHEN entered_at IS NULL AND m.direction = 'in' THEN m.gate_id ELSE entered_gate_id END,
        entered_at = coalesce(entered_at, CASE WHEN m.direction = 'in' THEN m.scanned_at END)
    FROM unnest((SELECT _moves)) AS m WHERE id = m.seat_id AND m.member_id IS NULL;
    FOREACH _move IN ARRAY _moves LOOP
        IF _move.member_id IS NOT NULL THEN
            PERFORM gatepass.move_member(_move);
        END IF;
    END LOOP;

    PERFORM gatepass.count_at_door(event_id, (seen).pass_type_id, gate_id, min(scanned_at),
        sum((direction = 'in' AND (seen).entered_at IS NULL)::integer)::integer, sum((direction = 'in')::integer)::integer,
        sum((direction = 'in')::integer - (seen).inside::integer)::integer)
    FROM unnest((SELECT _decisions)) WHERE scan_id = ANY (_new) AND obstacle IS NULL AND result IN ('admitted', 'exited')
    GROUP BY event_id, (seen).pass_type_id, gate_id, gatepass.door_period(scanned_at);
    PERFORM gatepass.announce_admission(e.organization_id, e.id, m.number)
    FROM unnest((SELECT _moves)) AS m, LATERAL (SELECT id, organization_id FROM gatepass.events WHERE id = m.event_id LIMIT 1) AS e
    WHERE m.direction = 'in' AND (SELECT true FROM gatepass.listeners(e.organization_id, 'pass.admitted') LIMIT 1);
    RETURN _new;
END $$;

CREATE OR REPLACE FUNCTION gatepass.move_member(_move gatepass.scans) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    _entering CONSTANT boolean := _move.direction = 'in';
BEGIN
    UPDATE gatepass.team_members SET inside = _entering, moved_number = _move.number, moved_at = _move.scanned_at,
        entered_gate_id = CASE WHEN entered_at IS NULL AND _entering THEN _move.gate_id ELSE entered_gate_id END,
        entered_at = coalesce(entered_at, CASE WHEN _entering THEN _move.scanned_at END)
    WHERE id = _move.member_id;
    UPDATE gatepass.seats SET entered_at = _move.scanned_at WHERE id = _move.seat_id AND entered_at IS NULL AND _entering;
END $$;

-- A scan id that the log has already gets its first answer.
CREATE OR REPLACE FUNCTION gatepass.as_at_first(d gatepass.decision) RETURNS gatepass.decision LANGUAGE plpgsql AS $$
DECLARE
    _first gatepass.scans;
    x gatepass.examined := d.seen;
BEGIN
    SELECT * INTO _first FROM gatepass.scans WHERE scan_id = d.scan_id AND event_id = d.event_id AND step = 0;
    IF (coalesce(_first.member_id, _first.pass_id), _first.direction) IS DISTINCT FROM (coalesce(d.member_id, x.pass_id), d.direction) THEN
        d.obstacle := 'scan_id_reused';
    END IF;
    x.refusal := _first.reason;
    d.seen := x;
    d.result := _first.result;
    d.earlier_number := _first.earlier_number;
    d.scanned_at := _first.scanned_at;
    RETURN d;
END $$;

-- Whole scans, with one row for each in their order. `outcome` is the result, the reason for a refusal, or why nothing was
-- scanned: `again` for one that shares its seat or its id with an earlier one here.
CREATE OR REPLACE FUNCTION gatepass.scan_all(
    _now timestamptz, _issuers text[], _subjects text[], _scans uuid[], _events uuid[], _gates uuid[], _directions text[],
    _passes uuid[], _expiries bigint[], _teams uuid[], _members uuid[], _manuals boolean[]
) RETURNS TABLE (outcome text, scanned_at timestamptz, pass_id uuid, holder_name text, revoked_reason text,
                 pass_type_id uuid, pass_type_name text, team jsonb, earlier jsonb, answers jsonb) LANGUAGE plpgsql AS $$
DECLARE
    _decisions gatepass.decision[] := '{}';
    _seats uuid[] := '{}';
    _new uuid[];
    d gatepass.decision;
    x gatepass.examined;
BEGIN
    FOR n IN 1 .. cardinality(_scans) LOOP
        d := gatepass.decide(_issuers[n], _subjects[n], _now, _scans[n], _events[n], _gates[n], _directions[n],
                             _passes[n], _expiries[n], _teams[n], _members[n], _manuals[n]);
        IF (d.seen).seat_id = ANY (_seats) OR d.scan_id = ANY (_scans[:n - 1]) THEN
            d.obstacle := 'again';
        END IF;
        _decisions[n] := d;
        _seats[n] := (d.seen).seat_id;
    END LOOP;
    _new := gatepass.carry_out(_decisions, _now);

    FOREACH d IN ARRAY _decisions LOOP
        IF d.obstacle IS NULL AND d.scan_id <> ALL (_new) THEN
            d := gatepass.as_at_first(d);
        END IF;
        x := CASE WHEN d.obstacle IS NULL THEN d.seen END;
        outcome := coalesce(d.obstacle, x.refusal, d.result);
        scanned_at := d.scanned_at;
        pass_id := x.pass_id;
        holder_name := x.holder_name;
        revoked_reason := x.revoked_reason;
        pass_type_id := x.pass_type_id;
        pass_type_name := x.pass_type_name;
        answers := x.answers;
        team := CASE WHEN x.team_name IS NOT NULL THEN gatepass.roster(x.seat_id) END;
        earlier := CASE WHEN outcome = 'already_used' THEN gatepass.sighting(d.event_id, d.earlier_number) END;
        RETURN NEXT;
    END LOOP;
END $$;

-- One scan. Instances of 0.1.0 call it so.
CREATE OR REPLACE FUNCTION gatepass.scan(
    _issuer text, _subject text, _now timestamptz, _scan uuid, _event uuid, _gate uuid, _direction text,
    _pass uuid, _expiry bigint, _team uuid, _member uuid, _manual boolean,
    OUT outcome text, OUT scanned_at timestamptz, OUT pass_id uuid, OUT holder_name text, OUT revoked_reason text,
    OUT pass_type_id uuid, OUT pass_type_name text, OUT team jsonb, OUT earlier jsonb
) LANGUAGE sql AS $$
    SELECT outcome, scanned_at, pass_id, holder_name, revoked_reason, pass_type_id, pass_type_name, team, earlier
    FROM gatepass.scan_all(_now, ARRAY[_issuer], ARRAY[_subject], ARRAY[_scan], ARRAY[_event], ARRAY[_gate], ARRAY[_direction],
                           ARRAY[_pass], ARRAY[_expiry], ARRAY[_team], ARRAY[_member], ARRAY[_manual])
$$;
