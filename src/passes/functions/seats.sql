-- The seats are counted against the capacity.

-- Every seat that is not released counts against capacity, whoever wrote it. Since the count follows the
-- change of status, a seat is released once however often it is asked for.
CREATE OR REPLACE FUNCTION gatepass.take_stock(_event uuid, _pass_type uuid, _people integer) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    _closed boolean;
BEGIN
    UPDATE gatepass.event_stock SET taken = taken + _people WHERE event_id = _event RETURNING closed INTO _closed;
    IF _closed AND _people > 0 THEN
        RAISE check_violation USING MESSAGE = 'the event is cancelled', CONSTRAINT = 'event_closed';
    END IF;
    UPDATE gatepass.pass_type_stock SET taken = taken + _people WHERE pass_type_id = _pass_type;
END $$;

-- Once a statement, at its end: a sale locks the shared counters for as short a time as it can, and an
-- import of thousands updates them once.
CREATE OR REPLACE FUNCTION gatepass.count_new_seats() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.take_stock(event_id, pass_type_id, sum(people)::integer)
    FROM new_seats WHERE status <> 'released' GROUP BY event_id, pass_type_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER stock_of_new AFTER INSERT ON gatepass.seats REFERENCING NEW TABLE AS new_seats
    EXECUTE FUNCTION gatepass.count_new_seats();

CREATE OR REPLACE FUNCTION gatepass.count_changed_seat() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.take_stock(NEW.event_id, NEW.pass_type_id,
                                CASE WHEN NEW.status = 'released' THEN -NEW.people ELSE NEW.people END);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER stock_of_changed AFTER UPDATE OF status ON gatepass.seats FOR EACH ROW
    WHEN ((OLD.status = 'released') <> (NEW.status = 'released')) EXECUTE FUNCTION gatepass.count_changed_seat();

CREATE OR REPLACE TRIGGER lasting BEFORE UPDATE OF event_id, pass_type_id, people OR DELETE OR TRUNCATE ON gatepass.seats
    EXECUTE FUNCTION gatepass.refuse_change();
