-- Time zones, by the program's own rules: see `db/zones.rs`.

CREATE OR REPLACE FUNCTION gatepass.wall_clock(_at timestamptz, _zone text) RETURNS timestamp LANGUAGE plpgsql STABLE AS $$
DECLARE
    _offset CONSTANT integer := (SELECT offsets[width_bucket(floor(extract(epoch FROM _at))::bigint, changes) + 1]
                                 FROM gatepass.time_zones WHERE name = _zone);
BEGIN
    RETURN CASE WHEN _offset IS NULL THEN _at AT TIME ZONE _zone
                ELSE (_at + _offset * interval '1 second') AT TIME ZONE 'UTC' END;
END $$;

CREATE OR REPLACE FUNCTION gatepass.local_date(_at timestamptz, _zone text) RETURNS date LANGUAGE sql STABLE AS $$
    SELECT gatepass.wall_clock(_at, _zone)::date
$$;
