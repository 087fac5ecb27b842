ALTER TABLE gatepass.seats DROP was_returned;
ALTER TABLE gatepass.orders DROP refund_until, DROP was_declined;
ALTER TABLE gatepass.promo_codes DROP max_passes;
ALTER TABLE gatepass.pass_types DROP description;
ALTER TABLE gatepass.events DROP refund_until;
ALTER TABLE gatepass.organizations DROP terms, DROP refund_policy;
