-- Whom a pass brings into a mailing: nobody, if it is of another type or has no address. The planner inlines it.
CREATE OR REPLACE FUNCTION gatepass.addressee(_pass uuid, _seat uuid, _pass_types uuid[], _organization uuid)
RETURNS TABLE (person text, has_unsubscribed boolean) LANGUAGE sql STABLE AS $$
    SELECT person, EXISTS (SELECT FROM gatepass.unsubscribes WHERE email = address AND organization_id = _organization)
    FROM gatepass.holder_of(_pass)
    WHERE _pass_types IS NULL OR (SELECT pass_type_id FROM gatepass.seats WHERE id = _seat) = ANY (_pass_types)
$$;
