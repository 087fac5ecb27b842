-- What triggers of several features share.

-- Guards a log against a faulty handler.
CREATE OR REPLACE FUNCTION gatepass.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END $$;
