DROP FUNCTION gatepass.role_in;
DROP TABLE gatepass.audit_entries, gatepass.api_keys, gatepass.memberships, gatepass.organizations;
