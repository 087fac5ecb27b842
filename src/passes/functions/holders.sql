-- Whom mail about a pass goes to.

-- No row if it has no address. Mail goes to the account's present address, or the guest's. `person` is the same for
-- all of someone's passes, those sent to them as a guest too; but an address that is not verified joins nothing.
-- The planner inlines it.
CREATE OR REPLACE FUNCTION gatepass.holder_of(_pass uuid)
RETURNS TABLE (event_id uuid, address text, account uuid, is_verified boolean, person text) LANGUAGE sql STABLE AS $$
    SELECT p.event_id, coalesce(u.email, p.holder_email), u.id, coalesce(u.email_verified, false),
           CASE WHEN NOT u.email_verified THEN u.id::text ELSE coalesce(u.email, p.holder_email) END
    FROM gatepass.passes p LEFT JOIN gatepass.users u ON u.id = p.holder_id
    WHERE p.id = _pass AND coalesce(u.email, p.holder_email) IS NOT NULL
$$;

-- All the passes, of any status, that the same person has for the same event.
CREATE OR REPLACE FUNCTION gatepass.passes_beside(_pass uuid) RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    h record;
BEGIN
    SELECT event_id, address, account, person INTO h FROM gatepass.holder_of(_pass);
    -- OFFSET keeps the look-up on the holder's index, however small the event once was.
    RETURN ARRAY(SELECT id FROM (
        SELECT id, event_id FROM gatepass.passes
        WHERE holder_id = coalesce(h.account, (SELECT id FROM gatepass.users WHERE email = h.address AND email_verified))
        UNION ALL
        SELECT id, event_id FROM gatepass.passes WHERE holder_id IS NULL AND holder_email = h.person
        OFFSET 0) AS own WHERE event_id = h.event_id);
END $$;
