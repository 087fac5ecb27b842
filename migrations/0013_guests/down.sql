DROP INDEX gatepass.bookings_export;
DROP TABLE gatepass.imported_guests;
