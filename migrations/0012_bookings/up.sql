CREATE TABLE gatepass.resources (
    id uuid PRIMARY KEY,
    organization_id uuid NOT NULL REFERENCES gatepass.organizations,
    name text NOT NULL,
    time_zone text NOT NULL,
    currency text NOT NULL,
    visibility text NOT NULL DEFAULT 'members' CHECK (visibility IN ('members', 'public')),
    -- [{"day": "mon", "opens": "06:00", "closes": "22:00"}, …]
    opening_hours jsonb NOT NULL,
    slot_minutes integer NOT NULL CHECK (slot_minutes > 0),
    min_minutes integer CHECK (min_minutes > 0),
    max_minutes integer CHECK (max_minutes > 0),
    buffer_minutes integer NOT NULL DEFAULT 0 CHECK (buffer_minutes >= 0),
    notice_minutes integer CHECK (notice_minutes >= 0),
    horizon_days integer CHECK (horizon_days > 0),
    max_per_day integer CHECK (max_per_day > 0),
    max_per_week integer CHECK (max_per_week > 0),
    max_active integer CHECK (max_active > 0),
    cancellation_minutes integer CHECK (cancellation_minutes >= 0),
    requires_approval boolean NOT NULL DEFAULT false,
    -- For each slot.
    price bigint NOT NULL DEFAULT 0 CHECK (price >= 0),
    archived boolean NOT NULL DEFAULT false,
    created_at timestamptz NOT NULL,
    UNIQUE (organization_id, id)
);
ALTER TABLE gatepass.resources ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.blackouts (
    id uuid PRIMARY KEY,
    resource_id uuid NOT NULL REFERENCES gatepass.resources ON DELETE CASCADE,
    start_time timestamptz NOT NULL,
    end_time timestamptz NOT NULL CHECK (end_time > start_time),
    reason text
);
CREATE INDEX blackouts_resource ON gatepass.blackouts (resource_id, end_time);
ALTER TABLE gatepass.blackouts ENABLE ROW LEVEL SECURITY;

-- GiST compares UUIDs only with the extension btree_gist, which a managed database's role may not be allowed
-- to create. It compares any range, and two ranges of one UUID each overlap when the UUIDs are equal.
CREATE TYPE gatepass.uuid_range AS RANGE (subtype = uuid);

CREATE TABLE gatepass.bookings (
    id uuid PRIMARY KEY,
    organization_id uuid NOT NULL,
    resource_id uuid NOT NULL,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    -- The user, or the manager who booked for them.
    booked_by uuid NOT NULL REFERENCES gatepass.users,
    -- The id of the first booking of a weekly series.
    series_id uuid,
    start_time timestamptz NOT NULL,
    end_time timestamptz NOT NULL CHECK (end_time > start_time),
    -- The end, plus the resource's buffer when the booking was made.
    blocked_until timestamptz NOT NULL CHECK (blocked_until >= end_time),
    -- The resource's when the booking was made: a later change must not take away a refund.
    cancellation_minutes integer,
    -- Read it through `booking_status`.
    status text NOT NULL
        CHECK (status IN ('pending_payment', 'pending_approval', 'confirmed', 'cancelled', 'rejected', 'expired')),
    end_reason text CHECK (end_reason IN (
        'unpaid', 'unanswered', 'booker', 'manager', 'rejected', 'blackout', 'refunded', 'charged_back', 'account_deleted')),
    -- When it gave up its slot.
    ended_at timestamptz,
    hold_expires_at timestamptz CHECK ((hold_expires_at IS NOT NULL) = (status = 'pending_payment')),
    order_id uuid REFERENCES gatepass.orders,
    price bigint NOT NULL CHECK (price = 0 OR price > 0 AND order_id IS NOT NULL),
    -- `owed`: the price goes back if the order is paid, or once it is. `made`: the order has been told to return it.
    refund text CHECK (refund IN ('owed', 'made')),
    -- Counts changes, so that a calendar replaces its earlier entry.
    revision integer NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL,
    CHECK ((end_reason IS NULL) = (status IN ('pending_payment', 'pending_approval', 'confirmed'))),
    CONSTRAINT booked_resource FOREIGN KEY (organization_id, resource_id) REFERENCES gatepass.resources (organization_id, id),
    -- A range leaves out its end, so back-to-back bookings fit.
    CONSTRAINT no_double_booking EXCLUDE USING gist (
        tstzrange(start_time, blocked_until) WITH &&,
        gatepass.uuid_range(resource_id, resource_id, '[]') WITH &&
    ) WHERE (end_reason IS NULL)
);
CREATE INDEX bookings_resource ON gatepass.bookings (resource_id, blocked_until);
CREATE INDEX bookings_organization ON gatepass.bookings (organization_id, end_time);
CREATE INDEX bookings_user ON gatepass.bookings (user_id, end_time);
CREATE INDEX bookings_series ON gatepass.bookings (series_id) WHERE series_id IS NOT NULL;
CREATE INDEX bookings_order ON gatepass.bookings (order_id) WHERE order_id IS NOT NULL;
CREATE INDEX bookings_holds ON gatepass.bookings (organization_id, hold_expires_at) WHERE hold_expires_at IS NOT NULL;
ALTER TABLE gatepass.bookings ENABLE ROW LEVEL SECURITY;

-- A hold lapses on time, whether or not that has been written down yet.
CREATE FUNCTION gatepass.booking_status(_status text, _hold_expires_at timestamptz, _now timestamptz) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE WHEN _hold_expires_at <= _now THEN 'expired' ELSE _status END
$$;

CREATE TABLE gatepass.calendar_feeds (
    user_id uuid PRIMARY KEY REFERENCES gatepass.users,
    token_hash bytea NOT NULL UNIQUE,
    created_at timestamptz NOT NULL
);
ALTER TABLE gatepass.calendar_feeds ENABLE ROW LEVEL SECURITY;
