DROP INDEX gatepass.users_runs, gatepass.orders_number_runs, gatepass.orders_provider_reference, gatepass.payments_any_reference,
    gatepass.refunds_reference, gatepass.orders_awaited, gatepass.orders_awaited_for_event, gatepass.promo_codes_event,
    gatepass.bookings_in_order, gatepass.blackouts_in_order, gatepass.bookings_by_status, gatepass.bookings_by_resource, gatepass.events_end,
    gatepass.events_organization_end, gatepass.invites_to_organization, gatepass.audit_entries_actor,
    gatepass.orders_on_the_spot, gatepass.webhook_deliveries_by_status, gatepass.jobs_failing;
DROP FUNCTION gatepass.runs_of;
DROP FUNCTION IF EXISTS gatepass.file_payment, gatepass.flag_payment, gatepass.flag_reversed_payment,
    gatepass.count_new_promo_uses, gatepass.count_changed_promo_use CASCADE;
DROP TABLE gatepass.promo_code_stock;
ALTER TABLE gatepass.promo_uses DROP is_counted;
ALTER TABLE gatepass.payments DROP organization_id, DROP event_id, DROP may_need_attention;
