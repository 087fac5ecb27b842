-- A place at an event for one person or one team. Passes come and go; the seat keeps what was paid for it
-- and whether it has been used.
CREATE TABLE gatepass.seats (
    id uuid PRIMARY KEY,
    event_id uuid NOT NULL,
    pass_type_id uuid NOT NULL,
    source text NOT NULL CHECK (source IN ('order', 'complimentary', 'import', 'waitlist')),
    order_id uuid REFERENCES gatepass.orders CHECK ((order_id IS NOT NULL) = (source = 'order')),
    -- Whose limits it counts against: the buyer, or the one it is offered to.
    buyer_id uuid REFERENCES gatepass.users,
    people integer NOT NULL CHECK (people > 0),
    team_name text CHECK (team_name IS NOT NULL OR people = 1),
    -- Its share of the order's amount, after any discount.
    price bigint NOT NULL CHECK (price >= 0),
    status text NOT NULL CHECK (status IN ('held', 'confirmed', 'released')),
    held_until timestamptz CHECK (held_until IS NOT NULL OR status <> 'held'),
    -- Why a confirmed seat was given up.
    revoked_reason text CHECK (revoked_reason IS NULL OR status = 'released'),
    -- The first entry, of any member for a team.
    entered_at timestamptz,
    FOREIGN KEY (event_id, pass_type_id) REFERENCES gatepass.pass_types (event_id, id)
) WITH (fillfactor = 80);
CREATE INDEX seats_pass_type ON gatepass.seats (event_id, pass_type_id);
CREATE INDEX seats_order ON gatepass.seats (order_id) WHERE order_id IS NOT NULL;
CREATE INDEX seats_buyer ON gatepass.seats (buyer_id, event_id) WHERE buyer_id IS NOT NULL;
CREATE INDEX seats_held ON gatepass.seats (event_id, held_until) WHERE status = 'held';
ALTER TABLE gatepass.seats ENABLE ROW LEVEL SECURITY;

-- Every seat that is not released counts against capacity, whoever wrote it. Since the count follows the
-- change of status, a seat is released once however often it is asked for.
CREATE FUNCTION gatepass.take_stock(_event uuid, _pass_type uuid, _people integer) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    _closed boolean;
BEGIN
    UPDATE gatepass.event_stock SET taken = taken + _people WHERE event_id = _event RETURNING closed INTO _closed;
    IF _closed AND _people > 0 THEN
        RAISE check_violation USING MESSAGE = 'the event is cancelled', CONSTRAINT = 'event_closed';
    END IF;
    UPDATE gatepass.pass_type_stock SET taken = taken + _people WHERE pass_type_id = _pass_type;
END $$;

-- Once a statement, at its end: a sale locks the shared counters for as short a time as it can, and an
-- import of thousands updates them once.
CREATE FUNCTION gatepass.count_new_seats() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.take_stock(event_id, pass_type_id, sum(people)::integer)
    FROM new_seats WHERE status <> 'released' GROUP BY event_id, pass_type_id;
    RETURN NULL;
END $$;
CREATE TRIGGER stock_of_new AFTER INSERT ON gatepass.seats REFERENCING NEW TABLE AS new_seats
    EXECUTE FUNCTION gatepass.count_new_seats();

CREATE FUNCTION gatepass.count_changed_seat() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.take_stock(NEW.event_id, NEW.pass_type_id,
                                CASE WHEN NEW.status = 'released' THEN -NEW.people ELSE NEW.people END);
    RETURN NULL;
END $$;
CREATE TRIGGER stock_of_changed AFTER UPDATE OF status ON gatepass.seats FOR EACH ROW
    WHEN ((OLD.status = 'released') <> (NEW.status = 'released')) EXECUTE FUNCTION gatepass.count_changed_seat();
CREATE TRIGGER lasting BEFORE UPDATE OF event_id, pass_type_id, people OR DELETE OR TRUNCATE ON gatepass.seats
    EXECUTE FUNCTION gatepass.refuse_change();

CREATE TABLE gatepass.team_members (
    id uuid PRIMARY KEY,
    seat_id uuid NOT NULL REFERENCES gatepass.seats,
    -- The leader is 0.
    position integer NOT NULL,
    name text NOT NULL,
    email text,
    phone text,
    -- The first entry.
    entered_at timestamptz,
    UNIQUE (seat_id, position)
);
ALTER TABLE gatepass.team_members ENABLE ROW LEVEL SECURITY;

-- Whoever changes a pass locks its seat first.
CREATE TABLE gatepass.passes (
    id uuid PRIMARY KEY,
    seat_id uuid NOT NULL REFERENCES gatepass.seats,
    event_id uuid NOT NULL,
    -- Null for a guest: then the pass belongs to whoever has verified `holder_email`.
    holder_id uuid REFERENCES gatepass.users,
    holder_name text NOT NULL,
    holder_email text,
    holder_phone text,
    status text NOT NULL DEFAULT 'valid' CHECK (status IN ('valid', 'revoked')),
    revoked_reason text CHECK ((revoked_reason IS NOT NULL) = (status = 'revoked')) CHECK (revoked_reason IN
        ('cancelled', 'refunded', 'charged_back', 'event_cancelled', 'transferred', 'reissued')),
    -- The expiry in its QR token, in Unix seconds, and those of its tokens from before a postponement.
    code_expiry bigint NOT NULL,
    earlier_code_expiries bigint[] NOT NULL DEFAULT '{}',
    -- The `code_expiry` of the token that was last mailed.
    mailed_expiry bigint,
    created_at timestamptz NOT NULL
);
CREATE INDEX passes_seat ON gatepass.passes (seat_id);
CREATE UNIQUE INDEX one_valid_pass_a_seat ON gatepass.passes (seat_id) WHERE status = 'valid';
CREATE INDEX passes_event ON gatepass.passes (event_id, id);
CREATE INDEX passes_holder ON gatepass.passes (holder_id, id) WHERE holder_id IS NOT NULL;
CREATE INDEX passes_guest ON gatepass.passes (holder_email) WHERE holder_id IS NULL;
ALTER TABLE gatepass.passes ENABLE ROW LEVEL SECURITY;

-- The private links mailed to guests.
CREATE TABLE gatepass.pass_links (
    token_hash bytea PRIMARY KEY,
    pass_id uuid NOT NULL REFERENCES gatepass.passes
);
CREATE INDEX pass_links_pass ON gatepass.pass_links (pass_id);
ALTER TABLE gatepass.pass_links ENABLE ROW LEVEL SECURITY;

-- When an account changes its address, its passes follow, so that no new code is mailed to the old one. That
-- includes the guest passes that were its own only by way of that address.
CREATE FUNCTION gatepass.follow_holder() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE gatepass.passes SET holder_id = OLD.id, holder_email = NEW.email
    WHERE holder_id = OLD.id OR holder_id IS NULL AND holder_email = OLD.email AND OLD.email_verified;
    RETURN NULL;
END $$;
CREATE TRIGGER passes AFTER UPDATE OF email ON gatepass.users FOR EACH ROW
    WHEN (OLD.email IS DISTINCT FROM NEW.email) EXECUTE FUNCTION gatepass.follow_holder();
