-- What holds for orders, payments and refunds, whoever writes them.

CREATE OR REPLACE FUNCTION gatepass.refuse_order_going_back() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    _stages CONSTANT text[] := ARRAY['pending', 'expired', 'cancelled', 'paid', 'refund_due', 'refunded'];
BEGIN
    -- Money can come back: a refund fails after succeeding, or a lost dispute is won.
    IF array_position(_stages, NEW.status) < least(array_position(_stages, OLD.status), array_position(_stages, 'refund_due')) THEN
        RAISE EXCEPTION 'an order cannot go from % back to %', OLD.status, NEW.status;
    END IF;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER only_forwards BEFORE UPDATE OF status ON gatepass.orders
    FOR EACH ROW EXECUTE FUNCTION gatepass.refuse_order_going_back();

CREATE OR REPLACE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON gatepass.payments EXECUTE FUNCTION gatepass.refuse_change();

CREATE OR REPLACE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON gatepass.refunds EXECUTE FUNCTION gatepass.refuse_change();

CREATE OR REPLACE FUNCTION gatepass.count_refund() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE gatepass.payments
    SET refunding = refunding + CASE WHEN NEW.status <> 'failed' THEN NEW.amount ELSE 0 END
                              - CASE WHEN OLD.status <> 'failed' THEN OLD.amount ELSE 0 END
    WHERE id = NEW.payment_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER total AFTER INSERT OR UPDATE OF status, amount ON gatepass.refunds
    FOR EACH ROW EXECUTE FUNCTION gatepass.count_refund();
