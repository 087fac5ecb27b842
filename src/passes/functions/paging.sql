-- The ids on a page of an event's passes. Apart from the joins, which take as long to plan as to run, one plan suits
-- every event. The comparisons are such that only the index on both columns gives the order.
CREATE OR REPLACE FUNCTION gatepass.pass_ids_after(_event uuid, _after uuid, _rows bigint) RETURNS uuid[]
LANGUAGE plpgsql STABLE SET enable_sort = off SET enable_incremental_sort = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN ARRAY(SELECT id FROM gatepass.passes WHERE (event_id, id) > (_event, _after) AND event_id <= _event
                 ORDER BY event_id, id LIMIT _rows);
END $$;
