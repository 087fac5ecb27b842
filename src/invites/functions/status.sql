-- An invite's status is the first of these that applies.
CREATE OR REPLACE FUNCTION gatepass.invite_status(
    _is_spent boolean, _is_link boolean, _revoked_at timestamptz, _declined_at timestamptz,
    _has_expired boolean, _sender_may_invite boolean
) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE WHEN _is_spent THEN CASE WHEN _is_link THEN 'used_up' ELSE 'accepted' END
                WHEN _revoked_at IS NOT NULL THEN 'revoked'
                WHEN _declined_at IS NOT NULL THEN 'declined'
                WHEN _has_expired THEN 'expired'
                WHEN _sender_may_invite THEN 'pending'
                ELSE 'revoked' END
$$;
