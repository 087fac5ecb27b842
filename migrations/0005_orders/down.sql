DROP TABLE gatepass.reversals, gatepass.refunds, gatepass.payments, gatepass.orders;
DROP FUNCTION gatepass.count_refund, gatepass.refuse_order_going_back;
