DROP TRIGGER passes ON gatepass.users;
DROP TABLE gatepass.pass_links, gatepass.passes, gatepass.team_members, gatepass.seats;
DROP FUNCTION gatepass.follow_holder, gatepass.count_changed_seat, gatepass.count_new_seats, gatepass.take_stock;
