DROP TABLE gatepass.intended_holders, gatepass.questions;
ALTER TABLE gatepass.passes DROP answers CASCADE;
ALTER TABLE gatepass.seats DROP was_sent_on CASCADE;
