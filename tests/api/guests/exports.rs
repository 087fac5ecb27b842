//! What each export holds, and how it is sent.

use gatepass::domain::{Time, Zone};
use gatepass::payments::ProviderName;

use super::*;

async fn export(f: &Festival, file: &str) -> Answer {
    f.manager.get(format!("/api/events/{}/{file}", f.event)).await
}

/// These columns of each row, joined with `|`.
#[track_caller]
fn columns(export: &Answer, titles: &[&str]) -> Vec<String> {
    let pick = |row: BTreeMap<String, String>| {
        titles.iter().map(|title| row[*title].clone()).collect::<Vec<_>>().join("|")
    };
    records(export).into_iter().map(pick).collect()
}

fn in_kolkata(time: &Value) -> String {
    let time = Time::parse(time.text()).unwrap().in_zone(&Zone::parse("Asia/Kolkata").unwrap());
    time.strftime("%Y-%m-%d %H:%M:%S").to_string()
}

#[actix_web::test]
async fn a_file_is_written_for_excel() {
    let f = Festival::start().await;
    import(&f, &f.pass_type(json!({})).await, "", "Name,Phone\n\"=Zoë, \"\"Z\"\"\",9876543210").await.ok();
    f.execute("UPDATE gatepass.seats SET entered_at = '2027-03-05T20:00:00Z'").await.unwrap();
    let pass = &f.rows("SELECT id FROM gatepass.passes").await[0];

    let file = export(&f, "attendees.csv").await;
    let expected = format!(
        "\u{feff}Name,Email,Phone,Pass type,Team,Entered at,Time zone,Source,Pass ID,Order ID,Entered at offset\r\n\
         \"'=Zoë, \"\"Z\"\"\",\"\",\"'+919876543210\",\"General\",\"\",\"2027-03-06 01:30:00\",\"Asia/Kolkata\",\"import\",\"{}\",\"\",\"UTC+05:30\"\r\n",
        pass.id()
    );
    assert_eq!(file.text(), expected);
    assert_eq!(file.header("content-type"), "text/csv; charset=utf-8");
    assert_eq!(file.header("content-disposition"), "attachment; filename=\"attendees.csv\"");
}

#[actix_web::test]
async fn attendees_and_scans_name_each_team_member_with_their_own_entry() {
    let f = Festival::start().await;
    let (general, quiz) =
        (f.pass_type(json!({})).await, f.pass_type(json!({ "team": { "min": 2, "max": 3 } })).await);
    let team_pass = f.buy_team(&f.member, &quiz, &["Ana", "Ben"]).await;
    let cancelled = f.buy(&f.admin, &general).await;
    f.admin.post(format!("/api/passes/{}/cancel", cancelled.id()), json!({})).await.ok();
    let elsewhere = f.buy(&f.root, &f.pass_type_of(&f.new_event(json!({})).await, json!({})).await).await;

    let team_path = format!("/api/teams/{}", team_pass["teamId"].text());
    let ben = f.organizer.get(&team_path).await.ok()["members"][1].id();
    f.organizer
        .post("/api/passes/scan-member", json!({ "teamId": team_pass["teamId"], "memberId": ben }))
        .await
        .ok();
    f.scan(&cancelled).await.problem(409, "revoked");
    f.scan(&elsewhere).await.problem(409, "wrong_event");

    let entered = in_kolkata(&f.organizer.get(&team_path).await.ok()["members"][1]["checkedInAt"]);
    assert_eq!(
        columns(&export(&f, "attendees.csv").await, &["Name", "Email", "Team", "Entered at"]),
        ["Ana|member@example.com|Night Owls|".to_owned(), format!("Ben||Night Owls|{entered}")]
    );
    let scans = export(&f, "scans.csv").await;
    assert_eq!(
        columns(&scans, &["Result", "Reason", "Name", "Scanner"]),
        ["admitted||Ben|Organizer", "refused|revoked|Admin|Organizer", "refused|wrong_event||Organizer"]
    );
    assert_eq!(records(&scans)[0]["Scanned at"], entered);
    assert_eq!(columns(&scans, &["Scanned at offset", "Received at offset"])[0], "UTC+05:30|UTC+05:30");
}

#[actix_web::test]
async fn orders_show_their_money_in_major_units() {
    let f = Festival::start().await;
    let paid = f.pass_type(json!({ "price": 49950 })).await;
    let order = f.buy_cart(&f.member, cart(&paid, 2)).await;
    let refund = json!({ "passIds": [order["passes"][0]["id"]] });
    f.admin.post(format!("/api/orders/{}/refunds", order.id()), refund).await.created();
    f.execute("UPDATE gatepass.refunds SET status = 'succeeded'").await.unwrap();
    f.order(&f.organizer, &paid, 1).await.created();
    f.buy(&f.root, &f.pass_type_of(&f.new_event(json!({})).await, json!({})).await).await;
    f.advance_minutes(31);

    let orders = export(&f, "orders.csv").await;
    assert_eq!(
        columns(&orders, &["Name", "Status", "Currency", "Amount", "Received", "Refunded"]),
        ["Member|paid|INR|999.00|999.00|499.50", "Organizer|expired|INR|499.50|0.00|0.00"]
    );
    assert_eq!(records(&orders)[0]["Created at"], in_kolkata(&order["createdAt"]));
}

#[actix_web::test]
async fn bookings_are_in_the_time_of_their_resource() {
    let f = Festival::start().await;
    let days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
    let hours = days.map(|day| json!({ "day": day, "opens": "06:00", "closes": "22:00" }));
    let court = json!({ "name": "-Court", "slotMinutes": 60, "openingHours": hours });
    let court = f
        .manager
        .post(format!("/api/organizations/{}/resources", f.organization), court)
        .await
        .created()
        .id();
    let day = f.in_hours(72).timestamp().strftime("%Y-%m-%d").to_string();
    let slot = json!({ "resourceId": court, "startTime": format!("{day}T01:30:00Z"), "endTime": format!("{day}T02:30:00Z") });
    f.member.post("/api/bookings", slot).await.created();

    let bookings = f.manager.get(format!("/api/organizations/{}/bookings.csv", f.organization)).await;
    assert_eq!(
        columns(&bookings, &["Resource", "Starts at", "Ends at", "Status", "Email"]),
        [format!("'-Court|{day} 07:00:00|{day} 08:00:00|confirmed|member@example.com")]
    );
    assert_eq!(
        columns(&bookings, &["Starts at offset", "Ends at offset", "Booked at offset"]),
        [["UTC+05:30"; 3].join("|")]
    );
}

#[actix_web::test]
async fn every_export_is_audited() {
    let f = Festival::start().await;
    for file in ["attendees.csv", "orders.csv", "scans.csv"] {
        assert!(records(&export(&f, file).await).is_empty());
    }
    f.manager.get(format!("/api/organizations/{}/bookings.csv", f.organization)).await.ok();
    let log = f.admin.get(format!("/api/organizations/{}/audit-log", f.organization)).await.items();
    for (kind, target) in
        [("attendees", &f.event), ("orders", &f.event), ("scans", &f.event), ("bookings", &f.organization)]
    {
        let entry = log.iter().find(|entry| entry["action"] == format!("{kind}.exported")).unwrap();
        assert_eq!(
            (entry["actorId"].text(), entry["targetId"].text()),
            (f.manager.id.as_str(), target.as_str())
        );
    }
}

#[actix_web::test]
async fn a_long_export_has_every_row_once_and_breaks_if_it_cannot() {
    let f = Festival::start().await;
    import(&f, &f.pass_type(json!({})).await, "&sendMail=false", numbered_guests(6000)).await.ok();
    let names: Vec<_> = (1..=6000).map(|n| format!("Guest {n}")).collect();
    assert_eq!(columns(&export(&f, "attendees.csv").await, &["Name"]), names);

    let last = "(SELECT seat_id FROM gatepass.passes WHERE holder_name = 'Guest 6000')";
    f.execute(&format!("UPDATE gatepass.seats SET entered_at = 'infinity' WHERE id = {last}")).await.unwrap();
    let broken =
        f.manager.try_send(Method::GET, &format!("/api/events/{}/attendees.csv", f.event), None).await;
    assert!(broken.is_err(), "half a file passed for the whole");
}

#[actix_web::test]
async fn a_client_that_stops_reading_holds_no_connection_and_is_not_read_ahead_of() {
    let f = Festival::with(ProviderName::Cashfree, &[("DATABASE_POOL_SIZE", "2")]).await;
    import(&f, &f.pass_type(json!({})).await, "&sendMail=false", numbered_guests(8000)).await.ok();
    // A batch of 10 MB, which is more than the sockets can buffer.
    f.execute("UPDATE gatepass.pass_types SET name = repeat('x', 4000)").await.unwrap();

    let request = format!("GET /api/events/{}/attendees.csv", f.event);
    let mut stalled = Vec::new();
    for _ in 0..3 {
        let mut socket = open(&f, &f.manager, &request, 0).await;
        socket.read_exact(&mut [0; 2000]).await.unwrap();
        stalled.push(socket);
    }
    f.execute("UPDATE gatepass.passes SET holder_name = 'Renamed' WHERE holder_name = 'Guest 8000'")
        .await
        .unwrap();

    let mut rest = Vec::new();
    while !rest.ends_with(b"\r\n0\r\n\r\n") {
        assert_ne!(stalled[0].read_buf(&mut rest).await.unwrap(), 0);
    }
    assert!(String::from_utf8_lossy(&rest).contains("Renamed"));
}

#[actix_web::test]
async fn the_two_times_of_the_night_that_clocks_go_back_differ_in_their_offset() {
    let mut f = Festival::start().await;
    f.event = f.new_event(json!({ "timeZone": "Europe/Berlin" })).await;
    let general = f.pass_type(json!({})).await;
    for time in ["2027-10-31T00:30:00Z", "2027-10-31T01:30:00Z"] {
        f.buy(&f.member, &general).await;
        let newest = |table| format!("(SELECT id FROM gatepass.{table} ORDER BY id DESC LIMIT 1)");
        f.execute(&format!(
            "UPDATE gatepass.seats SET entered_at = '{time}' WHERE id = {};
             UPDATE gatepass.orders SET created_at = '{time}' WHERE id = {}",
            newest("seats"),
            newest("orders")
        ))
        .await
        .unwrap();
    }
    for (file, title) in [("attendees.csv", "Entered at"), ("orders.csv", "Created at")] {
        assert_eq!(
            columns(&export(&f, file).await, &[title, &format!("{title} offset")]),
            ["2027-10-31 02:30:00|UTC+02:00", "2027-10-31 02:30:00|UTC+01:00"]
        );
    }
}
