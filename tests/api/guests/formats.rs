//! The forms that a list comes in. `samples/make.py` writes the files.

use super::*;

#[actix_web::test]
async fn every_form_of_a_list_gives_the_rows_of_the_clean_file() {
    let f = Festival::start().await;
    let files: Vec<_> =
        samples().join("same").read_dir().unwrap().map(|file| file.unwrap().file_name()).collect();
    assert!(files.len() > 20);
    for file in files.iter().map(|file| file.to_str().unwrap()) {
        let lines = match file {
            "sep-line.csv" => [3, 4, 5],
            "title.csv" => [5, 6, 7],
            "title-and-numbers.xlsx" => [4, 5, 6],
            "empty-rows-and-columns.csv" => [4, 6, 8],
            "form-responses.csv" => [2, 4, 6],
            _ => [2, 3, 4],
        };
        let expected = json!([
            { "line": lines[0], "name": "José Müller", "email": "jose@example.com", "phone": "+919876543210", "status": "created" },
            { "line": lines[1], "name": "Zoë O’Brien", "email": "zoe@example.com", "phone": "+442079460958", "status": "created" },
            { "line": lines[2], "name": "Ananya Rao", "email": null, "status": "created" },
        ]);
        let answer = preview(&f, "", sample(&format!("same/{file}"))).await;
        assert_eq!((answer.status, &answer.json["rows"]), (200, &expected), "{file}: {answer:?}");
    }
}

#[actix_web::test]
async fn what_is_ambiguous_or_destroyed_is_refused_with_its_line_and_cause() {
    let f = Festival::start().await;
    let cases = [
        ("unquoted-comma.csv", "invalid_rows", "Line 2: The line has more cells than the header"),
        ("encoded-twice.csv", "invalid_rows", "Line 2: Name “JosÃ©” was garbled"),
        ("lost-letters.csv", "invalid_rows", "Line 2: Name “???? ???” has lost letters"),
        ("name-became-a-date.xlsx", "invalid_rows", "Line 2: Name is the number or date"),
        ("unclosed-quote.csv", "unreadable_file", "Line 2 opens a quotation mark"),
        ("two-open-quotes.csv", "unreadable_file", "Line 2 opens a quotation mark"),
        ("mixed-encodings.csv", "unreadable_file", "Line 3 is not valid UTF-8"),
        ("no-header.csv", "ambiguous_columns", "The column A may hold the names"),
        ("windows-1250.csv", "ambiguous_encoding", "line 3 would read “£ukasz”"),
        ("windows-1251.csv", "ambiguous_encoding", "encoding=windows-1251"),
        ("mac-roman.csv", "ambiguous_encoding", "line 2 would read “JosŽ”"),
        ("two-lists.xlsx", "ambiguous_sheet", "“Friday”, “Saturday”"),
    ];
    assert_eq!(samples().join("refused").read_dir().unwrap().count(), cases.len());
    for (file, code, cause) in cases {
        let answer = preview(&f, "", sample(&format!("refused/{file}"))).await;
        assert_eq!((answer.status, answer.code()), (422, code), "{file}: {answer:?}");
        assert!(answer.json["detail"].text().contains(cause), "{file}: {answer:?}");
    }
}

#[actix_web::test]
async fn an_option_settles_what_the_file_leaves_open() {
    let f = Festival::start().await;
    let names = async |options, file| each(&preview(&f, options, sample(file)).await.ok(), "name");
    assert_eq!(
        names("&encoding=windows-1250", "refused/windows-1250.csv").await,
        json!(["Ana", "Łukasz Wałęsa"])
    );
    assert_eq!(names("&encoding=macintosh", "refused/mac-roman.csv").await[0], "José Müller");
    assert_eq!(names("&sheet=Saturday", "refused/two-lists.xlsx").await, json!(["Ben"]));
    let london = preview(&f, "&phoneRegion=gb", "Name,Phone\nAna,020 7946 0958").await.ok();
    assert_eq!(each(&london, "phone"), json!(["+442079460958"]));

    preview(&f, "&sheet=Sunday", sample("refused/two-lists.xlsx")).await.invalid("sheet");
    preview(&f, "&encoding=morse", "Name\nAna").await.invalid("encoding");
    preview(&f, "&phoneRegion=Mars", "Name\nAna").await.invalid("phoneRegion");
}

#[actix_web::test]
async fn western_names_in_windows_1252_need_no_option() {
    let f = Festival::start().await;
    for name in [
        "Søren Ærø",
        "Hélène Lefèvre",
        "João Conceição",
        "Íñigo Núñez",
        "Jürgen Weiß",
        "Åsa Öberg",
        "Niccolò",
    ] {
        let file = encoding_rs::WINDOWS_1252.encode(&format!("Name\n{name}")).0.into_owned();
        assert_eq!(each(&preview(&f, "", file).await.ok(), "name"), json!([name]));
    }
}

#[actix_web::test]
async fn whatever_is_left_unread_or_assumed_is_noted() {
    let f = Festival::start().await;
    for (file, note) in [
        ("title.csv", "The header is on line 4. What is above it was not read."),
        ("form-responses.csv", "Columns that were not read: “Timestamp”, “Diet”."),
        ("summary-sheet.xlsx", "Only the sheet “Guests” was read."),
        ("windows-1252.csv", "The file does not name its encoding, and was read as Windows-1252."),
    ] {
        assert_eq!(preview(&f, "", sample(&format!("same/{file}"))).await.ok()["notes"], json!([note]));
    }
    assert!(
        preview(&f, "", "Email\nana@example.com").await.ok()["notes"][0].text().contains("no Name column")
    );
}

#[actix_web::test]
async fn a_name_is_put_together_from_whichever_columns_there_are() {
    let f = Festival::start().await;
    for (file, name) in [
        ("Name,Surname\nAna,Rao", "Ana Rao"),
        ("Name,Surname\nAna Rao,Rao", "Ana Rao"),
        ("First name,Last name\nAna,-", "Ana"),
        ("First name,Last name\nLi,Na", "Li Na"),
        ("Vorname;Name\nAna;Rao", "Ana Rao"),
        ("Name (First),Middle name,Name (Last)\nAna,K,Rao", "Ana K Rao"),
        ("Full name,First name,Last name\nDr Ana Rao,Ana,Rao", "Dr Ana Rao"),
        ("Email\n\"Rao, Ana <ana@example.com>\"", "Rao, Ana"),
        ("Email\nmailto:ana@example.com", "ana@example.com"),
        ("Name\n't Hooft", "'t Hooft"),
        ("Name\n\"Ana\" Rao", "\"Ana\" Rao"),
    ] {
        assert_eq!(each(&preview(&f, "", file).await.ok(), "name"), json!([name]), "{file}");
    }
}

#[actix_web::test]
async fn without_a_region_a_national_number_is_not_taken_for_a_foreign_one() {
    let f = Festival::with(gatepass::payments::ProviderName::Cashfree, &[("DEFAULT_PHONE_REGION", "")]).await;
    let report = preview(&f, "", "Name,Phone\nAna,6591234567\nBen,919876543210").await.ok();
    assert_eq!(report["rows"][0]["phone"], Value::Null);
    assert!(report["rows"][0]["warnings"][0].text().contains("must start with the country code"));
    assert_eq!(report["rows"][1]["phone"], "+919876543210");
}

#[actix_web::test]
async fn a_phone_that_a_spreadsheet_has_rounded_is_left_out_with_a_warning() {
    let f = Festival::start().await;
    for (file, phone) in [("phone-in-e-notation.csv", "9.19877E+11"), ("phone-rounded.xlsx", "919877000000")]
    {
        let row = &preview(&f, "", sample(&format!("blemished/{file}"))).await.ok()["rows"][0];
        assert_eq!((&row["status"], &row["phone"]), (&json!("created"), &Value::Null));
        assert!(row["warnings"][0].text().starts_with(&format!("Phone “{phone}” has lost digits")), "{row}");
    }
}

#[actix_web::test]
async fn a_header_that_only_one_code_page_can_read_settles_the_encoding() {
    let f = Festival::start().await;
    for (label, header, name) in
        [("windows-1251", "ФИО", "Иванов Пётр"), ("gbk", "姓名", "王伟"), ("euc-kr", "이름", "김민준")]
    {
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        let report = preview(&f, "", encoding.encode(&format!("{header}\n{name}")).0.into_owned()).await.ok();
        assert_eq!(each(&report, "name"), json!([name]));
        assert!(report["notes"][0].text().to_lowercase().contains(label), "{report}");
    }
}
