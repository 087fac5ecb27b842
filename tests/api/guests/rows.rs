//! Statuses, quantities, totals and blemishes.

use super::*;

async fn last_row(f: &Festival, file: &str) -> String {
    told(&preview(f, "", file).await).pop().unwrap()
}

#[actix_web::test]
async fn a_status_skips_those_who_are_not_coming_and_nobody_else() {
    let f = Festival::start().await;
    let out = [
        ("Status", "CANCELED"),
        ("Order status", "Refunded"),
        ("Status", "pending_approval"),
        ("Status", "On waiting list"),
        ("Can you attend?", "\"Sorry, can't make it\""),
        ("Attending", "\"No, I am away\""),
        ("Attending", "FALSE"),
        ("Cancelled", "yes"),
        ("Teilnahme", "abgesagt"),
        ("Estado", "Lista de espera"),
        ("出欠", "欠席"),
        ("RSVP", "\"No, I will not be coming\""),
        ("RSVP", "❌"),
        ("Nimmst du teil?", "Leider nein"),
        ("Not attending", "x"),
        ("Cancellation date", "2026-11-01"),
        ("Payment status", "refunded"),
    ];
    for (header, status) in out {
        let row = last_row(&f, &format!("Name,{header}\nAna,{status}")).await;
        assert!(row.starts_with(&format!("Ana | - skipped: The column “{header}” says")), "{status}: {row}");
    }
    let unconcerned = [
        ("Can you attend?", "\"Yes, I'll be there\""),
        ("Cancelled", "no"),
        ("Status", "Not checked in"),
        ("Check-in status", "No"),
        ("Refunded", "0.00"),
        ("Storniert", "\"0,00\""),
        ("Total refunded", "$2.00"),
        ("Wheelchair access", "Requested"),
        ("Photo consent", "Declined"),
        ("Guest attending?", "No"),
        ("Status", "Non-member"),
        ("Status", "Confirmed (was waitlisted)"),
        ("Status", "Promoted from waitlist"),
        ("I accept the cancellation policy", "Yes"),
        ("Estado", "Baja California"),
        ("Not attending", "No"),
        ("Vegetarian", "No"),
        ("Status", "VIP"),
        ("Notes", "Cancelled last year"),
    ];
    for (header, status) in unconcerned {
        assert_eq!(last_row(&f, &format!("Name,{header}\nAna,{status}")).await, "Ana | -", "{header}");
    }
    for status in ["Maybe", "No pagado", "No response", "Not cancelled", "Partially refunded", "Labda"] {
        let row = last_row(&f, &format!("Name,RSVP\nBo,Yes\nAna,{status}")).await;
        assert!(row.starts_with(&format!("Ana | - + The column “RSVP” says “{status}”")), "{row}");
    }
    assert!(last_row(&f, "Name,Payment status\nAna,Pending").await.starts_with("Ana | - + "));
    assert!(last_row(&f, "Name,Email\nAna,\nWaiting list,").await.contains("+ It reads like a heading"));
    let days = "Name,Attending (Saturday),Attending (Sunday)\nAna,Yes,No\nBo,No,Yes";
    assert_rows(days, &preview(&f, "", days).await, &["Ana | -", "Bo | -"]);
    assert!(
        last_row(&f, "Name,Email,Status\nAna,ana@,declined").await.contains("skipped"),
        "it need not be valid"
    );
}

#[actix_web::test]
async fn someone_who_cancels_after_an_import_is_pointed_out_until_their_pass_is_cancelled() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    let file = "Name,Status\nAna,cancelled\nAna,approved\nBo,approved";
    import(&f, &general, "", file).await.ok();
    let later = file.replace("Bo,approved", "Bo,cancelled");
    let warned = async || each(&import(&f, &general, "", later.clone()).await.ok(), "warnings");
    assert_eq!(
        warned().await,
        json!([null, null, ["An earlier import gave them a pass, which is valid until you cancel it."]])
    );

    let passes = f.manager.get(format!("/api/events/{}/passes", f.event)).await.items();
    f.manager.post(format!("/api/passes/{}/cancel", passes[1].id()), json!({})).await.ok();
    assert_eq!(warned().await, json!([null, null, null]));
}

#[actix_web::test]
async fn a_chosen_quantity_makes_that_many_passes_once() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({ "capacity": 6 })).await;
    let chosen = "&quantityColumn=Tickets";
    assert_eq!(preview(&f, chosen, sample("exports/quantity.csv")).await.ok()["created"], 4);

    let file = "Name,Email,Tickets\nAna,ana@example.com,4\nBo,,\nCy,,0";
    assert_eq!(import(&f, &general, "", file).await.ok()["created"], 3);
    let report = import(&f, &general, chosen, file).await.ok();
    assert_eq!((&report["created"], each(&report, "quantity")), (&json!(3), json!([3, null, null])));
    assert_eq!(import(&f, &general, chosen, file).await.ok()["created"], 0);
    assert_eq!((f.count("passes WHERE holder_name = 'Ana'").await, f.mails().await.len()), (4, 4));

    import(&f, &general, chosen, file.replace(",4", ",5")).await.problem(409, "sold_out");
    for quantity in ["two", "1.5", "-1", "1001", "1.000"] {
        preview(&f, chosen, format!("Name,Tickets\nAna,{quantity}")).await.problem(422, "invalid_rows");
    }
}

#[actix_web::test]
async fn a_line_of_totals_is_skipped_by_its_label_or_its_sums() {
    let f = Festival::start().await;
    let list = "Name;Paid\nAna Rao;1.200,50 €\nBo Li;10,00 €\n";
    for line in [
        "Total: 2;",
        "Total guests;2",
        "Итого;7",
        "合計;",
        "Kokku;1.210,50 €",
        ";1.210,50 €",
        "Suma;1210.5",
        "Kõik kokku:;EUR 1210.50",
    ] {
        assert!(last_row(&f, &format!("{list}{line}")).await.ends_with("one of totals."), "{line}");
    }
    for line in ["Suma;5", "Total Recall;5", "Cy;10,00 €"] {
        assert!(last_row(&f, &format!("{list}{line}")).await.ends_with("| -"), "{line}");
    }
    assert!(last_row(&f, &format!("{list}Cy Young;1.210,50 €")).await.contains("+ Its figures are the sums"));
    assert!(last_row(&f, "Email,Tickets\na@example.com,1\nTotal,1").await.ends_with("one of totals."));
    assert_eq!(last_row(&f, "Name,Email\nTotal,t@example.com").await, "Total | t@example.com");
    assert!(last_row(&f, "Name,Table\nAna Rao,1\nBo Li,3\nPriya,4").await.starts_with("Priya | - + "));
    assert!(last_row(&f, "No,Name\n1,Ana Rao\n2,Bo Li\n3,Cher").await.starts_with("Cher | - + "));
}

#[actix_web::test]
async fn under_guests_who_all_have_an_address_no_footer_passes_in_silence() {
    let f = Festival::start().await;
    let list = "Name;Email;Table;Paid\nAna Rao;a@example.com;1;2\nIda;i@example.com;2;1\n";
    let (skipped, remark) = ("skipped: The line is one of totals.", "+ It reads like a remark");
    for (lines, verdicts) in [
        ("Gesamtzahl;;;3", &[skipped][..]),
        ("VIP Total;;;3\nGA Total;;;1", &[skipped, remark]),
        ("Maria Totale;;;1", &[remark]),
        ("Total;2 people;;3", &[skipped]),
        ("Kokku;;;3", &["+ Its figures are the sums"]),
        ("Kokku:;;;3\nDavon bezahlt;;;2", &[skipped, remark]),
        ("Stand: 01.02.2026;;;", &[remark]),
        ("2 attendees;;;", &[remark]),
    ] {
        let rows = told(&preview(&f, "", format!("{list}{lines}")).await);
        assert_eq!(rows.len(), 2 + verdicts.len());
        assert!(rows[2..].iter().zip(verdicts).all(|(row, verdict)| row.contains(verdict)), "{rows:#?}");
    }
    assert_eq!(last_row(&f, &format!("{list}Cy Young;;;3\nDan Fox;;2;1")).await, "Dan Fox | -");
}

#[actix_web::test]
async fn a_wish_for_several_passes_is_warned_of_however_it_is_written() {
    let f = Festival::start().await;
    for (header, wish) in [
        ("Number of tickets", "3 tickets"),
        ("Tickets", "3+"),
        ("Personenzahl", "3"),
        ("Number in party", "3"),
        ("Adults", "3"),
    ] {
        let row = last_row(&f, &format!("Name,{header}\nAna,{wish}")).await;
        assert!(row.starts_with("Ana | - + It asks for 3"), "{header}: {row}");
    }
    assert_eq!(last_row(&f, "क्रम संख्या,Name\n1,Bo\n2,Ana Rao").await, "Ana Rao | -");
}

#[actix_web::test]
async fn a_destroyed_name_does_not_keep_a_member_from_being_invited() {
    let f = Festival::start().await;
    let path = format!("/api/organizations/{}/members/import", f.organization);
    assert_eq!(upload(&f.admin, &path, "Name,Email\nJosÃ© Ruiz,j@example.com").await.ok()["created"], 1);
}

#[actix_web::test]
async fn an_attendee_without_an_address_gets_the_orders_with_a_warning() {
    let f = Festival::start().await;
    let file = "Email,Attendee name,Attendee email\nb@example.com,Ana,a@example.com\nb@example.com,Cy,";
    assert_rows(
        file,
        &preview(&f, "", file).await,
        &["Ana | a@example.com", "Cy | b@example.com + It has no address of its own…"],
    );
}

#[actix_web::test]
async fn a_row_with_only_a_buyer_or_a_second_address_has_those() {
    let f = Festival::start().await;
    let file = "Attendee name,Attendee email,Buyer name,Buyer email\nAna,a@example.com,Bo,b@example.com\n,,Bo,b@example.com";
    assert_rows(
        file,
        &preview(&f, "", file).await,
        &["Ana | a@example.com", "Bo | b@example.com + It names no attendee…"],
    );
    let file = "Name,College email,Personal email\nAna,a@example.com,\nBo,,b@example.com";
    assert_rows(file, &preview(&f, "", file).await, &["Ana | a@example.com…", "Bo | b@example.com…"]);
}
