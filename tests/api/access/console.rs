use super::*;
use crate::console::pictures::small_png;

pub fn cases() -> Vec<Case> {
    vec![
        case!(get_status, ROOT, |_| call("/api/admin/status")),
        case!(copy_event, MANAGERS, |w| call(of_event(w, "copy"))
            .json(json!({ "startsAt": w.in_hours(100) }))),
        case!(get_sales, MANAGERS, |w| call(of_event(w, "sales"))),
        case!(get_event_impact, MANAGERS, |w| call(of_event(w, "impact"))),
        case!(get_event_qr, MEMBERS, |w| call(for_members(w).await + "/qr.png")),
        case!(get_event_image, MEMBERS, |w| call(with_picture(w, for_members(w).await + "/image").await)),
        case!(set_event_image, MANAGERS, |w| upload(of_event(w, "image"))),
        case!(remove_event_image, MANAGERS, |w| call(of_event(w, "image"))),
        case!(get_logo, ANYONE, |w| call(with_picture(w, logo(w)).await)),
        case!(get_public_organization, ANYONE, |w| call(format!(
            "/api/organizations/{}/public",
            w.organization
        ))),
        case!(set_logo, ADMINS, |w| upload(logo(w))),
        case!(remove_logo, ADMINS, |w| call(logo(w))),
        // Last, since it unmakes the root admin.
        Case { ends_caller: true, ..case!(set_up, ANYONE, |w| call("/api/setup").json(first_run(w).await)) },
    ]
}

fn of_event(w: &World, part: &str) -> String {
    format!("/api/events/{}/{part}", w.event)
}

fn logo(w: &World) -> String {
    format!("/api/organizations/{}/logo", w.organization)
}

fn upload(path: String) -> Call {
    Call { body: Some(("image/png", small_png())), ..call(path) }
}

async fn for_members(w: &World) -> String {
    format!("/api/events/{}", w.new_event(json!({ "visibility": "members" })).await)
}

async fn with_picture(w: &World, path: String) -> String {
    w.admin.put_file(&path, small_png()).await.ok();
    path
}

async fn first_run(w: &World) -> Value {
    w.execute("UPDATE gatepass.users SET is_root = false").await.unwrap();
    crate::console::first_run::form(&crate::console::first_run::new_token(w).await)
}
