-- What imports have given out, so that no row of a list gets a second pass.
CREATE TABLE gatepass.imported_guests (
    -- SHA-256 of the pass type, the name, the address, and how many identical rows came before. It holds nothing
    -- in clear because it outlasts a deleted account, and has no key because it must outlast a rotation.
    fingerprint bytea PRIMARY KEY,
    -- No foreign key: seats are never deleted, and checking 50,000 references would hold up sales.
    seat_id uuid NOT NULL
);
ALTER TABLE gatepass.imported_guests ENABLE ROW LEVEL SECURITY;

-- The export reads by id, which stays put when a booking is moved meanwhile.
CREATE INDEX bookings_export ON gatepass.bookings (organization_id, id);
