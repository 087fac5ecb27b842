DROP FUNCTION gatepass.search, gatepass.terms_from, gatepass.index_team_name, gatepass.index_member,
    gatepass.index_changed_pass, gatepass.replace_terms, gatepass.index_new_passes, gatepass.terms,
    gatepass.national_digits, gatepass.fold CASCADE;
DROP TABLE gatepass.search_terms;
