DROP TABLE gatepass.calendar_feeds, gatepass.bookings, gatepass.blackouts, gatepass.resources;
DROP FUNCTION gatepass.booking_status;
DROP TYPE gatepass.uuid_range;
