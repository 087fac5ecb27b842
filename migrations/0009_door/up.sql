CREATE TABLE gatepass.gates (
    id uuid PRIMARY KEY,
    event_id uuid NOT NULL REFERENCES gatepass.events ON DELETE CASCADE,
    name text NOT NULL,
    -- Null admits every pass type.
    pass_type_ids uuid[],
    -- A deleted gate keeps its row, since the log names it.
    deleted_at timestamptz
);
CREATE INDEX gates_event ON gatepass.gates (event_id, id);
ALTER TABLE gatepass.gates ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.gate_links (
    id uuid PRIMARY KEY,
    event_id uuid NOT NULL REFERENCES gatepass.events ON DELETE CASCADE,
    gate_id uuid REFERENCES gatepass.gates ON DELETE CASCADE,
    name text NOT NULL,
    token_hash bytea NOT NULL UNIQUE,
    created_by uuid NOT NULL REFERENCES gatepass.users,
    expires_at timestamptz NOT NULL,
    -- The gate phone that redeemed it.
    user_id uuid UNIQUE REFERENCES gatepass.users,
    used_at timestamptz CHECK ((used_at IS NULL) = (user_id IS NULL)),
    revoked_at timestamptz
);
CREATE INDEX gate_links_event ON gatepass.gate_links (event_id, id);
CREATE INDEX gate_links_gate ON gatepass.gate_links (gate_id);
ALTER TABLE gatepass.gate_links ENABLE ROW LEVEL SECURITY;

-- The log. Only the door's functions write it, under the seat's lock. It has no foreign key and no check,
-- because each would be paid for on every scan.
CREATE TABLE gatepass.scans (
    event_id uuid NOT NULL,
    number bigint GENERATED ALWAYS AS IDENTITY,
    scan_id uuid NOT NULL,
    -- One scan has up to three rows: 0 when first heard of, 1 if a phone admitted what row 0 refused, 2 if undone.
    step smallint NOT NULL DEFAULT 0,
    scanned_at timestamptz NOT NULL,
    received_at timestamptz NOT NULL,
    scanner_id uuid NOT NULL,
    gate_id uuid,
    direction text NOT NULL,
    -- Picked from a search or a roster, not read from a code.
    manual boolean NOT NULL,
    offline boolean NOT NULL DEFAULT false,
    pass_id uuid,
    -- Null unless the pass is of this event.
    seat_id uuid,
    member_id uuid,
    -- admitted, exited, team, refused, conflict or undone.
    result text NOT NULL,
    -- For a refusal or a conflict: invalid_code, wrong_event, revoked, expired, not_yet_valid, wrong_gate, already_used,
    -- link_expired.
    reason text,
    -- For already_used: the entry that stood in the way.
    earlier_number bigint,
    -- Whether it moved someone in or out.
    counts boolean NOT NULL,
    -- The transaction that wrote it, by which the door list finds what a phone has not seen.
    xact bigint NOT NULL DEFAULT pg_current_xact_id()::text::bigint,
    PRIMARY KEY (event_id, number),
    CONSTRAINT scans_once UNIQUE (scan_id, event_id, step)
);
CREATE INDEX scans_seat ON gatepass.scans (seat_id) WHERE seat_id IS NOT NULL;
CREATE INDEX scans_changes ON gatepass.scans (event_id, xact, seat_id) WHERE counts OR step = 2;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON gatepass.scans
    EXECUTE FUNCTION gatepass.refuse_change();
ALTER TABLE gatepass.scans ENABLE ROW LEVEL SECURITY;

-- Admissions that should not have happened. Derived from the log: an undo, or an exit that is uploaded late,
-- takes a row away.
CREATE TABLE gatepass.scan_conflicts (
    event_id uuid NOT NULL,
    number bigint NOT NULL,
    reason text NOT NULL,
    earlier_number bigint,
    PRIMARY KEY (event_id, number)
);
ALTER TABLE gatepass.scan_conflicts ENABLE ROW LEVEL SECURITY;

-- Where each person stands: on the seat, or on the member for a team. No index covers these columns, so a scan
-- rewrites the row within its page.
ALTER TABLE gatepass.seats
    ADD entered_gate_id uuid,
    ADD inside boolean NOT NULL DEFAULT false,
    -- The scan that last took them in or out.
    ADD moved_number bigint,
    ADD moved_at timestamptz;
ALTER TABLE gatepass.team_members
    ADD entered_gate_id uuid,
    ADD inside boolean NOT NULL DEFAULT false,
    ADD moved_number bigint,
    ADD moved_at timestamptz;

-- The live counts, in five-minute periods. Sum over `lane`.
CREATE TABLE gatepass.door_counts (
    event_id uuid NOT NULL,
    period timestamptz NOT NULL,
    pass_type_id uuid NOT NULL,
    -- The nil UUID stands for no gate.
    gate_id uuid NOT NULL,
    lane integer NOT NULL,
    -- First entries, all entries, and the change in the number of people inside.
    admitted integer NOT NULL,
    entries integer NOT NULL,
    inside integer NOT NULL,
    PRIMARY KEY (event_id, period, pass_type_id, gate_id, lane)
) WITH (fillfactor = 50);
ALTER TABLE gatepass.door_counts ENABLE ROW LEVEL SECURITY;

-- A transaction takes the first lane that no other is in. So scans never wait for one another here, and there
-- are only as many lanes as there have been scans at one instant.
CREATE FUNCTION gatepass.count_at_door(
    _event uuid, _pass_type uuid, _gate uuid, _at timestamptz, _admitted integer, _entries integer, _inside integer
) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    _lanes CONSTANT integer := x'646f6f72'::integer;
    _lane integer := 0;
BEGIN
    WHILE NOT pg_try_advisory_xact_lock(_lanes, _lane) LOOP
        _lane := _lane + 1;
    END LOOP;
    INSERT INTO gatepass.door_counts AS c
    VALUES (_event, date_bin('5 minutes', _at, 'epoch'), _pass_type,
            coalesce(_gate, '00000000-0000-0000-0000-000000000000'), _lane, _admitted, _entries, _inside)
    ON CONFLICT ON CONSTRAINT door_counts_pkey DO UPDATE
    SET admitted = c.admitted + _admitted, entries = c.entries + _entries, inside = c.inside + _inside;
    RETURN true;
END $$;

-- A scan made offline before this moment was made with a valid pass.
ALTER TABLE gatepass.passes ADD revoked_at timestamptz;

-- What the door list holds of a pass changes with the pass, with its team, or by a scan.
ALTER TABLE gatepass.passes ADD xact bigint NOT NULL DEFAULT pg_current_xact_id()::text::bigint;
CREATE INDEX passes_changes ON gatepass.passes (event_id, xact, seat_id);

CREATE FUNCTION gatepass.stamp_pass() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.xact := pg_current_xact_id()::text::bigint;
    RETURN NEW;
END $$;
CREATE TRIGGER door_list BEFORE UPDATE OF status, holder_name, code_expiry ON gatepass.passes
    FOR EACH ROW EXECUTE FUNCTION gatepass.stamp_pass();

-- Its argument names the column that holds the seat's id.
CREATE FUNCTION gatepass.stamp_team() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE gatepass.passes SET xact = DEFAULT WHERE seat_id = (to_jsonb(NEW) ->> TG_ARGV[0])::uuid;
    RETURN NULL;
END $$;
CREATE TRIGGER door_list AFTER UPDATE OF team_name ON gatepass.seats FOR EACH ROW
    EXECUTE FUNCTION gatepass.stamp_team('id');
CREATE TRIGGER door_list AFTER UPDATE OF name ON gatepass.team_members FOR EACH ROW
    EXECUTE FUNCTION gatepass.stamp_team('seat_id');
