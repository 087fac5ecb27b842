//! `.env` as people type it. `AUTH_MODE` shows what was read, since its refusal quotes it.

use crate::operations::eventually;
use crate::support::*;

/// What `gatepass migrate` writes before it gives up on `AUTH_MODE`, which `file` may set.
fn said(file: impl AsRef<[u8]>, environment: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(".env"), [file.as_ref(), b"\n"].concat()).unwrap();
    let mut command = command(folder.path(), &["migrate"], environment);
    if !String::from_utf8_lossy(file.as_ref()).contains("AUTH_MODE") {
        command.env("AUTH_MODE", "stop");
    }
    String::from_utf8(command.env("LOG_FORMAT", "text").output().unwrap().stderr).unwrap()
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/api/guests/samples/exports/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn a_value_counts_as_typed_or_as_a_shell_would_read_it() {
    for (typed, read) in [
        ("smtp://u:pa$word1@host", "smtp://u:pa$word1@host"),
        ("\"pa$$ ${ 5$\"", "pa$$ ${ 5$"),
        ("Riverside Arts <tickets@example.com>  # ours", "Riverside Arts <tickets@example.com>"),
        ("\"Arts, Riverside\" <t@example.com>", "\"Arts, Riverside\" <t@example.com>"),
        ("St Mary's Club #1 <t@example.com>", "St Mary's Club #1 <t@example.com>"),
        (r"C:\Gatepass\data", r"C:\Gatepass\data"),
        (r#""C:\Gatepass\data""#, r"C:\Gatepass\data"),
        ("a#b #comment", "a#b"),
        ("'${CLUB} \"a\"' # it's", "${CLUB} \"a\""),
        (r#""a \"b\" \$CLUB""#, "a \"b\" $CLUB"),
        ("${CLUB}/$CLUB/${FROM_OUTSIDE}/$FROM_OUTSIDE", "arts/arts/far/far"),
        ("$CLUB_2", "arts_2"),
        ("a b #comment", "a b"),
        ("${CLUB} and more", "arts and more"),
        ("\"two\nlines\"", "two\nlines"),
    ] {
        let said = said(
            format!("CLUB=arts\nexport AUTH_MODE = {typed}\nFEATURES=$CLUB"),
            &[("FROM_OUTSIDE", "far")],
        );
        assert_eq!(said, format!("gatepass: AUTH_MODE must be prod or dev, not {read:?}\n"));
    }
}

#[test]
fn what_may_not_be_meant_is_named_with_its_line_and_without_its_value() {
    for (line, message) in [
        ("SMTP_URL=hunter2'x'", "SMTP_URL has quotation marks or backslashes inside"),
        ("SMTP_URL=hunter2$BIND", "SMTP_URL has $BIND replaced"),
        ("SMTP_URL=hunter2${PASSWORD}", "SMTP_URL takes in $PASSWORD, which is not set"),
        ("SMTP_URL=${A:-hunter2}", "SMTP_URL has a ${ that is more than"),
        (r#"SMTP_URL="hunter2\new""#, r"SMTP_URL has \n, which"),
        ("SMTP_URL=#hunter2", "SMTP_URL starts with #"),
        ("SMTP_URL=“hunter2”", "SMTP_URL starts with a curly quotation mark"),
        ("FEATURES=hunter2", "FEATURES is also set on line 1"),
        ("smtp_url=hunter2", "smtp_url is not a setting, and is ignored. Did you mean SMTP_URL?"),
        ("PGPASSWORD=hunter2", "PGPASSWORD is not a setting, and is ignored. docs/"),
        ("SMTP_URL=\"hunter2\nMAIL_FROM=a\"", "SMTP_URL opens a quotation mark that is not closed"),
        ("SMTP_URL: hunter2", "write NAME=value"),
    ] {
        let said = said(format!("FEATURES=a\r\n# Caf\u{fffd}'s\r{line}"), &[]);
        assert!(
            said.contains(&format!(".env, line 3: {message}")) && !said.contains("hunter2"),
            "{line}: {said}"
        );
    }
    assert!(said("", &[("PUBLIC_ULR", "a")]).contains("Did you mean PUBLIC_URL?"));
}

#[test]
fn each_sample_works_or_is_named() {
    for (file, message) in [
        ("dollar.env", "line 1: DATA_DIR has a $"),
        ("dollar-key.env", "line 1: QR_SECRET_KEY has a $"),
        ("cp1252.env", "line 1: MAIL_FROM has a letter that is not in UTF-8"),
        ("typo.env", "line 1: PUBLIC_ULR is not a setting, and is ignored. Did you mean PUBLIC_URL?"),
    ] {
        let said = said(sample(file), &[]);
        assert!(said.contains(message), "{file}: {said}");
    }
    for file in ["MY_DIR=/srv\nDATA_DIR=$MY_DIR/data", "KEY=a$b\nDATA_DIR=${KEY}"] {
        assert!(said(file, &[]).contains("line 2: DATA_DIR has a $"), "{file}");
    }
    let advice = said("MY=/srv\nMY_DIR=/home\nDATA_DIR=$MY_DIR", &[]);
    assert!(advice.contains("put them in braces if that variable is set"), "{advice}");
    assert!(
        !said(sample("dollar.env"), &[("DATA_DIR", "data")]).contains("DATA_DIR"),
        "the environment wins"
    );
}

#[actix_web::test]
async fn the_sender_as_the_manual_spells_it_signs_the_mail() {
    let (folder, database) = (tempfile::tempdir().unwrap(), new_database(true).await);
    std::fs::write(folder.path().join(".env"), sample("mailfrom-as-documented.env")).unwrap();
    let server = Process::start(command(
        folder.path(),
        &["serve"],
        &[("DATABASE_URL", &database), ("QR_SECRET_KEY", QR_KEY)],
    ));
    server.nobody.post("/api/auth/email", json!({ "email": "ana@example.com" })).await;
    let is_signed = |file: std::io::Result<std::fs::DirEntry>| {
        let mail = std::fs::read_to_string(file.unwrap().path()).unwrap_or_default();
        mail.contains("From: \"Riverside Arts\" <tickets@example.com>")
    };
    eventually("the mail is written", async || {
        folder.path().join("data/mail").read_dir().is_ok_and(|mut files| files.any(is_signed))
    })
    .await;
}
