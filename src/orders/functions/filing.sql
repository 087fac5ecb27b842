-- The columns by which payments are listed, whoever writes them.

CREATE OR REPLACE FUNCTION gatepass.file_payment() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- News of a refund or a dispute can come before the payment.
    SELECT o.organization_id, o.event_id,
           NEW.outcome <> 'accepted' OR NEW.owed > 0 OR NEW.refunding > 0
               OR EXISTS (SELECT FROM gatepass.reversals
                          WHERE provider = coalesce(NEW.account_id::text, NEW.provider) AND payment_reference = NEW.reference)
    INTO NEW.organization_id, NEW.event_id, NEW.may_need_attention
    FROM (SELECT) AS always LEFT JOIN gatepass.orders o ON o.id = NEW.order_id;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER filed BEFORE INSERT OR UPDATE OF order_id ON gatepass.payments
    FOR EACH ROW EXECUTE FUNCTION gatepass.file_payment();

-- Every writer of a payment's money has locked it, so the balance cannot change under this.
CREATE OR REPLACE FUNCTION gatepass.note_attention(_payment uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    UPDATE gatepass.payments SET may_need_attention = NOT may_need_attention
    WHERE id = _payment AND may_need_attention <> (SELECT attention IS NOT NULL FROM gatepass.balances WHERE id = _payment);
END $$;

-- Any change to a refund writes `refunding`.
CREATE OR REPLACE FUNCTION gatepass.flag_payment() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.note_attention(NEW.id);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER attention AFTER UPDATE OF amount, outcome, owed, refunding, kept_by ON gatepass.payments
    FOR EACH ROW EXECUTE FUNCTION gatepass.flag_payment();

CREATE OR REPLACE FUNCTION gatepass.flag_reversed_payment() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.note_attention(id) FROM gatepass.payments
    WHERE reference = NEW.payment_reference AND coalesce(account_id::text, provider) = NEW.provider;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER attention AFTER INSERT OR UPDATE ON gatepass.reversals
    FOR EACH ROW EXECUTE FUNCTION gatepass.flag_reversed_payment();
