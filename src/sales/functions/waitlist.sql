-- A published event's pass types, with when they are on sale and their free seats. Null is no limit. The planner inlines it.
CREATE OR REPLACE FUNCTION gatepass.on_offer(_event uuid)
RETURNS TABLE (id uuid, name text, sale_starts_at timestamptz, sale_ends_at timestamptz,
               most integer, left_of_type integer, left_of_event integer) LANGUAGE sql STABLE AS $$
    SELECT t.id, t.name, coalesce(t.sales_start_at, '-infinity'), least(t.sales_end_at, t.valid_until, e.doors_close_at, e.ends_at),
           least(ts.capacity, es.capacity), ts.capacity - ts.taken, es.capacity - es.taken
    FROM gatepass.events e
    JOIN gatepass.event_stock es ON es.event_id = e.id
    JOIN gatepass.pass_types t ON t.event_id = e.id
    JOIN gatepass.pass_type_stock ts ON ts.pass_type_id = t.id
    WHERE e.id = _event AND e.status = 'published'
$$;
