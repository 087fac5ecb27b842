CREATE TABLE gatepass.users (
    id uuid PRIMARY KEY,
    kind text NOT NULL DEFAULT 'person' CHECK (kind IN ('person', 'api_key', 'gate')),
    name text,
    email text CHECK (email = lower(email COLLATE "C")),
    -- Only a verified address is unique, or ever matched.
    email_verified boolean NOT NULL DEFAULT false CHECK (email IS NOT NULL OR NOT email_verified),
    phone text,
    college text,
    is_root boolean NOT NULL DEFAULT false CHECK (kind = 'person' OR NOT is_root),
    created_at timestamptz NOT NULL,
    -- A deleted account is blanked, not removed, so that payments and logs stay whole.
    deleted_at timestamptz
);
CREATE UNIQUE INDEX users_verified_email ON gatepass.users (email) WHERE email_verified;
ALTER TABLE gatepass.users ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.identities (
    issuer text NOT NULL,
    subject text NOT NULL,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    PRIMARY KEY (issuer, subject)
);
CREATE INDEX identities_user ON gatepass.identities (user_id);
ALTER TABLE gatepass.identities ENABLE ROW LEVEL SECURITY;

-- Credentials that Gatepass itself issued.
CREATE TABLE gatepass.sessions (
    token_hash bytea PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    created_at timestamptz NOT NULL,
    expires_at timestamptz
);
CREATE INDEX sessions_user ON gatepass.sessions (user_id);
ALTER TABLE gatepass.sessions ENABLE ROW LEVEL SECURITY;

-- The user behind a credential whose signature has been checked, or null. It is a function so that a hot
-- path can fold it into its one statement.
CREATE FUNCTION gatepass.authenticate(_issuer text, _subject text, _now timestamptz) RETURNS uuid
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF _issuer = 'session' THEN
        RETURN (SELECT user_id FROM gatepass.sessions
                WHERE token_hash = decode(_subject, 'hex') AND (expires_at IS NULL OR expires_at > _now));
    END IF;
    RETURN (SELECT user_id FROM gatepass.identities WHERE issuer = _issuer AND subject = _subject);
END $$;
