-- Whether version 0.1.0 wrote it, which read some lists otherwise. One that is still running gets the default.
ALTER TABLE gatepass.imported_guests ADD is_first_reading boolean NOT NULL DEFAULT true;

-- Filled and emptied within the transaction of one import.
CREATE UNLOGGED TABLE gatepass.arriving_guests (
    pass_id uuid PRIMARY KEY,
    seat_id uuid NOT NULL,
    name text NOT NULL,
    email text,
    phone text
);
ALTER TABLE gatepass.arriving_guests ENABLE ROW LEVEL SECURITY;
