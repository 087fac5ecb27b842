-- Queues a delivery for each endpoint that listens, in the transaction that causes it. `data` holds ids, states and
-- amounts, and never a name or an address: the log is not erased with an account.

-- The planner inlines it.
CREATE OR REPLACE FUNCTION gatepass.listeners(_organization uuid, _type text) RETURNS TABLE (endpoint_id uuid)
LANGUAGE sql STABLE AS $$
    SELECT id FROM gatepass.webhook_endpoints
    WHERE organization_id = _organization AND disabled_reason IS NULL AND coalesce(_type = ANY (event_types), true)
$$;

CREATE OR REPLACE FUNCTION gatepass.announce(_organization uuid, _type text, _data jsonb) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO gatepass.webhook_deliveries (endpoint_id, event_type, data)
    SELECT endpoint_id, _type, _data || jsonb_build_object('organizationId', _organization) FROM gatepass.listeners(_organization, _type);
END $$;

CREATE OR REPLACE FUNCTION gatepass.order_data(_order uuid) RETURNS jsonb LANGUAGE sql STABLE AS $$
    SELECT jsonb_build_object('id', id, 'kind', kind, 'eventId', event_id, 'buyerId', buyer_id, 'status', status,
                              'amount', amount, 'currency', currency)
    FROM gatepass.orders WHERE id = _order
$$;

CREATE OR REPLACE FUNCTION gatepass.announce_paid_order() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM gatepass.listeners(NEW.organization_id, 'order.paid')) THEN
        PERFORM gatepass.announce(NEW.organization_id, 'order.paid', gatepass.order_data(NEW.id));
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER webhooks_of_new AFTER INSERT ON gatepass.orders FOR EACH ROW
    WHEN (NEW.status = 'paid') EXECUTE FUNCTION gatepass.announce_paid_order();
CREATE OR REPLACE TRIGGER webhooks_of_changed AFTER UPDATE OF status ON gatepass.orders FOR EACH ROW
    WHEN (NEW.status = 'paid' AND OLD.status <> 'paid') EXECUTE FUNCTION gatepass.announce_paid_order();

-- `_gone_back` is all that has gone back of a locked payment so far. It falls when a refund fails after all.
CREATE OR REPLACE FUNCTION gatepass.announce_refund(_payment uuid, _gone_back bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.announce(o.organization_id, 'order.refunded', gatepass.order_data(o.id) || jsonb_build_object('refunded', _gone_back))
    FROM gatepass.payments p JOIN gatepass.orders o ON o.id = p.order_id WHERE p.id = _payment AND p.announced_back < _gone_back;
    UPDATE gatepass.payments SET announced_back = _gone_back WHERE id = _payment AND announced_back <> _gone_back;
END $$;

CREATE OR REPLACE FUNCTION gatepass.pass_data(_pass uuid) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT jsonb_build_object('id', p.id, 'eventId', p.event_id, 'passTypeId', s.pass_type_id, 'orderId', s.order_id,
                                      'status', p.status, 'revokedReason', p.revoked_reason)
            FROM gatepass.passes p JOIN gatepass.seats s ON s.id = p.seat_id WHERE p.id = _pass);
END $$;

CREATE OR REPLACE FUNCTION gatepass.announce_new_passes() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM gatepass.webhook_endpoints) THEN
        -- Asked once for the event, and not for each pass.
        WITH heard AS MATERIALIZED (
            SELECT e.id AS event_id, e.organization_id, endpoint_id FROM gatepass.events e, gatepass.listeners(e.organization_id, 'pass.issued')
            WHERE e.id = ANY (ARRAY(SELECT DISTINCT event_id FROM new_passes)))
        INSERT INTO gatepass.webhook_deliveries (endpoint_id, event_type, data)
        SELECT endpoint_id, 'pass.issued', gatepass.pass_data(p.id) || jsonb_build_object('organizationId', organization_id)
        FROM heard JOIN new_passes p USING (event_id);
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER webhooks_of_new AFTER INSERT ON gatepass.passes REFERENCING NEW TABLE AS new_passes
    EXECUTE FUNCTION gatepass.announce_new_passes();

CREATE OR REPLACE FUNCTION gatepass.announce_revoked_pass() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.announce(organization_id, 'pass.revoked', gatepass.pass_data(NEW.id))
    FROM gatepass.events e WHERE id = NEW.event_id AND EXISTS (SELECT FROM gatepass.listeners(e.organization_id, 'pass.revoked'));
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER webhooks_of_changed AFTER UPDATE OF status ON gatepass.passes FOR EACH ROW
    WHEN (OLD.status = 'valid' AND NEW.status = 'revoked') EXECUTE FUNCTION gatepass.announce_revoked_pass();

-- The door calls this itself, and only if someone listens: a trigger would cost every scan.
CREATE OR REPLACE FUNCTION gatepass.announce_admission(_organization uuid, _event uuid, _number bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.announce(_organization, 'pass.admitted', gatepass.pass_data(pass_id) || jsonb_build_object(
        'scanId', scan_id, 'scannedAt', to_char(scanned_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'),
        'gateId', gate_id, 'memberId', member_id, 'offline', offline))
    FROM gatepass.scans WHERE event_id = _event AND number = _number;
END $$;

-- Its argument is the type of event.
CREATE OR REPLACE FUNCTION gatepass.announce_booking() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM gatepass.listeners(NEW.organization_id, TG_ARGV[0])) THEN
        PERFORM gatepass.announce(NEW.organization_id, TG_ARGV[0], jsonb_build_object(
            'id', NEW.id, 'resourceId', NEW.resource_id, 'userId', NEW.user_id, 'orderId', NEW.order_id,
            'status', NEW.status, 'endReason', NEW.end_reason,
            'startTime', to_char(NEW.start_time AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"'),
            'endTime', to_char(NEW.end_time AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')));
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER webhooks_of_new AFTER INSERT ON gatepass.bookings FOR EACH ROW
    WHEN (NEW.status = 'confirmed') EXECUTE FUNCTION gatepass.announce_booking('booking.confirmed');
-- A booking that has moved is confirmed anew.
CREATE OR REPLACE TRIGGER webhooks_of_confirmed AFTER UPDATE OF status ON gatepass.bookings FOR EACH ROW
    WHEN (NEW.status = 'confirmed' AND (OLD.status, OLD.resource_id, OLD.start_time, OLD.end_time)
                                       <> (NEW.status, NEW.resource_id, NEW.start_time, NEW.end_time))
    EXECUTE FUNCTION gatepass.announce_booking('booking.confirmed');
CREATE OR REPLACE TRIGGER webhooks_of_ended AFTER UPDATE OF status ON gatepass.bookings FOR EACH ROW
    WHEN (OLD.status IN ('confirmed', 'pending_approval') AND NEW.end_reason IS NOT NULL)
    EXECUTE FUNCTION gatepass.announce_booking('booking.cancelled');

-- An API key has a membership too, but is no member.
CREATE OR REPLACE FUNCTION gatepass.announce_member() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    _user CONSTANT uuid := coalesce(NEW.user_id, OLD.user_id);
BEGIN
    PERFORM gatepass.announce(coalesce(NEW.organization_id, OLD.organization_id),
        CASE TG_OP WHEN 'INSERT' THEN 'member.joined' ELSE 'member.left' END,
        jsonb_build_object('id', _user, 'userId', _user, 'role', coalesce(NEW.role, OLD.role)))
    FROM gatepass.users WHERE id = _user AND kind = 'person';
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER webhooks AFTER INSERT OR DELETE ON gatepass.memberships FOR EACH ROW
    EXECUTE FUNCTION gatepass.announce_member();
