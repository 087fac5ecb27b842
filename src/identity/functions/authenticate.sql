-- From a credential to a user.

-- The user behind a credential whose signature has been checked, or null. It is a function so that a hot
-- path can fold it into its one statement.
CREATE OR REPLACE FUNCTION gatepass.authenticate(_issuer text, _subject text, _now timestamptz) RETURNS uuid
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF _issuer = 'session' THEN
        RETURN (SELECT u.id FROM gatepass.sessions s JOIN gatepass.users u ON u.id = s.user_id
                WHERE s.token_hash = decode(_subject, 'hex') AND (s.expires_at IS NULL OR s.expires_at > _now)
                  AND u.deleted_at IS NULL);
    ELSIF _issuer = 'override' THEN
        RETURN (SELECT id FROM gatepass.users WHERE id = _subject::uuid AND deleted_at IS NULL);
    END IF;
    RETURN (SELECT u.id FROM gatepass.identities i JOIN gatepass.users u ON u.id = i.user_id
            WHERE i.issuer = _issuer AND i.subject = _subject AND u.deleted_at IS NULL);
END $$;
