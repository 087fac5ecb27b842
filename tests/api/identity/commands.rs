//! `gatepass admin`, and settings that refuse to start.

use super::*;

/// What the command printed, its remarks first. It is an error if the command failed.
pub fn admin(app: &TestApp, arguments: &[&str], file: &str) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("map.csv"), file).unwrap();
    let settings = [
        ("DATABASE_URL", app.database_url.as_str()),
        ("SUPABASE_JWT_SECRET", JWT_SECRET),
        ("FIREBASE_PROJECT_ID", "fest"),
    ];
    let output = command(folder.path(), &[&["admin"], arguments].concat(), &settings).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let remarks = text(output.stderr);
    if output.status.success() { Ok(remarks + &text(output.stdout)) } else { Err(remarks) }
}

pub fn import(app: &TestApp, file: &str) -> Result<String, String> {
    admin(app, &["import-identities", "map.csv", "--issuer", "supabase"], file)
}

#[actix_web::test]
async fn a_root_admin_is_made_by_id_or_by_an_address_that_is_yet_to_be_verified() {
    let app = TestApp::start().await;
    let is_root = async |person: &Client| user_of(person).await["isRoot"] == true;
    let ben = app.person("Ben").await;
    admin(&app, &["grant", &ben.id], "").unwrap();
    assert!(is_root(&ben).await);
    admin(&app, &["revoke", "BEN@example.com"], "").unwrap();
    assert!(!is_root(&ben).await);

    let wary = app.sibling(&[("SUPABASE_TRUST_EMAIL", "")]);
    let unverified = wary.person("Asha").await;
    for (verb, email) in
        [("grant", "Asha@example.com"), ("grant", "chen@example.com"), ("revoke", "chen@example.com")]
    {
        admin(&app, &[verb, email], "").unwrap();
    }
    assert!(!is_root(&unverified).await && !is_root(&app.newcomer("Chen")).await);
    let asha = app.newcomer("Asha");
    assert!(is_root(&asha).await);
    assert_eq!(user_of(&asha).await.id(), asha.id);
    let log = asha.get("/api/admin/audit-log").await.items();
    assert_eq!(
        log.iter().map(|entry| entry["action"].text()).collect::<Vec<_>>(),
        ["root.granted", "root.revoked", "root.granted"]
    );

    assert!(admin(&app, &["grant", &new_id()], "").unwrap_err().contains("no person has the id"));
    assert!(admin(&app, &["revoke", "typo@example.com"], "").unwrap_err().contains("nobody has verified"));
    assert!(admin(&app, &["grant", "asha"], "").unwrap_err().contains("neither"));
}

#[actix_web::test]
async fn imported_ids_belong_to_their_subjects_before_anyone_signs_in() {
    let app = TestApp::start().await;
    let (subject, id) = (new_id(), new_id());
    let file = format!(
        "\u{feff}Athlete_ID;Subject;Name\r\n{id}; {} ;Asha\r\n\r\n{id};{subject};Asha\r\n",
        subject.to_uppercase()
    );
    assert!(import(&app, &file).unwrap().contains("1 imported, 0 known"));
    assert!(import(&app, &file).unwrap().contains("0 imported, 1 known"));

    assert_refused(
        &supabase_user(&app, json!({ "sub": new_id(), "user_metadata": { "athlete_id": id } })),
        "imported",
    )
    .await;
    let owner = user_of(&supabase_user(&app, json!({ "sub": subject, "email": "asha@example.com" }))).await;
    assert_eq!((owner.id(), owner["email"].text()), (id, "asha@example.com"));
}

#[actix_web::test]
async fn an_import_with_a_fault_names_its_line_and_stores_nothing() {
    let app = TestApp::start().await;
    let (known, squatter, claimed) = (app.person("Known").await, new_id(), new_id());
    user_of(&supabase_user(&app, json!({ "sub": squatter, "user_metadata": { "athlete_id": claimed } })))
        .await;
    let (a, b) = (new_id(), new_id());
    for (row, cause) in [
        (format!("{b},42"), "not a UUID"),
        (format!(",{}", new_id()), "the subject must be"),
        (format!("{a},{}", new_id()), "line 2 gives this subject another id"),
        (format!("{},{}", known.id, new_id()), "already the user"),
        (format!("{b},{claimed}"), &format!("claimed by the subject {squatter}")),
    ] {
        let error = import(&app, &format!("subject,id\n{a},{}\n{row}\n", new_id())).unwrap_err();
        assert!(error.contains("line 3: ") && error.contains(cause), "{error}");
    }
    assert!(import(&app, "subject\na\n").unwrap_err().contains("needs the columns"));
    let oidc = admin(&app, &["import-identities", "map.csv", "--issuer", "oidc"], "subject,id\na,b\n");
    assert!(oidc.unwrap_err().contains("OIDC_ISSUER"));
    assert_eq!(app.count("users").await, 2);
    import(&app, &format!("subject,id\n{squatter},{claimed}\n")).unwrap();
}

#[actix_web::test]
async fn a_bad_setting_is_named_and_stops_the_start() {
    let (folder, database) = (tempfile::tempdir().unwrap(), new_database(true).await);
    for (name, value) in [
        ("CORS_ORIGINS", "*"),
        ("CORS_ORIGINS", "https://app.example.com/path"),
        ("TRUSTED_PROXIES", "proxy"),
        ("RATE_LIMIT_SCANS", "0"),
        ("OIDC_ISSUER", "https://id.example.com"),
        ("SUPABASE_JWT_SECRET", "short"),
        ("SUPABASE_URL", "http://abc.example.com"),
    ] {
        let settings = [("DATABASE_URL", database.as_str()), ("QR_SECRET_KEY", QR_KEY), (name, value)];
        let log = Process::try_start(command(folder.path(), &["serve"], &settings)).err().expect(name);
        assert!(log.contains(name), "{log}");
    }
}

#[actix_web::test]
async fn the_operator_can_sign_someone_out_everywhere() {
    let app = TestApp::start().await;
    let asha = browser(&app.person("Asha").await).await;
    admin(&app, &["sign-out", "asha@example.com"], "").unwrap();
    assert_refused(&asha, "signed out").await;
}
