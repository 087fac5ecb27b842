-- What a user is in an organization.

-- Each user's role in each organization. A root admin is an admin everywhere.
CREATE OR REPLACE FUNCTION gatepass.role_in(_organization uuid, _user uuid) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT CASE WHEN u.is_root THEN 'admin' ELSE m.role END
            FROM gatepass.users u
            LEFT JOIN gatepass.memberships m ON m.organization_id = _organization AND m.user_id = u.id
            WHERE u.id = _user);
END $$;
