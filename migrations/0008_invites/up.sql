-- An invite to an organization, with a role, or to one of its events.
CREATE TABLE gatepass.invites (
    id uuid PRIMARY KEY,
    organization_id uuid NOT NULL REFERENCES gatepass.organizations ON DELETE CASCADE,
    event_id uuid REFERENCES gatepass.events ON DELETE CASCADE,
    role text CHECK (role IN ('member', 'organizer', 'manager', 'admin')),
    -- Null for a link that anyone may use.
    email text,
    token_hash bytea NOT NULL UNIQUE,
    max_uses integer CHECK (max_uses > 0),
    uses integer NOT NULL DEFAULT 0 CONSTRAINT invite_use_limit CHECK (uses <= max_uses),
    -- Who made it or last resent it. It works only while they could still make it.
    invited_by uuid NOT NULL REFERENCES gatepass.users,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    declined_at timestamptz,
    revoked_at timestamptz,
    CHECK ((event_id IS NULL) <> (role IS NULL)),
    CHECK (email IS NULL OR max_uses IS NOT DISTINCT FROM 1)
);
CREATE INDEX invites_organization ON gatepass.invites (organization_id, id);
CREATE INDEX invites_event ON gatepass.invites (event_id, id) WHERE event_id IS NOT NULL;
CREATE INDEX invites_email ON gatepass.invites (email) WHERE email IS NOT NULL;
ALTER TABLE gatepass.invites ENABLE ROW LEVEL SECURITY;

-- A person uses an invite once, so that it cannot undo their later removal or demotion.
CREATE TABLE gatepass.invite_uses (
    invite_id uuid NOT NULL REFERENCES gatepass.invites ON DELETE CASCADE,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    PRIMARY KEY (invite_id, user_id)
);
CREATE INDEX invite_uses_user ON gatepass.invite_uses (user_id);
ALTER TABLE gatepass.invite_uses ENABLE ROW LEVEL SECURITY;
