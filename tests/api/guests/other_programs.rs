//! Lists in the shape of other programs' exports: `samples/exports`.

use super::*;

const MIRA: &str = "Mira Voss | mira@example.com";
const TOM: &str = "Tom Hale | tom@example.com";

const READ: &[(&str, &[&str])] = &[
    ("eventbrite-attendee-no.csv", &[MIRA]),
    ("eventbrite-attendee-no.xlsx", &[MIRA]),
    ("member-no.csv", &[MIRA]),
    ("plus-one-guest.csv", &[MIRA]),
    (
        "eventbrite-classic.csv",
        &[
            MIRA,
            "Tom Hale | tom@example.com skipped: The column “Attendee Status” says “Not Attending”.",
            "Ida Berg | ida@example.com + It asks for 3 under “Quantity”…",
        ],
    ),
    (
        "luma-declined.csv",
        &[
            MIRA,
            "Tom Hale | tom@example.com skipped: The column “approval_status” says “declined”.",
            "Ida Berg | ida@example.com skipped: The column “approval_status” says “waitlist”.",
        ],
    ),
    (
        "meetup.tsv",
        &["Mira Voss | - + It has 2 under “Guests”…", "Tom H. | - skipped: The column “RSVP” says “No”."],
    ),
    ("quantity.csv", &["Mira Voss | mira@example.com + It asks for 4 under “Tickets”…"]),
    ("gforms-resubmitted.csv", &[MIRA, "Mira Voss | mira@example.com + It repeats line 2…"]),
    ("de-familienname.csv", &["Jürgen Weiß | j@example.com"]),
    ("es-nombre-y-apellidos.csv", &["José Núñez | j@example.com"]),
    ("pt.csv", &["João Conceição | j@example.com"]),
    ("ru-utf8.csv", &["Иванов Пётр | p@example.com"]),
    ("hi.csv", &["अनन्या राव | a@example.com"]),
    ("hi-bilingual.csv", &["अनन्या राव | a@example.com"]),
    ("ja-sjis.csv", &["山田 太郎 | t@example.com", "佐藤 花子 | h@example.com"]),
    ("de-summe.csv", &["Jürgen Weiß | - + It asks for 2…", "Summe | - skipped: The line is one of totals."]),
    ("eventbrite-new-totals.csv", &[MIRA, TOM, "- | - skipped: The line is one of totals."]),
    ("msforms-anonymous.xlsx", &[MIRA]),
    ("pretix-positions.csv", &[MIRA, TOM]),
    ("mailchimp-no-name.csv", &[MIRA, "tom@example.com | tom@example.com + The name is missing…"]),
    ("google-contacts-multi.csv", &[MIRA, TOM]),
    (
        "gforms-bad-phone.csv",
        &[
            MIRA,
            "Tom Hale | tom@example.com + Phone “no phone”…",
            "Ida Berg | ida@example.com + Phone “9876543210 / 9876543211”…",
        ],
    ),
    ("gforms-username.csv", &[MIRA]),
    ("emails-no-header.csv", &["mira@example.com | mira@example.com", "tom@example.com | tom@example.com"]),
    ("old.xls", &[MIRA]),
    ("libre.ods", &[MIRA]),
];

fn export(name: &str) -> Vec<u8> {
    sample(&format!("exports/{name}"))
}

#[actix_web::test]
async fn each_export_gives_its_guests() {
    let f = Festival::start().await;
    for (file, rows) in READ {
        assert_rows(file, &preview(&f, "", export(file)).await, rows);
    }
    let notes = preview(&f, "", export("plus-one-guest.csv")).await.ok()["notes"].to_string();
    assert!(notes.contains("“Guest name” also holds names"), "{notes}");
    let contacts = preview(&f, "", export("google-contacts-multi.csv")).await.ok();
    assert_eq!(each(&contacts, "phone"), json!(["+14155552671", null]));
    assert_eq!(each(&preview(&f, "", export("hi.csv")).await.ok(), "phone"), json!(["+919876543210"]));
    assert_eq!(preview(&f, "&encoding=shift_jis", export("ja-sjis.csv")).await.ok()["created"], 2);
}

#[actix_web::test]
async fn members_are_read_by_the_same_rules() {
    let f = Festival::start().await;
    let path = format!("/api/organizations/{}/members/import?dryRun=true", f.organization);
    for file in [
        "member-no.csv",
        "luma-declined.csv",
        "eventbrite-new-totals.csv",
        "hi.csv",
        "msforms-anonymous.xlsx",
        "old.xls",
    ] {
        let (_, rows) = READ.iter().find(|(name, _)| *name == file).unwrap();
        assert_rows(file, &upload(&f.manager, &path, export(file)).await, rows);
    }
}

#[actix_web::test]
async fn a_doubt_about_members_is_asked_and_the_query_settles_it() {
    let f = Festival::start().await;
    let path = format!("/api/organizations/{}/members/import?sendMail=false", f.organization);
    let file = "Name,Work email,Personal email,Outcome\nAna,a@work.example,a@example.com,Accepted\n\
                Bo,b@work.example,b@example.com,Declined";
    let before = f.count("invites").await;
    let refusal = upload(&f.manager, &path, file).await.problem(422, "ambiguous_columns");
    assert_eq!(refusal["suggestion"], json!({ "emailColumn": "Work email", "statusColumn": "Outcome" }));
    assert_eq!(f.count("invites").await, before);

    let told = upload(&f.manager, &format!("{path}&emailColumn=Personal+email&statusColumn=D"), file).await;
    assert_rows(file, &told, &["Ana | a@example.com", "Bo | b@example.com skipped…"]);
    assert_eq!(f.count("invites WHERE email = 'a@example.com'").await, 1);
    assert_eq!(f.count("invites").await, before + 1);
}

#[actix_web::test]
async fn each_encoding_that_could_be_meant_is_shown_with_a_name() {
    let f = Festival::start().await;
    for (file, name) in [("zh-gbk-en.csv", "王伟"), ("pl-1250-wrong-guess.csv", "Małgorzata Dąbrowska")] {
        let refusal = preview(&f, "", export(file)).await.problem(422, "ambiguous_encoding");
        let candidates = refusal["candidates"].as_array().unwrap();
        let right = candidates.iter().find(|candidate| candidate["samples"][0] == name).expect(name);
        assert!(candidates.len() > 1);
        let report = preview(&f, &format!("&encoding={}", right["encoding"].text()), export(file)).await.ok();
        assert_eq!(report["rows"][0]["name"], name);
    }
}

/// `read-by-0.1.0.json` has the name and address of each pass that that version gave for a file.
#[actix_web::test]
async fn a_list_that_the_first_version_misread_is_recognized() {
    let f = Festival::start().await;
    let misread: BTreeMap<String, Vec<(String, Option<String>)>> =
        serde_json::from_slice(&export("read-by-0.1.0.json")).unwrap();
    assert!(misread.len() > 10);
    let mut misread: Vec<_> =
        misread.into_iter().map(|(file, guests)| (export(&file), file, guests)).collect();
    let unasked = "First Name,Last Name,Email\nInfo Requested,Info Requested,a@example.com";
    let guest = ("Info Requested Info Requested".into(), Some("a@example.com".into()));
    misread.push((unasked.into(), unasked.into(), vec![guest]));
    for (bytes, file, guests) in misread {
        let (general, other) = (f.pass_type(json!({})).await, f.pass_type(json!({})).await);
        import(&f, &other, "&sendMail=false", "Name\nAna").await.ok();
        for (index, (name, email)) in guests.iter().enumerate() {
            let nth = guests[..=index].iter().filter(|guest| **guest == guests[index]).count();
            let who =
                format!("{general}\n{}\n{}\n{nth}", name.to_lowercase(), email.as_deref().unwrap_or(""));
            f.execute(&format!(
                "INSERT INTO gatepass.imported_guests (fingerprint, seat_id)
                 SELECT sha256(convert_to('{who}', 'UTF8')), id FROM gatepass.seats LIMIT 1"
            ))
            .await
            .unwrap();
        }
        let again = import(&f, &general, "", bytes).await;
        assert_eq!(again.ok()["created"], 0, "{file}: {again:?}");
        if file == "eventbrite-classic.csv" {
            assert!(told(&again)[1].ends_with("valid until you cancel it."), "{again:?}");
        }
    }
}

#[actix_web::test]
async fn only_the_first_version_is_taken_to_have_misread() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    import(&f, &general, "", "Name\nJürgen").await.ok();
    assert_rows(
        "a surname",
        &import(&f, &general, "", "Vorname;Familienname\nJürgen;Weiß").await,
        &["Jürgen Weiß | -"],
    );
}
