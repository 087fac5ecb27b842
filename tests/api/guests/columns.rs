//! Which column is read as what.

use super::*;

const ANA: &str = "Ana Rao | a@example.com";

#[actix_web::test]
async fn a_column_is_judged_by_its_header_and_its_contents() {
    let f = Festival::start().await;
    for file in [
        "Guest,Name,Email\nyes,Ana Rao,a@example.com",
        "Attendee,Participant name,Email\n17,Ana Rao,a@example.com",
        "Member,First name,Last name,Email\nFull,Ana,Rao,a@example.com",
        "Name,First name,Last name,Email\nSpring Gala,Ana,Rao,a@example.com",
        "Name,Send it to\nAna Rao,a@example.com",
        "Name,Email verified,Email opt-in,Login\nAna Rao,yes,no,a@example.com",
        "Buyer name,Buyer email,Attendee name,Attendee email\nBo Li,b@example.com,Ana Rao,a@example.com",
        "Purchaser email,Guest email,Purchaser name,Guest name\nb@example.com,a@example.com,Bo Li,Ana Rao",
        "Buyer name,Buyer email,Attendee name,Attendee email\nAna Rao,a@example.com,,",
        "Emergency contact name,Name,Parent email,Email\nBo Li,Ana Rao,b@example.com,a@example.com",
        "Name (emergency contact),Name (as on your college ID),Email\n,Ana Rao,a@example.com",
        "Event name,Company name,Full name,Email 2,Email\nGala,Acme,Ana Rao,b@example.com,a@example.com",
        "Ticket Full Name,Ticket Email,Order Name,Order Email\nAna Rao,a@example.com,Bo Li,b@example.com",
        "Ticket First Name,Ticket Last Name,Ticket Email,Order Name\nAna,Rao,a@example.com,Bo Li",
        "Child name,Year,Contact name,Contact email\nAna Rao,5,Bo Li,a@example.com",
        "Student name,Surname,Email\nAna,Rao,a@example.com",
        "attendeeFirstName,attendeeLastName,attendeeEmail\nAna,Rao,a@example.com",
        "1. Your first name *,2. Your last name *,3. E-mail\nAna,Rao,a@example.com",
        "Name,Email,Attendee 2 name,Attendee 2 email\nAna Rao,a@example.com,Bo Li,b@example.com",
        "Name,Email,Names of additional attendees\nAna Rao,a@example.com,Bo Li",
        "Preferred name,First name,Last name,Name on badge,Email\nAna,Ana,Rao,Ana,a@example.com",
        "First name 1,Last name 1,First name 2,Last name 2,Email\nAna,Rao,Bo,Li,a@example.com",
        "Name,Surname (partner),Maiden surname,Email\nAna Rao,Li,Berg,a@example.com",
        "Nome,Apelido,Email\nAna Rao,Aninha,a@example.com",
        "Guest name,Contact name,Email\nAna Rao,Bo Li,a@example.com",
        "Participant,Name (emergency contact),Email\nAna Rao,Bo Li,a@example.com",
        "Name (company),Guest name,Email\nAcme Ltd,Ana Rao,a@example.com",
        "Guest of,Person,Email\nBride,Ana Rao,a@example.com",
        "First,Name,Email\nYes,Ana Rao,a@example.com",
        "First name,Last name (as on your name tag),Email\nAna,Rao,a@example.com",
        "Name,Guest first name,Guest last name,Email\nAna Rao,Bo,Li,a@example.com",
        "Guest,Contact person,Email\nAna Rao,Bo Li,a@example.com",
        "Name,E-Mail,Teilnehmername,Teilnehmer-E-Mail\nBo Li,b@example.com,Ana Rao,a@example.com",
        "Name,Email,Band name\nAna Rao,a@example.com,The Larks",
        "First name,Relation,Last name,Email\nAna,friend,Rao,a@example.com",
        "Surname,Email,Drink\nAna Rao,a@example.com,Wine",
        "Jina / Name,Barua pepe / Email\nAna Rao,a@example.com",
        "List of names and emails\nContact:,office@example.com\n\nNom;Prénom;Courriel\nRao;Ana;a@example.com",
    ] {
        assert_rows(file, &preview(&f, "", file).await, &[ANA]);
    }
}

#[actix_web::test]
async fn names_are_put_together_as_their_language_does() {
    let f = Festival::start().await;
    for (file, name) in [
        ("Nombre;Primer apellido;Segundo apellido\nJosé;Núñez;García", "José Núñez García"),
        ("Apellido 2;Apellido 1;Nombre\nGarcía;Núñez;José", "José Núñez García"),
        ("Apellido paterno,Apellido materno,Nombre(s)\nNúñez,García,José", "José Núñez García"),
        ("Achternaam;Tussenvoegsel;Voornaam\nBerg;van den;Ida", "Ida van den Berg"),
        ("Lidnr;Voorletters;Roepnaam;Tussenvoegsel;Achternaam\n7;I.;Ida;van den;Berg", "Ida van den Berg"),
        ("Nombre;1er Apellido;2º Apellido\nJosé;Núñez;García", "José Núñez García"),
        ("Nombre;Apellido1;Apell. 2\nJosé;Núñez;García", "José Núñez García"),
        ("1. Nombre;2. Apellido\nJosé;Núñez", "José Núñez"),
        ("Фамилия;Имя;Отчество\nИванов;Пётр;Ильич", "Пётр Ильич Иванов"),
        ("Vor- und Nachname\nJürgen Weiß", "Jürgen Weiß"),
        ("Cognome;Nome\nRossi;Luca", "Luca Rossi"),
        ("Imię i nazwisko\nJan Kowalski", "Jan Kowalski"),
        ("ADI SOYADI\nAyşe Yılmaz", "Ayşe Yılmaz"),
        ("Họ và tên\nNguyễn An", "Nguyễn An"),
        ("姓,名\n山田,太郎", "山田 太郎"),
        ("参加者氏名,会社名\n山田 太郎,Acme", "山田 太郎"),
        ("الاسم الكامل\nمحمد علي", "محمد علي"),
        ("ΟΝΟΜΑ;ΕΠΩΝΥΜΟ\nΝίκος;Παππάς", "Νίκος Παππάς"),
        ("ชื่อ-นามสกุล\nสมชาย ใจดี", "สมชาย ใจดี"),
        ("பெயர்\nஅனன்யா", "அனன்யா"),
        ("Nombres,Ap. Paterno,Ap. Materno\nJosé,Núñez,García", "José Núñez García"),
        ("Họ và tên đệm,Tên\nNguyễn Văn,An", "Nguyễn Văn An"),
        ("姓名,部门\n王伟,市场", "王伟"),
        ("Name,Colour\nAna,Red", "Ana"),
        ("Member,Email\nM-1042,a@example.com", "a@example.com"),
        ("Email,CC\na@example.com,US", "a@example.com"),
        ("Name\n1\n2", "1"),
    ] {
        assert_eq!(preview(&f, "", file).await.ok()["rows"][0]["name"], name, "{file}");
    }
}

#[actix_web::test]
async fn the_answer_says_what_each_column_was_read_as() {
    let f = Festival::start().await;
    let report = preview(&f, "", "No,Nome,Note,Note,\n1,Ana Rao,x,y,a@example.com\n2,Bo Li,,,").await.ok();
    assert_eq!(
        report["columns"],
        json!([
            { "key": "No", "header": "No", "readAs": null, "samples": ["1", "2"] },
            { "key": "Nome", "header": "Nome", "readAs": "name", "samples": ["Ana Rao", "Bo Li"] },
            { "key": "Column C", "header": "Note", "readAs": null, "samples": ["x"] },
            { "key": "Column D", "header": "Note", "readAs": null, "samples": ["y"] },
            { "key": "Column E", "header": null, "readAs": "email", "samples": ["a@example.com"] },
        ])
    );
}

#[actix_web::test]
async fn what_is_in_doubt_is_asked_and_the_suggestion_settles_it() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    for (file, doubt) in [
        ("Mshiriki,Barua\nAna Rao,a@example.com", "“Mshiriki” may hold the names"),
        (
            "City,Name as it should be printed,Email\nNew Delhi,Ana Rao,a@example.com",
            "printed” may hold the names",
        ),
        ("Name,Email\na@example.com,Ana Rao", "“Email” may hold the names"),
        ("Ana,Rao,a@example.com", "The column A may hold the names"),
        ("First name,Ukoo,Email\nAna,Rao,a@example.com", "“Ukoo” may hold a part of each name"),
        ("Jina,Ukoo,Email\nAna,Rao,a@example.com", "“Ukoo” may hold a part of each name"),
        ("Name,Email,Sirname\nAna,a@example.com,Rao", "“Sirname” may hold a part of each name"),
        ("Preferred first name,Last name,Email\nAna,Rao,a@example.com", "may hold a part of each name"),
        ("Preferred name,Surname,Email\nAna,Rao,a@example.com", "may hold a part of each name"),
        ("Kwanza,Email,Surname\nAna,a@example.com,Rao", "“Kwanza” may hold a part of each name"),
        (
            "Name,Email,Attending the wedding?\nAna Rao,a@example.com,Yes I will\nBo Li,,No I will not",
            "are not coming",
        ),
        (
            "Name,Email,Join us on Saturday?\nAna Rao,a@example.com,Yes please\nBo Li,,Sadly not",
            "are not coming",
        ),
        ("Name,Full name,Email\nAna Rao,Bo Li,a@example.com", "could both be the name"),
        ("Name,Student name,Email\nAna Rao,Bo Li,a@example.com", "name different people"),
        ("Name,Work email,Personal email\nAna Rao,a@example.com,b@example.com", "could both be the email"),
        ("Name,Parent email\nAna Rao,a@example.com", "may be other people's"),
        ("Name,Email,Will you attend the gala?\nAna Rao,a@example.com,Yes\nBo Li,,No", "are not coming"),
        ("Name,Email,State\nAna Rao,a@example.com,paid\nBo Li,,cancelled", "are not coming"),
        ("Name,Email,Outcome\nAna Rao,a@example.com,Accepted\nBo Li,,Declined", "are not coming"),
        ("Name,Email,Registered with\nAna Rao,,a@example.com", "may be other people's"),
        ("Member,Mshiriki,Email\nGold,Ana Rao,a@example.com", "“Mshiriki” may hold the names"),
        ("Buyer name,Runner name,Email\nBo Li,Ana Rao,a@example.com", "“Runner name” may hold the names"),
        ("Mshiriki,Buyer name,Buyer email\nAna Rao,Bo Li,a@example.com", "“Mshiriki” may hold the names"),
        (
            "Order name,Pass data: First name,Pass data: Last name,Email\nBo Li,Ana,Rao,a@example.com",
            "may hold the names",
        ),
        (
            "Name,Email,Shall we see you?\nAna Rao,a@example.com,Yes please\nBo Li,,\"Sorry, can't make it\"",
            "are not coming",
        ),
        ("Student,Please tell us your name,Email\nUndergraduate,Ana Rao,a@example.com", "may hold the names"),
    ] {
        let refusal = import(&f, &general, "", file).await;
        assert_eq!((refusal.status, refusal.code()), (422, "ambiguous_columns"), "{file}: {refusal:?}");
        assert!(refusal.json["detail"].text().contains(doubt), "{file}: {refusal:?}");
        assert!(refusal.json["columns"].to_string().contains(r#""samples":["a@example.com"]"#));
        let query = serde_urlencoded::to_string(&refusal.json["suggestion"]).unwrap();
        let settled = preview(&f, &format!("&{query}"), file).await;
        assert_eq!((told(&settled)[0].as_str(), &settled.json["created"]), (ANA, &json!(1)), "{file}");
    }
    assert_eq!(f.count("passes").await, 0);
}

#[actix_web::test]
async fn a_part_of_a_name_is_asked_about_beside_longer_names_too() {
    let f = Festival::start().await;
    for (file, name) in [
        ("Nombre;Apellidos del alumno\nJosé Luis;Núñez", "José Luis Núñez"),
        ("Voornaam;Tv;Achternaam\nIda;van den;Berg", "Ida van den Berg"),
    ] {
        let refusal = preview(&f, "", file).await.problem(422, "ambiguous_columns");
        let query = serde_urlencoded::to_string(&refusal["suggestion"]).unwrap();
        assert_eq!(preview(&f, &format!("&{query}"), file).await.ok()["rows"][0]["name"], name);
    }
}

#[actix_web::test]
async fn other_names_under_a_header_that_is_half_understood_are_pointed_out() {
    let f = Festival::start().await;
    let report = preview(&f, "", "Name,Runner name\nBo Li,Ana Rao").await.ok();
    assert!(report["notes"].to_string().contains("“Runner name” also holds names"), "{report}");
}

#[actix_web::test]
async fn a_header_that_only_the_query_knows_is_pointed_out() {
    let f = Festival::start().await;
    let report = preview(&f, "&nameColumn=Mira+Voss", "Mira Voss,tbc\nTom Hale,t@example.com").await.ok();
    assert!(report["notes"].to_string().contains("“Mira Voss”, was taken for the header"), "{report}");
}

#[actix_web::test]
async fn one_address_for_all_is_doubted_beside_a_column_of_several() {
    let f = Festival::start().await;
    let file = "Name,From Email Address,To Email Address\nAna,a@example.com,club@example.com\nBo,b@example.com,club@example.com";
    let refusal = preview(&f, "", file).await.problem(422, "ambiguous_columns");
    assert_eq!(refusal["suggestion"], json!({ "emailColumn": "From Email Address" }));
}

#[actix_web::test]
async fn no_sign_of_staying_away_passes_in_silence() {
    let f = Festival::start().await;
    for (header, yes, no) in [
        ("RSVP", "2", "Declined"),
        ("Will you be there?", "Yes", "No"),
        ("Bist du dabei?", "Ja", "Nein"),
        ("RSVP", "Yes", "No. Away that week"),
        ("RSVP", "Accepts", "Respectfully declines"),
        ("Status", "Paid", "Not paid - cancelled"),
        ("Teilnehmerstatus", "Nimmt teil", "Nimmt nicht teil"),
        ("Bestellstatus", "Bezahlt", "Storniert"),
        ("Statut du participant", "Participe", "Ne participe pas"),
        ("Статус", "Участвует", "Не участвует"),
        ("Status zgłoszenia", "Potwierdzone", "Anulowane"),
        ("Status", "Paid", "Order was cancelled"),
        ("Status", "Paid", "Removed from waitlist"),
        ("Statut", "Je participe", "Je ne participe plus"),
        ("Partecipa", "Sì", "No"),
    ] {
        let answer = preview(&f, "", format!("Name,{header}\nAna,{yes}\nBo,{no}")).await;
        assert_eq!(
            (&answer.ok()["created"], told(&answer)[1].contains("skipped")),
            (&json!(1), true),
            "{no}: {answer:?}"
        );
    }
    for (file, remark) in [
        ("Name,Status,Ceremony RSVP\nAna,Confirmed,Declined", "Some say no in “Ceremony RSVP”"),
        ("Name,Utakuja?\nAna,Yes\nBo,No", "Some say no in “Utakuja?”"),
        ("Name,Osallistuu\nAna,Yes\nBo,No", "Some say no in “Osallistuu”"),
        ("Name,Schaffst du es?\nAna,\"Ja, gern\"\nBo,\"Nein, leider nicht\"", "Some say no in “Schaffst"),
        ("Name,Status přihlášky\nAna,Přijata\nBo,Zrušena", "has no status that is known"),
        ("Name,Coming to the gala?\nAna,Yes\nBo,Wish I could", "has answers that are not understood"),
        ("Name,Status\nAna,Registered (cancelled)", "says “Registered (cancelled)”"),
        ("Name,Notes\nAna,vegan\nBo,CANCELLED\nCy,wheelchair", "Some say no in “Notes”"),
        ("Name,Status\nAna,Lapsed\nBo,Dropped out", "“Status” has no status that is known"),
        ("Name,Attending\nAna,x\nBo,", "“Attending” is empty"),
        ("Name,RSVP\nAna,Yes\nAna,No", "Line 2 has the same name and address"),
    ] {
        let answer = preview(&f, "", file).await.ok();
        assert!(answer.to_string().contains(remark), "{file}: {answer}");
    }
}

#[actix_web::test]
async fn a_column_that_is_empty_at_the_top_is_still_judged() {
    let f = Festival::start().await;
    let file = format!(
        "Name,Write to,Status\n{}Ana Rao,a@example.com,Paid\nBo Li,,Cancelled",
        "Cy,,Paid\n".repeat(500)
    );
    let rows = told(&preview(&f, "", file).await);
    assert_eq!(rows[500..], [ANA, "Bo Li | - skipped: The column “Status” says “Cancelled”."]);
}

#[actix_web::test]
async fn the_query_has_the_last_word() {
    let f = Festival::start().await;
    let file = "First name,Last name,Email,Guest name,Other,Status\nBo,Li,b@example.com,Ana Rao,a@example.com,declined";
    for (query, row) in [
        ("&nameColumn=guest+NAME&emailColumn=Other&statusColumn=", ANA),
        ("&firstNameColumn=B&lastNameColumn=Column+A&emailColumn=&statusColumn=", "Li Bo | -"),
        ("&lastNameColumn=&statusColumn=", "Bo | b@example.com"),
    ] {
        assert_rows(query, &preview(&f, query, file).await, &[row]);
    }
    assert_rows(
        "no names",
        &preview(&f, "&nameColumn=", "Mshiriki,Email\nAna,a@example.com").await,
        &["a@example.com | a@example.com"],
    );
    assert_rows(
        "unknown header",
        &preview(&f, "&nameColumn=Mgeni", "Orodha\nMgeni\nAna").await,
        &["Ana | -"],
    );
    let refusal = preview(&f, "", "Ana\nBo").await.problem(422, "no_header");
    assert_eq!(refusal["columns"][0]["samples"], json!(["Ana", "Bo"]));
    assert_rows("no header", &preview(&f, "&nameColumn=A", "Ana\nBo").await, &["Ana | -", "Bo | -"]);

    preview(&f, "&nameColumn=Nickname", file).await.invalid("nameColumn");
    preview(&f, "&nameColumn=Other&emailColumn=Other", file).await.invalid("emailColumn");
    preview(&f, "&name_column=Other", file).await.invalid("name_column");
    preview(&f, "&nameColumn=Name", "Name,Name\nAna,Bo").await.invalid("nameColumn");
}

#[actix_web::test]
async fn the_answers_in_our_own_export_are_not_taken_for_the_guest() {
    let f = Festival::start().await;
    let file = "Name,Email,Answer: Name,Answer: Email,Answer: Attending\nAna Rao,,Bo Li,b@example.com,no";
    assert_rows(file, &preview(&f, "", file).await, &["Ana Rao | -"]);
}

#[actix_web::test]
async fn a_list_without_a_header_loses_nobody() {
    let f = Festival::start().await;
    for file in [
        "Mira Voss,Member\nTom Hale,Guest\nIda Berg,Guest",
        "Mira Voss,no email\nTom Hale,t@example.com\nIda Berg,",
        "Mira Voss,paid\nTom Hale,20\nIda Berg,20",
        "Mira Voss\nAdi\nIda Berg",
        "Mira Voss\nHo Nam\nIda Berg",
    ] {
        assert_eq!(preview(&f, "", file).await.status, 422, "{file}");
        assert_eq!(preview(&f, "&nameColumn=A&emailColumn=", file).await.ok()["created"], 3, "{file}");
    }
}
