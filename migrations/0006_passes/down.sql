DROP TRIGGER guest_passes ON gatepass.users;
DROP TABLE gatepass.pass_links, gatepass.passes, gatepass.team_members, gatepass.seats;
DROP FUNCTION gatepass.keep_guest_passes, gatepass.count_changed_seat, gatepass.count_new_seats, gatepass.take_stock;
