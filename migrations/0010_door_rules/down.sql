DROP FUNCTION gatepass.undo_scan, gatepass.sync_scan, gatepass.replay, gatepass.moves, gatepass.scan, gatepass.roster,
    gatepass.sighting, gatepass.examine, gatepass.rules_out, gatepass.door_standing;
DROP TYPE gatepass.examined;
