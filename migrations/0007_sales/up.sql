CREATE TABLE gatepass.promo_codes (
    id uuid PRIMARY KEY,
    event_id uuid NOT NULL REFERENCES gatepass.events ON DELETE CASCADE,
    code text NOT NULL,
    percent_off integer CHECK (percent_off BETWEEN 1 AND 100),
    amount_off bigint CHECK (amount_off > 0),
    pass_type_id uuid REFERENCES gatepass.pass_types ON DELETE CASCADE,
    max_uses integer CHECK (max_uses > 0),
    max_per_user integer CHECK (max_per_user > 0),
    expires_at timestamptz,
    active boolean NOT NULL DEFAULT true,
    CHECK ((percent_off IS NULL) <> (amount_off IS NULL)),
    CONSTRAINT promo_code_taken UNIQUE (event_id, code)
);
ALTER TABLE gatepass.promo_codes ENABLE ROW LEVEL SECURITY;

-- A use counts while its order is paid or its hold lasts.
CREATE TABLE gatepass.promo_uses (
    order_id uuid PRIMARY KEY REFERENCES gatepass.orders,
    promo_code_id uuid NOT NULL CONSTRAINT promo_code_used REFERENCES gatepass.promo_codes
);
CREATE INDEX promo_uses_code ON gatepass.promo_uses (promo_code_id);
ALTER TABLE gatepass.promo_uses ENABLE ROW LEVEL SECURITY;

-- The line is in the order of `id`. An offer is held seats with the source `waitlist`.
CREATE TABLE gatepass.waitlist_entries (
    id uuid PRIMARY KEY,
    event_id uuid NOT NULL,
    pass_type_id uuid NOT NULL,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    people integer NOT NULL CHECK (people > 0),
    -- Null while waiting.
    offered_until timestamptz,
    FOREIGN KEY (event_id, pass_type_id) REFERENCES gatepass.pass_types (event_id, id) ON DELETE CASCADE,
    UNIQUE (user_id, pass_type_id)
);
CREATE INDEX waitlist_line ON gatepass.waitlist_entries (event_id, id);
ALTER TABLE gatepass.waitlist_entries ENABLE ROW LEVEL SECURITY;
