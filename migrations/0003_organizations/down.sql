DROP FUNCTION gatepass.role_in;
DROP TABLE gatepass.audit_entries, gatepass.memberships, gatepass.organizations;
