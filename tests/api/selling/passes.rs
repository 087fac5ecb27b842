use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use gatepass::domain::Time;

use super::*;

#[actix_web::test]
async fn a_token_is_the_pass_and_its_expiry_under_the_keys_hmac() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    let message =
        format!("{}:{}", pass.id(), Time::parse(pass["eventEndsAt"].text()).unwrap().unix() + 30 * 86_400);
    let key = aws_lc_rs::hmac::Key::new(aws_lc_rs::hmac::HMAC_SHA256, QR_KEY.as_bytes());
    let signature = URL_SAFE_NO_PAD.encode(aws_lc_rs::hmac::sign(&key, message.as_bytes()));
    assert_eq!(pass["qrToken"], format!("{message}.{signature}"));
}

#[actix_web::test]
async fn only_the_holder_and_managers_get_the_token_and_only_while_it_is_valid() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    let path = format!("/api/passes/{}", pass.id());
    assert_eq!(f.member.get(&path).await.ok(), pass);
    assert_eq!(f.manager.get(&path).await.ok()["qrToken"], pass["qrToken"]);
    assert_eq!(f.organizer.get(&path).await.ok().get("qrToken"), None);
    assert_eq!(
        f.organizer.get(format!("/api/events/{}/passes", f.event)).await.items()[0].get("qrToken"),
        None
    );

    act_on(&f.member, &pass, "cancel", json!({})).await.ok();
    assert_eq!(f.member.get(&path).await.ok().get("qrToken"), None);
    f.member.get(format!("{path}/qr.png")).await.problem(409, "revoked");
}

#[actix_web::test]
async fn the_pictures_hold_the_token_on_opaque_white_with_a_quiet_zone() {
    let f = Festival::start().await;
    let pass = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    let file = f.member.get(format!("/api/passes/{}/qr.png", pass.id())).await;
    assert_eq!(
        (file.header("content-type"), read_qr(&file.bytes).as_str()),
        ("image/png", pass["qrToken"].text())
    );

    let mut reader = png::Decoder::new(std::io::Cursor::new(&file.bytes)).read_info().unwrap();
    assert_eq!((reader.info().color_type, &reader.info().trns), (png::ColorType::Grayscale, &None));
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let modules = reader.next_frame(&mut bytes).unwrap().line_size;
    let is_dark = |x: usize, y: usize| bytes[y * 8 * modules + x] == 0;
    let dark: Vec<_> =
        (0..modules * modules).map(|n| (n % modules, n / modules)).filter(|&(x, y)| is_dark(x, y)).collect();
    assert!(dark.iter().all(|&(x, y)| x.min(y) >= 4 && x.max(y) < modules - 4));

    // The SVG draws the same modules, one `M x,y` each, over a white square.
    let svg = f.member.get(format!("/api/passes/{}/qr.svg", pass.id())).await.text();
    assert!(
        svg.contains(&format!(r##"<rect width="{modules}px" height="{modules}px" fill="#ffffff"/>"##)),
        "{svg}"
    );
    assert_eq!(svg.matches('M').count(), dark.len());
    assert!(dark.iter().all(|(x, y)| svg.contains(&format!("M{x},{y}h"))));
}

#[actix_web::test]
async fn each_pass_is_mailed_once_with_its_code_and_a_calendar_entry() {
    let f = Festival::start().await;
    let title = "R&D <3; rock, roll";
    let event = f.new_event(json!({ "title": title, "startsAt": "2090-03-05T18:00:00+05:30", "endsAt": "2090-03-05T23:00:00+05:30" })).await;
    let order = f.buy_cart(&f.member, cart(&f.pass_type_of(&event, json!({})).await, 2)).await;
    f.execute("CREATE TABLE again AS SELECT * FROM gatepass.jobs").await.unwrap();

    let mails = f.mails().await;
    let mut codes: Vec<_> =
        mails.iter().flat_map(|mail| &mail.pictures).map(|picture| read_qr(picture)).collect();
    codes.sort();
    assert_eq!(codes, [0, 1].map(|n| order["passes"][n]["qrToken"].text().to_owned()));
    // As if a worker had died just before it could delete the jobs.
    f.execute("INSERT INTO gatepass.jobs SELECT * FROM again").await.unwrap();
    assert_eq!(f.mails().await.len(), 0);

    let mail = &mails[0];
    assert_eq!(
        (mail.to.as_str(), mail.subject.clone()),
        ("member@example.com", format!("Your passes: {title}"))
    );
    assert!(mail.text.contains("Sun 5 Mar 2090, 18:00 IST"), "{}", mail.text);
    assert!(mail.html.contains("cid:picture-") && !mail.html.contains("<3"), "{}", mail.html);
    assert!(mail.calendar.contains("DTSTART:20900305T123000Z"), "{}", mail.calendar);
    assert!(mail.calendar.contains(r"SUMMARY:R&D <3\; rock\, roll"), "{}", mail.calendar);
}

#[actix_web::test]
async fn simultaneous_reads_each_get_their_own_pass_or_their_own_refusal() {
    let f = Festival::start().await;
    let (pass_type, holders) = (f.pass_type(json!({})).await, crowd(&f, 30).await);
    let passes = join_all(holders.iter().map(|holder| f.buy(holder, &pass_type))).await;
    let reads = holders.iter().zip(&passes).map(async |(holder, pass)| {
        let path = format!("/api/passes/{}", pass.id());
        let (own, foreign) = tokio::join!(holder.get(&path), f.member.get(&path));
        assert_eq!((&own.ok(), foreign.status), (pass, 403));
    });
    join_all(reads).await;
}
