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
    deleted_at timestamptz,
    CONSTRAINT deleted_person_is_blank
        CHECK (deleted_at IS NULL OR kind <> 'person' OR num_nonnulls(name, email, phone, college) = 0 AND NOT is_root)
);
CREATE UNIQUE INDEX users_verified_email ON gatepass.users (email) WHERE email_verified;
ALTER TABLE gatepass.users ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.identities (
    issuer text NOT NULL,
    subject text NOT NULL,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    -- The user id came from a claim that the subject could edit, and no import has confirmed it.
    self_claimed boolean NOT NULL DEFAULT false,
    -- What the issuer last said, so that a change on its side is noticed.
    email text,
    email_verified boolean NOT NULL DEFAULT false,
    -- The last address that the issuer called verified: the only one that it may replace.
    vouched_email text,
    PRIMARY KEY (issuer, subject)
);
CREATE INDEX identities_user ON gatepass.identities (user_id);
ALTER TABLE gatepass.identities ENABLE ROW LEVEL SECURITY;

-- The identities of deleted accounts, hashed, so that a token from before the deletion makes no new account.
CREATE TABLE gatepass.ended_identities (
    digest bytea PRIMARY KEY,
    ended_at timestamptz NOT NULL
);
ALTER TABLE gatepass.ended_identities ENABLE ROW LEVEL SECURITY;

-- Credentials that Gatepass itself issued: cookies, and API keys, which do not expire.
CREATE TABLE gatepass.sessions (
    token_hash bytea PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    created_at timestamptz NOT NULL,
    expires_at timestamptz
);
CREATE INDEX sessions_user ON gatepass.sessions (user_id);
ALTER TABLE gatepass.sessions ENABLE ROW LEVEL SECURITY;

-- One row for each sign-in mail. It outlasts its code by a day, for the count of wrong guesses.
CREATE TABLE gatepass.sign_in_codes (
    id uuid PRIMARY KEY,
    email text NOT NULL,
    -- Keyed, since a plain hash of six digits is undone by trying them all.
    code_mac bytea NOT NULL,
    link_hash bytea UNIQUE,
    -- A signed-in person who asked in order to verify the address. They are sent no link.
    requested_by uuid REFERENCES gatepass.users,
    -- Encrypted, since the path can end in an invite's token.
    sealed_return_to bytea,
    wrong_guesses integer NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL
);
CREATE INDEX sign_in_codes_email ON gatepass.sign_in_codes (email);
CREATE INDEX sign_in_codes_age ON gatepass.sign_in_codes (created_at);
ALTER TABLE gatepass.sign_in_codes ENABLE ROW LEVEL SECURITY;

-- Whoever first verifies one of these addresses becomes a root admin.
CREATE TABLE gatepass.root_grants (
    email text PRIMARY KEY
);
ALTER TABLE gatepass.root_grants ENABLE ROW LEVEL SECURITY;

-- The user behind a credential whose signature has been checked, or null. It is a function so that a hot
-- path can fold it into its one statement.
CREATE FUNCTION gatepass.authenticate(_issuer text, _subject text, _now timestamptz) RETURNS uuid
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF _issuer = 'session' THEN
        RETURN (SELECT u.id FROM gatepass.sessions s JOIN gatepass.users u ON u.id = s.user_id
                WHERE s.token_hash = decode(_subject, 'hex') AND (s.expires_at IS NULL OR s.expires_at > _now)
                  AND u.deleted_at IS NULL);
    ELSIF _issuer = 'override' THEN
        RETURN (SELECT id FROM gatepass.users WHERE id = _subject::uuid AND deleted_at IS NULL);
    END IF;
    RETURN (SELECT u.id FROM gatepass.identities i JOIN gatepass.users u ON u.id = i.user_id
            WHERE i.issuer = _issuer AND i.subject = _subject AND u.deleted_at IS NULL);
END $$;
