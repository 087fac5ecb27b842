DROP TABLE gatepass.idempotency_keys, gatepass.jobs;
DROP FUNCTION gatepass.refuse_change;
