DROP TYPE gatepass.decision CASCADE;
ALTER TYPE gatepass.examined DROP ATTRIBUTE answers;
