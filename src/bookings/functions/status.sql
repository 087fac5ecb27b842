-- A booking's status, for statements that select by it.

-- A hold lapses on time, whether or not that has been written down yet.
CREATE OR REPLACE FUNCTION gatepass.booking_status(_status text, _hold_expires_at timestamptz, _now timestamptz) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE WHEN _hold_expires_at <= _now THEN 'expired' ELSE _status END
$$;
