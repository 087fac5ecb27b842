-- Where a person appears on rosters.

-- The members of the teams that the user bought and still leads, and those who are the user or have their verified
-- address. `is_user` marks one in a team at most, since a leader may give their own address for everyone: the
-- leader, or else the first with that address. A name proves nothing, since anyone can take any.
CREATE OR REPLACE FUNCTION gatepass.team_members_near(_user uuid) RETURNS TABLE (id uuid, is_user boolean)
LANGUAGE sql STABLE AS $$
    WITH led AS (
        SELECT s.id FROM gatepass.seats s WHERE s.buyer_id = _user AND s.team_name IS NOT NULL
          AND NOT EXISTS (SELECT FROM gatepass.passes WHERE seat_id = s.id AND revoked_reason = 'transferred')
    ), near AS (
        SELECT t.id, t.seat_id, t.position, is_leader, has_address
        FROM gatepass.team_members t JOIN gatepass.users u ON u.id = _user,
             coalesce(t.user_id = _user OR t.position = 0 AND t.seat_id IN (SELECT id FROM led), false) AS is_leader,
             coalesce(u.email_verified AND t.email = u.email AND coalesce(t.user_id, _user) = _user, false) AS has_address
        WHERE t.seat_id IN (SELECT id FROM led) OR t.user_id = _user
           OR u.email_verified AND t.email = u.email AND coalesce(t.user_id, _user) = _user)
    SELECT id, (is_leader OR has_address)
               AND row_number() OVER (PARTITION BY seat_id ORDER BY is_leader DESC, has_address DESC, position) = 1
    FROM near
$$;

-- Those that still show something of the user, as they should be instead. The user may have given their own address
-- or number for a team-mate.
CREATE OR REPLACE FUNCTION gatepass.blanked_team_members(_user uuid, _blank text)
RETURNS TABLE (id uuid, name text, email text, phone text) LANGUAGE sql STABLE AS $$
    SELECT t.id, blank.name, blank.email, blank.phone
    FROM gatepass.team_members_near(_user) AS near JOIN gatepass.team_members t USING (id) JOIN gatepass.users u ON u.id = _user,
         LATERAL (SELECT CASE WHEN near.is_user THEN _blank ELSE t.name END,
                         CASE WHEN near.is_user OR t.user_id = _user THEN NULL ELSE nullif(t.email, u.email) END,
                         CASE WHEN near.is_user THEN NULL ELSE nullif(t.phone, u.phone) END) AS blank (name, email, phone)
    WHERE (t.name, t.email, t.phone) IS DISTINCT FROM (blank.name, blank.email, blank.phone)
$$;
