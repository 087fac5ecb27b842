DROP TABLE gatepass.function_revision;

-- Whatever the source files added to that which the earlier migrations make, and so drop.
DO $$ DECLARE _statement text; BEGIN
    FOR _statement IN
        SELECT format('DROP VIEW IF EXISTS gatepass.%I CASCADE', viewname) FROM pg_views WHERE schemaname = 'gatepass'
        UNION ALL
        SELECT format('DROP FUNCTION IF EXISTS %s CASCADE', oid::regprocedure) FROM pg_proc
        WHERE pronamespace = 'gatepass'::regnamespace AND proname NOT IN (
            'refuse_change', 'authenticate', 'role_in', 'follow_event', 'follow_pass_type', 'refuse_order_going_back',
            'count_refund', 'take_stock', 'count_new_seats', 'count_changed_seat', 'follow_holder', 'count_at_door',
            'stamp_pass', 'stamp_team', 'door_standing', 'rules_out', 'examine', 'sighting', 'roster', 'scan',
            'moves', 'replay', 'sync_scan', 'undo_scan', 'fold', 'national_digits', 'terms', 'index_new_passes',
            'replace_terms', 'index_changed_pass', 'index_member', 'index_team_name', 'terms_from', 'search',
            'booking_status', 'uuid_range', 'uuid_multirange')
    LOOP
        EXECUTE _statement;
    END LOOP;
END $$;
