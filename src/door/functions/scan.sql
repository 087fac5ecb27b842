-- A scan that the server decides.

CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON gatepass.scans
    EXECUTE FUNCTION gatepass.refuse_change();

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
    VALUES (_event, date_bin('5 minutes', _at, 'epoch'), _pass_type,
            coalesce(_gate, '00000000-0000-0000-0000-000000000000'), _lane, _admitted, _entries, _inside)
    ON CONFLICT ON CONSTRAINT door_counts_pkey DO UPDATE
    SET admitted = c.admitted + _admitted, entries = c.entries + _entries, inside = c.inside + _inside;
    RETURN true;
END $$;

-- A whole scan: who is calling, whether they may, the decision, the log and the counts. `outcome` is the result,
-- the reason for a refusal, or why nothing was scanned. A member's scan gives `_team` in place of event and pass.
CREATE OR REPLACE FUNCTION gatepass.scan(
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
    SELECT cancelled, is_staff, link_expires_at, link_gate_id, organization_id,
           EXISTS (SELECT FROM gatepass.listeners(organization_id, 'pass.admitted')) AS has_listeners
    INTO _door FROM gatepass.door_standing(_event, _user);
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
    IF x.refusal IS NULL AND _entering AND x.inside AND gatepass.rules_out(x.entries, _event, x.moved_at, _at) THEN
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
        IF _entering AND _door.has_listeners THEN
            PERFORM gatepass.announce_admission(_door.organization_id, _event, _number);
        END IF;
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
