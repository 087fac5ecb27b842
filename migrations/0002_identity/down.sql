DROP FUNCTION gatepass.authenticate;
DROP TABLE gatepass.sessions, gatepass.identities, gatepass.users;
