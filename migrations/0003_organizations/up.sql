CREATE TABLE gatepass.organizations (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    time_zone text NOT NULL,
    currency text NOT NULL,
    -- All money goes to the operator's provider account, so charging needs a root admin's approval.
    may_charge boolean NOT NULL,
    created_at timestamptz NOT NULL
);
ALTER TABLE gatepass.organizations ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.memberships (
    organization_id uuid NOT NULL REFERENCES gatepass.organizations,
    user_id uuid NOT NULL REFERENCES gatepass.users,
    role text NOT NULL CHECK (role IN ('member', 'organizer', 'manager', 'admin')),
    created_at timestamptz NOT NULL,
    PRIMARY KEY (organization_id, user_id)
);
CREATE INDEX memberships_user ON gatepass.memberships (user_id);
ALTER TABLE gatepass.memberships ENABLE ROW LEVEL SECURITY;

-- A key is a user with one membership and a session that does not expire. Revoking it removes those two.
CREATE TABLE gatepass.api_keys (
    id uuid PRIMARY KEY REFERENCES gatepass.users,
    created_by uuid NOT NULL REFERENCES gatepass.users
);
ALTER TABLE gatepass.api_keys ENABLE ROW LEVEL SECURITY;

-- Each user's role in each organization. A root admin is an admin everywhere.
CREATE FUNCTION gatepass.role_in(_organization uuid, _user uuid) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT CASE WHEN u.is_root THEN 'admin' ELSE m.role END
            FROM gatepass.users u
            LEFT JOIN gatepass.memberships m ON m.organization_id = _organization AND m.user_id = u.id
            WHERE u.id = _user);
END $$;

-- Holds ids, never names, so that it stays whole when an account is deleted.
CREATE TABLE gatepass.audit_entries (
    id uuid PRIMARY KEY,
    -- Null for what concerns the whole service. No foreign key: the log outlasts a deleted organization.
    organization_id uuid,
    -- Null for the command line.
    actor_id uuid REFERENCES gatepass.users,
    action text NOT NULL,
    target_id uuid NOT NULL,
    details jsonb NOT NULL,
    created_at timestamptz NOT NULL
);
CREATE INDEX audit_entries_organization ON gatepass.audit_entries (organization_id, id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON gatepass.audit_entries
    EXECUTE FUNCTION gatepass.refuse_change();
ALTER TABLE gatepass.audit_entries ENABLE ROW LEVEL SECURITY;
