DROP FUNCTION gatepass.stamp_team, gatepass.stamp_pass, gatepass.count_at_door CASCADE;
ALTER TABLE gatepass.passes DROP xact, DROP revoked_at;
ALTER TABLE gatepass.team_members DROP entered_gate_id, DROP inside, DROP moved_number, DROP moved_at;
ALTER TABLE gatepass.seats DROP entered_gate_id, DROP inside, DROP moved_number, DROP moved_at;
DROP TABLE gatepass.door_counts, gatepass.scan_conflicts, gatepass.scans, gatepass.gate_links, gatepass.gates;
