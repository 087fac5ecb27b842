DROP TABLE gatepass.intended_holders, gatepass.questions;
ALTER TABLE gatepass.passes DROP answers CASCADE;
