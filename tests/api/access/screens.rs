//! Whatever staff can do by the API, they can do on a screen, or there is a reason why not.

use Use::{NoScreen, Screen};

use super::*;

enum Use {
    /// The file below `web/` that calls it.
    Screen(&'static str),
    NoScreen(&'static str),
}

const USES: &[(&str, Use)] = &[
    ("change_blackout", Screen("console/club/blackout.js")),
    ("create_blackout", Screen("console/club/blackout.js")),
    ("delete_blackout", Screen("console/club/blackout.js")),
    ("get_blackout", Screen("console/club/blackout.js")),
    ("approve_booking", Screen("console/club/booking.js")),
    ("book_for_someone", Screen("console/club/booking.js")),
    ("cancel_booking", Screen("console/club/booking.js")),
    ("move_booking", Screen("console/club/booking.js")),
    ("reject_booking", Screen("console/club/booking.js")),
    ("change_resource", Screen("console/club/resource.js")),
    ("create_resource", Screen("console/club/resource.js")),
    ("delete_resource", Screen("console/club/resource.js")),
    ("get_resource", Screen("console/club/resource.js")),
    ("list_organization_resources", Screen("console/club/resources.js")),
    ("export_bookings", Screen("console/club/sheet.js")),
    ("list_blackouts", Screen("console/club/sheet.js")),
    ("list_organization_bookings", Screen("console/club/sheet.js")),
    ("cancel_event", Screen("console/event/big-changes.js")),
    ("copy_event", Screen("console/event/big-changes.js")),
    ("delete_event", Screen("console/event/big-changes.js")),
    ("get_event_impact", Screen("console/event/big-changes.js")),
    ("change_event", Screen("console/event/details.js")),
    ("remove_event_image", Screen("console/event/details.js")),
    ("set_event_image", Screen("console/event/details.js")),
    ("create_gate_link", Screen("console/event/door/gate-links.js")),
    ("list_gate_links", Screen("console/event/door/gate-links.js")),
    ("revoke_gate_link", Screen("console/event/door/gate-links.js")),
    ("change_gate", Screen("console/event/door/gates.js")),
    ("create_gate", Screen("console/event/door/gates.js")),
    ("delete_gate", Screen("console/event/door/gates.js")),
    ("list_gates", Screen("console/event/door/gates.js")),
    ("get_door_stats", Screen("console/event/door/panel.js")),
    ("list_conflicts", Screen("console/event/door/panel.js")),
    ("cancel_pass", Screen("console/event/guest.js")),
    ("correct_pass", Screen("console/event/guest.js")),
    ("correct_team", Screen("site/parts/team.js")),
    ("get_pass", Screen("console/event/guest.js")),
    ("get_pass_svg", Screen("console/event/guest.js")),
    ("get_team", Screen("console/event/guest.js")),
    ("reissue_pass", Screen("console/event/guest.js")),
    ("resend_pass", Screen("console/event/guest.js")),
    ("take_pass_back", Screen("console/event/guest.js")),
    ("transfer_pass", Screen("console/event/guest.js")),
    ("export_attendees", Screen("console/event/guests.js")),
    ("give_pass", Screen("console/event/guests.js")),
    ("list_event_passes", Screen("console/event/guests.js")),
    ("search_passes", Screen("console/event/guests.js")),
    ("invite_to_event", Screen("console/event/invites.js")),
    ("list_event_invites", Screen("console/event/invites.js")),
    ("list_invitees", Screen("console/event/invites.js")),
    ("remove_invitee", Screen("console/event/invites.js")),
    ("cancel_message", Screen("console/event/message.js")),
    ("get_message", Screen("console/event/message.js")),
    ("change_message", Screen("console/event/message/composer.js")),
    ("preview_message", Screen("console/event/message/composer.js")),
    ("send_message", Screen("console/event/message/composer.js")),
    ("send_test_message", Screen("console/event/message/composer.js")),
    ("list_messages", Screen("console/event/messages.js")),
    ("export_orders", Screen("console/event/orders.js")),
    ("list_event_orders", Screen("console/event/orders.js")),
    ("get_event_qr", Screen("console/event/overview.js")),
    ("change_pass_type", Screen("console/event/pass-types.js")),
    ("create_pass_type", Screen("console/event/pass-types.js")),
    ("delete_pass_type", Screen("console/event/pass-types.js")),
    ("list_pass_types", Screen("console/event/pass-types.js")),
    ("list_questions", Screen("console/event/questions.js")),
    ("change_question", Screen("console/event/questions.js")),
    ("create_question", Screen("console/event/questions.js")),
    ("delete_question", Screen("console/event/questions.js")),
    ("change_promo_code", Screen("console/event/promo-codes.js")),
    ("create_promo_code", Screen("console/event/promo-codes.js")),
    ("delete_promo_code", Screen("console/event/promo-codes.js")),
    ("list_promo_codes", Screen("console/event/promo-codes.js")),
    ("get_money_report", Screen("console/event/sales.js")),
    ("get_sales", Screen("console/event/sales.js")),
    ("export_scans", Screen("console/event/scans.js")),
    ("list_scans", Screen("console/event/scans.js")),
    ("list_event_waitlist", Screen("console/event/waitlist.js")),
    ("import_guests", Screen("console/lists/targets.js")),
    ("import_members", Screen("console/lists/targets.js")),
    ("list_awaited_payments", Screen("console/money/awaited.js")),
    ("record_payment", Screen("console/money/by-hand.js")),
    ("record_refund_returned", Screen("console/money/by-hand.js")),
    ("release_order", Screen("console/money/by-hand.js")),
    ("void_payment", Screen("console/money/by-hand.js")),
    ("fix_stuck_payment", Screen("console/money/order.js")),
    ("get_order", Screen("console/money/order.js")),
    ("refund_order", Screen("console/money/order.js")),
    ("keep_payment", Screen("console/money/payments.js")),
    ("refund_payment", Screen("console/money/payments.js")),
    ("retry_refund", Screen("console/money/payments.js")),
    ("list_service_audit_log", Screen("console/operator/audit-log.js")),
    ("discard_failed_job", Screen("console/operator/jobs.js")),
    ("list_failed_jobs", Screen("console/operator/jobs.js")),
    ("retry_failed_job", Screen("console/operator/jobs.js")),
    ("retry_failed_jobs", Screen("console/operator/jobs.js")),
    ("approve_organization", Screen("console/operator/organizations.js")),
    ("list_organizations", Screen("console/operator/organizations.js")),
    ("withdraw_approval", Screen("console/operator/organizations.js")),
    ("list_unmatched_payments", Screen("console/operator/payments.js")),
    ("get_status", Screen("console/operator/status.js")),
    ("create_api_key", Screen("console/organization/api-keys.js")),
    ("list_api_keys", Screen("console/organization/api-keys.js")),
    ("revoke_api_key", Screen("console/organization/api-keys.js")),
    ("list_audit_log", Screen("console/organization/audit-log.js")),
    ("get_payment_account", Screen("console/organization/getting-paid.js")),
    ("remove_payment_account", Screen("console/organization/getting-paid.js")),
    ("set_payment_account", Screen("console/organization/payment-account.js")),
    ("get_transfer_details", Screen("console/organization/transfer-details.js")),
    ("remove_transfer_details", Screen("console/organization/transfer-details.js")),
    ("set_transfer_details", Screen("console/organization/transfer-details.js")),
    ("invite_to_organization", Screen("console/organization/invites.js")),
    ("list_organization_invites", Screen("console/organization/invites.js")),
    ("change_member", Screen("console/organization/members.js")),
    ("list_members", Screen("console/organization/members.js")),
    ("remove_member", Screen("console/organization/members.js")),
    ("create_event", Screen("console/organization/new-event.js")),
    ("create_organization", Screen("console/organization/new.js")),
    ("list_payments", Screen("console/organization/payments.js")),
    ("change_organization", Screen("console/organization/settings.js")),
    ("delete_organization", Screen("console/organization/settings.js")),
    ("remove_logo", Screen("console/organization/settings.js")),
    ("set_logo", Screen("console/organization/settings.js")),
    ("change_webhook_endpoint", Screen("console/organization/webhook.js")),
    ("delete_webhook_endpoint", Screen("console/organization/webhook.js")),
    ("get_webhook_endpoint", Screen("console/organization/webhook.js")),
    ("rotate_webhook_secret", Screen("console/organization/webhook.js")),
    ("send_test_webhook", Screen("console/organization/webhook.js")),
    ("create_webhook_endpoint", Screen("console/organization/webhooks.js")),
    ("list_webhook_endpoints", Screen("console/organization/webhooks.js")),
    ("list_webhook_deliveries", Screen("console/organization/webhooks/deliveries.js")),
    ("replay_failed_webhooks", Screen("console/organization/webhooks/deliveries.js")),
    ("replay_webhook_delivery", Screen("console/organization/webhooks/deliveries.js")),
    ("resend_invite", Screen("console/parts/invites.js")),
    ("revoke_invite", Screen("console/parts/invites.js")),
    ("get_event", Screen("console/scope.js")),
    ("get_organization", Screen("console/scope.js")),
    ("scan_member", Screen("scanner/door.js")),
    ("scan_pass", Screen("scanner/door.js")),
    ("get_door_list", Screen("scanner/replica.js")),
    ("get_door_offer", Screen("scanner/till.js")),
    ("sell_at_door", Screen("scanner/till.js")),
    ("get_payment_code", Screen("site/order/transfer.js")),
    ("sync_scans", Screen("scanner/upload.js")),
    ("undo_scan", Screen("scanner/upload.js")),
    ("create_booking", Screen("site/bookings/sheet.js")),
    ("get_organization_availability", Screen("site/bookings/grid.js")),
    ("verify_payment", Screen("site/order/watch.js")),
    ("get_pass_png", Screen("site/parts/ticket.js")),
    (
        "add_member",
        NoScreen(
            "It takes a user's id. People are invited by address, and roles are changed by `change_member`.",
        ),
    ),
    ("delete_booking", NoScreen("It cancels without a note or a scope, which `cancel_booking` takes.")),
    (
        "get_availability",
        NoScreen("It gives the caller's own free times. The sheet shows all that is booked."),
    ),
    ("get_booking", NoScreen("Its list has every field, and the screen reads that.")),
    ("get_event_image", NoScreen("Details shows it through the event's `imageUrl`.")),
    ("get_gate", NoScreen("Its list has every field, and the screen reads that.")),
    ("get_gate_link", NoScreen("Its list has every field, and the screen reads that.")),
    ("get_invite", NoScreen("Its list has every field, and the screen reads that.")),
    ("get_question", NoScreen("Its list has every field, and the screen reads that.")),
    ("get_pass_type", NoScreen("Its list has every field, and the screen reads that.")),
    ("list_attendees", NoScreen("It gives names alone. Guests lists the passes, which have more.")),
];

/// For a role, and not for everyone who is signed in.
fn is_for_staff(case: &Case) -> bool {
    case.allowed & STRANGER == 0 && case.allowed & ORGANIZERS != 0
}

/// The ways that a page can call it, without white space. `npm run typecheck` holds each call to the document.
fn calls(operation: &Operation) -> Vec<String> {
    let (method, route) =
        (operation.method.as_str().to_lowercase(), operation.path.trim_start_matches("/api/"));
    let mut starts = vec![format!("{method}("), format!("upload(\"{method}\",")];
    if method == "get" {
        starts.extend(["all(".into(), "url(".into()]);
    }
    starts.iter().map(|start| format!("{start}\"{route}\"")).collect()
}

fn source(path: &std::path::Path) -> String {
    match std::fs::read_dir(path) {
        Ok(folder) => folder.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap().split_whitespace().collect(),
    }
}

#[test]
fn every_operation_for_staff_has_its_screen_or_a_reason() {
    let for_staff: BTreeSet<_> =
        tables().into_iter().flatten().filter(is_for_staff).map(|case| case.operation).collect();
    let listed: BTreeSet<_> = USES.iter().map(|(id, _)| *id).collect();
    assert_eq!(for_staff.symmetric_difference(&listed).collect::<Vec<_>>(), [&""; 0]);

    let (web, operations) = (std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("web"), operations());
    let console = source(&web.join("console"));
    let mut wrong = Vec::new();
    for (id, usage) in USES {
        let calls = calls(operations.iter().find(|operation| operation.id == *id).unwrap());
        let is_in = |text: &str| calls.iter().any(|call| text.contains(call));
        match usage {
            Screen(file) if !is_in(&source(&web.join(file))) => {
                wrong.push(format!("{file} does not call {id}"))
            }
            NoScreen(reason) if is_in(&console) => {
                wrong.push(format!("the console calls {id}, though {reason:?}"))
            }
            _ => {}
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
