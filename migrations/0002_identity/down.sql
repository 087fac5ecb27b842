DROP FUNCTION gatepass.authenticate;
DROP TABLE gatepass.root_grants, gatepass.sign_in_codes, gatepass.sessions, gatepass.ended_identities,
    gatepass.identities, gatepass.users;
