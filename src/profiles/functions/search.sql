-- Finding people by any part of their name or address. `_address` is that part in lower case, or null to leave addresses out.

CREATE OR REPLACE FUNCTION gatepass.person_has(_name text, _email text, _part text, _address text) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$
    SELECT gatepass.name_has(_name, _part) OR strpos(_email, _address) > 0
$$;

-- Everyone who has the part. Null where many have it, or no index serves: a list is then quicker read in its own order,
-- until a page is full. Many are a thousand, or one in a hundred of the newest users or of the oldest: the newest alone
-- may all have come for one event.
CREATE OR REPLACE FUNCTION gatepass.people_with(_part text, _address text) RETURNS uuid[]
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    _runs CONSTANT tsquery := gatepass.runs_in(_part);
    _people uuid[];
BEGIN
    IF _runs IS NULL OR (SELECT count(*) FROM (SELECT name, email FROM gatepass.users ORDER BY id DESC LIMIT 400) AS newest
                         WHERE gatepass.person_has(name, email, _part, _address)) >= 4
                     OR (SELECT count(*) FROM (SELECT name, email FROM gatepass.users ORDER BY id LIMIT 400) AS oldest
                         WHERE gatepass.person_has(name, email, _part, _address)) >= 4 THEN
        RETURN NULL;
    END IF;
    _people := ARRAY(SELECT id FROM gatepass.users
                     WHERE gatepass.runs_of(coalesce(name, '') || ' ' || coalesce(email, '')) @@ _runs
                       AND gatepass.person_has(name, email, _part, _address) LIMIT 1000);
    RETURN CASE WHEN cardinality(_people) < 1000 THEN _people END;
END $$;
