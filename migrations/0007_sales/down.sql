DROP TABLE gatepass.waitlist_entries, gatepass.promo_uses, gatepass.promo_codes;
