DROP TABLE gatepass.arriving_guests;
ALTER TABLE gatepass.imported_guests DROP is_first_reading;
