CREATE TABLE gatepass.events (
    id uuid PRIMARY KEY,
    organization_id uuid NOT NULL REFERENCES gatepass.organizations,
    title text NOT NULL,
    description text,
    location text,
    starts_at timestamptz NOT NULL,
    ends_at timestamptz NOT NULL CONSTRAINT event_ends_after_start CHECK (ends_at > starts_at),
    time_zone text NOT NULL,
    currency text NOT NULL,
    status text NOT NULL CHECK (status IN ('draft', 'published', 'cancelled')),
    visibility text NOT NULL CHECK (visibility IN ('public', 'members', 'invited')),
    capacity integer CHECK (capacity >= 0),
    -- Counts changes, so that a calendar replaces its earlier entry.
    revision integer NOT NULL DEFAULT 0,
    created_by uuid NOT NULL REFERENCES gatepass.users,
    created_at timestamptz NOT NULL
);
CREATE INDEX events_organization ON gatepass.events (organization_id, starts_at, id);
CREATE INDEX events_start ON gatepass.events (starts_at, id);
ALTER TABLE gatepass.events ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.event_invitees (
    event_id uuid NOT NULL REFERENCES gatepass.events ON DELETE CASCADE,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    PRIMARY KEY (event_id, user_id)
);
CREATE INDEX event_invitees_user ON gatepass.event_invitees (user_id);
ALTER TABLE gatepass.event_invitees ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.pass_types (
    id uuid PRIMARY KEY,
    event_id uuid NOT NULL REFERENCES gatepass.events ON DELETE CASCADE,
    name text NOT NULL,
    -- For each person, so for each member of a team.
    price bigint NOT NULL CHECK (price >= 0),
    capacity integer CHECK (capacity >= 0),
    max_per_user integer CHECK (max_per_user > 0),
    team_min integer,
    team_max integer CHECK ((team_min IS NULL) = (team_max IS NULL) AND team_min BETWEEN 1 AND team_max),
    sales_start_at timestamptz,
    sales_end_at timestamptz CONSTRAINT sales_end_after_start CHECK (sales_end_at > sales_start_at),
    valid_from timestamptz,
    valid_until timestamptz CONSTRAINT validity_ends_after_start CHECK (valid_until > valid_from),
    entries text NOT NULL CHECK (entries IN ('once', 'daily', 'unlimited')),
    UNIQUE (event_id, id)
);
ALTER TABLE gatepass.pass_types ENABLE ROW LEVEL SECURITY;

-- The counters that rule out overselling. Triggers alone write them: `taken` follows the seats, the rest
-- follows the event or pass type. They are narrow tables of their own because every sale rewrites them.
-- An event's row is always locked before its pass types' rows, so sales cannot deadlock.
CREATE TABLE gatepass.event_stock (
    event_id uuid PRIMARY KEY REFERENCES gatepass.events ON DELETE CASCADE,
    capacity integer,
    taken integer NOT NULL DEFAULT 0 CHECK (taken >= 0) CONSTRAINT event_capacity CHECK (taken <= capacity),
    closed boolean NOT NULL DEFAULT false
) WITH (fillfactor = 10);
ALTER TABLE gatepass.event_stock ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.pass_type_stock (
    pass_type_id uuid PRIMARY KEY REFERENCES gatepass.pass_types ON DELETE CASCADE,
    capacity integer,
    taken integer NOT NULL DEFAULT 0 CHECK (taken >= 0) CONSTRAINT pass_type_capacity CHECK (taken <= capacity)
) WITH (fillfactor = 10);
ALTER TABLE gatepass.pass_type_stock ENABLE ROW LEVEL SECURITY;

CREATE FUNCTION gatepass.follow_event() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO gatepass.event_stock (event_id, capacity, closed) VALUES (NEW.id, NEW.capacity, NEW.status = 'cancelled')
    ON CONFLICT (event_id) DO UPDATE SET capacity = excluded.capacity, closed = excluded.closed;
    RETURN NULL;
END $$;
CREATE TRIGGER stock AFTER INSERT OR UPDATE OF capacity, status ON gatepass.events
    FOR EACH ROW EXECUTE FUNCTION gatepass.follow_event();

CREATE FUNCTION gatepass.follow_pass_type() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO gatepass.pass_type_stock (pass_type_id, capacity) VALUES (NEW.id, NEW.capacity)
    ON CONFLICT (pass_type_id) DO UPDATE SET capacity = excluded.capacity;
    RETURN NULL;
END $$;
CREATE TRIGGER stock AFTER INSERT OR UPDATE OF capacity ON gatepass.pass_types
    FOR EACH ROW EXECUTE FUNCTION gatepass.follow_pass_type();
