-- The log only grows.

CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON gatepass.audit_entries
    EXECUTE FUNCTION gatepass.refuse_change();
