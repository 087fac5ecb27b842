-- A promo code's uses are counted as seats are: by triggers, whoever writes them. These fire after those that count
-- the stock, by their names, and so under its lock.

CREATE OR REPLACE FUNCTION gatepass.count_promo_uses(_orders uuid[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    WITH changed AS (
        UPDATE gatepass.promo_uses u SET is_counted = NOT is_counted
        WHERE order_id = ANY (_orders) AND is_counted <> EXISTS (
            SELECT FROM gatepass.seats s, gatepass.promo_codes c
            WHERE s.order_id = u.order_id AND c.id = u.promo_code_id AND s.status <> 'released'
              AND s.pass_type_id = coalesce(c.pass_type_id, s.pass_type_id) OFFSET 0)
        RETURNING promo_code_id, is_counted)
    INSERT INTO gatepass.promo_code_stock AS stock (promo_code_id, taken)
    SELECT promo_code_id, sum(CASE WHEN is_counted THEN 1 ELSE -1 END) FROM changed GROUP BY promo_code_id
    ON CONFLICT (promo_code_id) DO UPDATE SET taken = stock.taken + excluded.taken;
END $$;

-- For both tables, since either can be written first.
CREATE OR REPLACE FUNCTION gatepass.count_new_promo_uses() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.count_promo_uses(array_agg(order_id)) FROM added
    WHERE order_id IS NOT NULL AND EXISTS (SELECT FROM gatepass.promo_uses WHERE order_id = added.order_id OFFSET 0) HAVING count(*) > 0;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER uses_of_new AFTER INSERT ON gatepass.seats REFERENCING NEW TABLE AS added
    EXECUTE FUNCTION gatepass.count_new_promo_uses();
CREATE OR REPLACE TRIGGER uses_of_new AFTER INSERT ON gatepass.promo_uses REFERENCING NEW TABLE AS added
    EXECUTE FUNCTION gatepass.count_new_promo_uses();

CREATE OR REPLACE FUNCTION gatepass.count_changed_promo_use() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.count_promo_uses(ARRAY[order_id]) FROM gatepass.promo_uses WHERE order_id = NEW.order_id;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER uses_of_changed AFTER UPDATE OF status ON gatepass.seats FOR EACH ROW
    WHEN (NEW.order_id IS NOT NULL AND (OLD.status = 'released') <> (NEW.status = 'released'))
    EXECUTE FUNCTION gatepass.count_changed_promo_use();

-- A hold that has lapsed is no use, whether or not it has been released yet.
CREATE OR REPLACE FUNCTION gatepass.promo_code_uses(_code uuid, _event uuid, _now timestamptz) RETURNS bigint
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce((SELECT taken - (
            SELECT count(DISTINCT order_id) FROM gatepass.seats s WHERE event_id = _event AND status = 'held' AND held_until <= _now
              AND (SELECT is_counted AND promo_code_id = _code FROM gatepass.promo_uses WHERE order_id = s.order_id))
        FROM gatepass.promo_code_stock WHERE promo_code_id = _code), 0);
END $$;
