-- The new constraints hold for every existing row, so they are not checked against them.
ALTER TABLE gatepass.events
    ADD doors_open_at timestamptz,
    ADD doors_close_at timestamptz,
    -- When a daily pass turns, such as 06:00. Null for midnight.
    ADD day_starts_at text,
    ADD reminder_hours integer[] NOT NULL DEFAULT '{}',
    ADD CONSTRAINT doors_close_after_opening CHECK (doors_close_at > doors_open_at) NOT VALID,
    ADD CONSTRAINT doors_close_after_start CHECK (doors_close_at > starts_at) NOT VALID,
    ADD CONSTRAINT doors_open_before_end CHECK (doors_open_at < ends_at) NOT VALID;

ALTER TABLE gatepass.organizations ADD max_active_bookings integer, ADD max_simultaneous_bookings integer;

ALTER TABLE gatepass.passes
    -- Its name was set for this pass, and does not follow the holder's profile.
    ADD has_own_name boolean NOT NULL DEFAULT false,
    -- The pass that was transferred to make this one, and by whom, for as long as that can be taken back.
    ADD sent_from uuid,
    ADD sent_by uuid,
    -- It has been revoked, and its holder has yet to be told.
    ADD is_news boolean NOT NULL DEFAULT false;
CREATE INDEX passes_sent ON gatepass.passes (sent_by, id) WHERE sent_by IS NOT NULL AND status = 'valid';
-- A reference spells the end of an id.
CREATE INDEX passes_reference ON gatepass.passes ((right(id::text, 9) COLLATE "C"));
CREATE INDEX orders_reference ON gatepass.orders ((right(id::text, 9) COLLATE "C"));

ALTER TABLE gatepass.waitlist_entries
    -- Seats that have come free, but are too few for it. Until `gathers_until` they are kept from the public, and from
    -- the entries from `kept_from` on.
    ADD gathered integer NOT NULL DEFAULT 0,
    ADD gathers_until timestamptz,
    ADD kept_from uuid,
    -- Free seats that do not gather: they were there when it joined, or have had their time.
    ADD spare integer NOT NULL DEFAULT 0,
    -- How many of them have gone to others all the same.
    ADD passed_over integer NOT NULL DEFAULT 0,
    -- The end of its first offer. No later one outlasts it.
    ADD turn_ends_at timestamptz;
CREATE INDEX waitlist_gathering ON gatepass.waitlist_entries (event_id) WHERE gathered > 0;
CREATE INDEX waitlist_turns ON gatepass.waitlist_entries (event_id, turn_ends_at)
    WHERE offered_until IS NULL AND turn_ends_at IS NOT NULL;

-- How much of what has gone back has been announced to webhooks.
ALTER TABLE gatepass.payments ADD announced_back bigint NOT NULL DEFAULT 0;

ALTER TABLE gatepass.jobs DROP CONSTRAINT jobs_lane_check, ADD CONSTRAINT jobs_lane_check
    CHECK (lane IN ('urgent', 'payments', 'work', 'webhooks', 'normal', 'bulk', 'mailing')) NOT VALID;

-- Edits of an event or a booking that nobody has been told of yet.
CREATE TABLE gatepass.edits (
    subject_id uuid PRIMARY KEY,
    -- How it stood before the first.
    was jsonb NOT NULL,
    first_at timestamptz NOT NULL,
    last_at timestamptz NOT NULL
);
ALTER TABLE gatepass.edits ENABLE ROW LEVEL SECURITY;

-- One mail for each of an event's holders.
CREATE TABLE gatepass.mailings (
    id uuid PRIMARY KEY,
    event_id uuid NOT NULL REFERENCES gatepass.events ON DELETE CASCADE,
    kind text NOT NULL CHECK (kind IN ('message', 'reminder', 'change')),
    status text NOT NULL DEFAULT 'scheduled' CHECK (status IN ('scheduled', 'sending', 'sent', 'cancelled')),
    send_at timestamptz NOT NULL,
    -- A manager's own words.
    subject text CHECK ((subject IS NOT NULL) = (kind = 'message')),
    body text CHECK ((body IS NOT NULL) = (kind = 'message')),
    -- Null for all.
    pass_type_ids uuid[],
    created_by uuid REFERENCES gatepass.users,
    -- What a reminder or a change is about.
    occasion jsonb CHECK ((occasion IS NULL) = (kind = 'message')),
    -- The last pass that has been looked at, and how many mails are queued so far.
    after_pass uuid,
    recipients integer NOT NULL DEFAULT 0,
    -- For how many the organization's allowance has been charged.
    paid_for integer NOT NULL DEFAULT 0
);
CREATE INDEX mailings_event ON gatepass.mailings (event_id, kind, id);
ALTER TABLE gatepass.mailings ENABLE ROW LEVEL SECURITY;

-- Whom a mailing has reached, for as long as it is under way.
CREATE TABLE gatepass.mailing_recipients (
    mailing_id uuid NOT NULL REFERENCES gatepass.mailings ON DELETE CASCADE,
    digest bytea NOT NULL,
    PRIMARY KEY (mailing_id, digest)
);
ALTER TABLE gatepass.mailing_recipients ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.unsubscribes (
    email text NOT NULL,
    organization_id uuid NOT NULL REFERENCES gatepass.organizations ON DELETE CASCADE,
    PRIMARY KEY (email, organization_id)
);
ALTER TABLE gatepass.unsubscribes ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.webhook_endpoints (
    id uuid PRIMARY KEY,
    organization_id uuid NOT NULL REFERENCES gatepass.organizations ON DELETE CASCADE,
    url text NOT NULL,
    -- Null for all.
    event_types text[],
    sealed_secret bytea NOT NULL,
    -- The secret before a rotation, which signs too until then.
    sealed_former_secret bytea,
    former_secret_until timestamptz,
    disabled_reason text CHECK (disabled_reason IN ('admin', 'gone', 'failing')),
    -- The first failure since the last success.
    failing_since timestamptz,
    paused_until timestamptz,
    created_at timestamptz NOT NULL
);
CREATE INDEX webhook_endpoints_organization ON gatepass.webhook_endpoints (organization_id, id);
ALTER TABLE gatepass.webhook_endpoints ENABLE ROW LEVEL SECURITY;

-- The queue and the log. It has no foreign key, so that no sale or scan waits for its endpoint's row, or fails
-- because that is being deleted.
CREATE TABLE gatepass.webhook_deliveries (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    endpoint_id uuid NOT NULL,
    number bigint GENERATED ALWAYS AS IDENTITY,
    event_type text NOT NULL,
    -- Ids, states and amounts: never a name or an address.
    data jsonb NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    status text NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'delivered', 'failed')),
    due_at timestamptz NOT NULL DEFAULT 'epoch',
    attempts integer NOT NULL DEFAULT 0,
    last_attempt_at timestamptz,
    last_response_status integer,
    last_error text
);
CREATE INDEX webhook_deliveries_log ON gatepass.webhook_deliveries (endpoint_id, number);
CREATE INDEX webhook_deliveries_due ON gatepass.webhook_deliveries (endpoint_id, due_at, number) WHERE status = 'pending';
CREATE INDEX webhook_deliveries_age ON gatepass.webhook_deliveries (created_at);
ALTER TABLE gatepass.webhook_deliveries ENABLE ROW LEVEL SECURITY;

-- They come back with other arguments.
DROP FUNCTION IF EXISTS gatepass.rules_out, gatepass.seat_at_door;

-- Names have more search terms from now on.
INSERT INTO gatepass.jobs (kind, payload, lane, run_at)
SELECT 'index_names', '{}', 'work', 'epoch' WHERE EXISTS (SELECT FROM gatepass.passes);
