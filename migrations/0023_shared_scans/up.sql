DROP FUNCTION IF EXISTS gatepass.scanned_answers;
ALTER TYPE gatepass.examined ADD ATTRIBUTE answers jsonb;

-- A scan between its decision and its row in the log.
CREATE TYPE gatepass.decision AS (
    -- Why it is not to be logged.
    obstacle text,
    result text, scanned_at timestamptz, earlier_number bigint, seen gatepass.examined,
    scan_id uuid, event_id uuid, scanner_id uuid, gate_id uuid, direction text, manual boolean, member_id uuid
);
