-- The ids on a page of a search among an organization's members. Every step is a look-up, or a walk along the
-- primary key, so the plan is pinned.
CREATE OR REPLACE FUNCTION gatepass.members_with(_organization uuid, _part text, _address text, _after uuid, _rows bigint) RETURNS uuid[]
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_sort = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    _people CONSTANT uuid[] := gatepass.people_with(_part, _address);
BEGIN
    RETURN ARRAY(
        SELECT user_id FROM (
            (SELECT user_id FROM gatepass.memberships
             WHERE _people IS NULL AND organization_id = ANY (ARRAY[_organization]) AND user_id > _after ORDER BY organization_id, user_id)
            UNION ALL
            (SELECT person FROM (SELECT person FROM unnest(_people) AS person WHERE person > _after ORDER BY person) AS later
             WHERE EXISTS (SELECT FROM gatepass.memberships WHERE organization_id = _organization AND user_id = person OFFSET 0))
            OFFSET 0) AS member
        WHERE (SELECT kind = 'person' AND gatepass.person_has(name, CASE WHEN email_verified THEN email END, _part, _address)
               FROM gatepass.users WHERE id = user_id)
        LIMIT _rows);
END $$;
