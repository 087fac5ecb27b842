-- Parts of the door's answers.

-- A row of the log, as answers show it.
CREATE OR REPLACE FUNCTION gatepass.sighting(_event uuid, _number bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT jsonb_build_object('scanId', s.scan_id, 'scannedAt', s.scanned_at, 'offline', s.offline,
                       'gateId', s.gate_id, 'gateName', (SELECT name FROM gatepass.gates WHERE id = s.gate_id),
                       'scannerId', s.scanner_id, 'scannerName', (SELECT name FROM gatepass.users WHERE id = s.scanner_id))
            FROM gatepass.scans s WHERE s.event_id = _event AND s.number = _number);
END $$;

-- A team, without contact details.
CREATE OR REPLACE FUNCTION gatepass.roster(_seat uuid) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT jsonb_build_object('id', s.id, 'name', s.team_name, 'members', jsonb_agg(jsonb_build_object(
                       'id', m.id, 'name', m.name, 'checkedInAt', m.entered_at,
                       'lastEntry', CASE WHEN m.inside THEN gatepass.sighting(s.event_id, m.moved_number) END
                   ) ORDER BY m.position))
            FROM gatepass.seats s JOIN gatepass.team_members m ON m.seat_id = s.id WHERE s.id = _seat GROUP BY s.id);
END $$;

-- What the door shows of a seat. A pass that was given away no longer comes with its order. The planner inlines it.
CREATE OR REPLACE FUNCTION gatepass.seat_at_door(_seat uuid, _holder uuid)
RETURNS TABLE (pass_type_id uuid, entered_at timestamptz, last_entry jsonb, team jsonb, order_id uuid) LANGUAGE sql STABLE AS $$
    SELECT pass_type_id, entered_at, CASE WHEN inside THEN gatepass.sighting(event_id, moved_number) END,
           CASE WHEN team_name IS NOT NULL THEN gatepass.roster(id) END,
           CASE WHEN order_id IS NULL OR buyer_id = _holder THEN order_id
                WHEN was_sent_on THEN NULL
                WHEN (SELECT true FROM gatepass.passes WHERE seat_id = _seat AND revoked_reason = 'transferred' LIMIT 1) IS NULL THEN order_id END
    FROM gatepass.seats WHERE id = _seat
$$;

-- Those of a pass's answers that the door may see. Null if there are none, or the pass is void.
CREATE OR REPLACE FUNCTION gatepass.answers_at_door(_event uuid, _status text, _answers jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN (SELECT jsonb_agg(jsonb_build_object('questionId', id, 'label', label, 'answer', _answers -> id::text) ORDER BY id)
            FROM gatepass.questions WHERE _status = 'valid' AND event_id = _event AND show_at_door AND _answers ? id::text);
END $$;

-- Whom a scan was for. Nothing, unless the pass is of the scan's event.
CREATE OR REPLACE FUNCTION gatepass.scanned_person(_pass uuid, _seat uuid, _member uuid) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce((
        SELECT jsonb_build_object('passId', p.id, 'memberId', _member, 'passTypeName', t.name,
            'holderName', coalesce((SELECT name FROM gatepass.team_members WHERE id = _member), p.holder_name))
        FROM gatepass.passes p, gatepass.seats s JOIN gatepass.pass_types t ON t.id = s.pass_type_id
        WHERE p.id = _pass AND s.id = _seat), '{}');
END $$;

-- What a scanner has to know of an event, apart from its passes.
CREATE OR REPLACE FUNCTION gatepass.door_event(_event uuid, _user uuid) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT jsonb_build_object(
        'id', e.id, 'title', e.title, 'startsAt', e.starts_at, 'endsAt', e.ends_at, 'timeZone', e.time_zone, 'status', e.status,
        'doorsOpenAt', e.doors_open_at, 'doorsCloseAt', e.doors_close_at, 'dayStartsAt', e.day_starts_at,
        'gates', ARRAY(SELECT jsonb_build_object('id', id, 'eventId', event_id, 'name', name, 'passTypeIds', pass_type_ids)
                       FROM gatepass.gates WHERE event_id = e.id AND deleted_at IS NULL ORDER BY id),
        'passTypes', ARRAY(SELECT jsonb_build_object('id', id, 'name', name, 'entries', entries,
                                                     'validFrom', valid_from, 'validUntil', valid_until)
                           FROM gatepass.pass_types WHERE event_id = e.id ORDER BY id),
        'link', (SELECT jsonb_build_object('name', name, 'gateId', gate_id, 'expiresAt', expires_at, 'canSell', can_sell)
                 FROM gatepass.gate_links WHERE user_id = _user))
    FROM gatepass.events e WHERE e.id = _event);
END $$;
