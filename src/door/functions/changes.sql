-- What the door list holds of a pass changes with the pass, with its team, or by a scan. The first two
-- stamp the pass with their transaction.

CREATE OR REPLACE FUNCTION gatepass.stamp_pass() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.xact := pg_current_xact_id()::text::bigint;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER door_list BEFORE UPDATE OF status, holder_name, code_expiry, answers ON gatepass.passes
    FOR EACH ROW EXECUTE FUNCTION gatepass.stamp_pass();

-- Its argument names the column that holds the seat's id.
CREATE OR REPLACE FUNCTION gatepass.stamp_team() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE gatepass.passes SET xact = DEFAULT WHERE seat_id = (to_jsonb(NEW) ->> TG_ARGV[0])::uuid;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER door_list AFTER UPDATE OF team_name ON gatepass.seats FOR EACH ROW
    EXECUTE FUNCTION gatepass.stamp_team('id');

CREATE OR REPLACE TRIGGER door_list AFTER UPDATE OF name ON gatepass.team_members FOR EACH ROW
    EXECUTE FUNCTION gatepass.stamp_team('seat_id');
