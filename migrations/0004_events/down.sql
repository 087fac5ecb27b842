DROP TABLE gatepass.pass_type_stock, gatepass.event_stock, gatepass.pass_types, gatepass.event_invitees, gatepass.events;
DROP FUNCTION gatepass.follow_event, gatepass.follow_pass_type;
