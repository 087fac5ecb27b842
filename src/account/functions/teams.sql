-- Where a person appears on rosters.

-- The members of the user's own teams, and those who have the user's verified address. `is_user` tells which of
-- them are the user. In another's team they are known by that address. In their own, where they may have given
-- it for everyone, by their place or their name.
CREATE OR REPLACE FUNCTION gatepass.team_members_near(_user uuid) RETURNS TABLE (id uuid, is_user boolean)
LANGUAGE sql STABLE AS $$
    SELECT t.id, CASE
        WHEN s.buyer_id = _user OR EXISTS (SELECT FROM gatepass.passes WHERE seat_id = s.id AND holder_id = _user)
        THEN t.name = u.name OR t.position = 0 AND NOT EXISTS (
            SELECT FROM gatepass.passes WHERE seat_id = s.id AND status = 'valid' AND holder_id IS DISTINCT FROM _user)
        ELSE u.email_verified AND t.email = u.email END
    FROM gatepass.team_members t JOIN gatepass.seats s ON s.id = t.seat_id JOIN gatepass.users u ON u.id = _user
    WHERE t.seat_id IN (SELECT id FROM gatepass.seats WHERE buyer_id = _user
                        UNION SELECT seat_id FROM gatepass.passes WHERE holder_id = _user)
       OR t.email = (SELECT email FROM gatepass.users WHERE id = _user AND email_verified)
$$;
