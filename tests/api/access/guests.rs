use super::*;

pub fn cases() -> Vec<Case> {
    vec![
        case!(import_guests, MANAGERS, |w| {
            with_list(format!(
                "/api/events/{}/guests/import?passTypeId={}",
                w.event,
                w.pass_type(json!({})).await
            ))
        }),
        case!(import_members, MANAGERS, |w| with_list(format!(
            "/api/organizations/{}/members/import",
            w.organization
        ))),
        case!(export_attendees, MANAGERS, |w| call(format!("/api/events/{}/attendees.csv", w.event))),
        case!(export_orders, MANAGERS, |w| call(format!("/api/events/{}/orders.csv", w.event))),
        case!(export_scans, MANAGERS, |w| call(format!("/api/events/{}/scans.csv", w.event))),
        case!(export_bookings, MANAGERS, |w| call(format!(
            "/api/organizations/{}/bookings.csv",
            w.organization
        ))),
    ]
}

fn with_list(path: String) -> Call {
    Call { body: Some(("text/csv", "Name,Email\nAna,ana@example.com\n".into())), ..call(path) }
}
