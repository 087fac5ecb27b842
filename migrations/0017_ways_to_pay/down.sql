DROP VIEW IF EXISTS gatepass.balances;
ALTER TABLE gatepass.users DROP CONSTRAINT users_kind_check,
    ADD CONSTRAINT users_kind_check CHECK (kind IN ('person', 'api_key', 'gate'));
ALTER TABLE gatepass.gate_links DROP can_sell;
ALTER TABLE gatepass.reversals DROP reported_at;
ALTER TABLE gatepass.refunds DROP doubted_at, DROP sent_as;
DROP INDEX gatepass.payments_by_hand, gatepass.orders_awaiting_transfer;
ALTER TABLE gatepass.payments DROP account_id, DROP method, DROP recorded_by, DROP settles,
    ADD UNIQUE (provider, reference);
ALTER TABLE gatepass.orders DROP account_id, DROP debit, DROP transaction_number, DROP is_released;
ALTER TABLE gatepass.organizations DROP payment_account_id, DROP transfer_details;
DROP TABLE gatepass.payment_accounts;
