//! The files that `gatepass admin import-identities` takes.

use super::commands::{admin, import};
use super::issuers::Issuers;
use super::*;

/// Without saying whose it is.
fn import_export(app: &TestApp, file: &str) -> Result<String, String> {
    admin(app, &["import-identities", "map.csv"], file)
}

async fn id_of(app: &TestApp, subject: &str) -> String {
    user_of(&supabase_user(app, json!({ "sub": subject }))).await.id()
}

#[actix_web::test]
async fn an_address_is_no_supabase_subject() {
    let app = TestApp::start().await;
    let error = import(&app, include_str!("../guests/samples/exports/ids-email-subject.csv")).unwrap_err();
    assert!(error.contains("line 2: a Supabase subject is a UUID"), "{error}");
    assert_eq!(app.count("users").await, 0);
}

#[actix_web::test]
async fn the_ids_are_found_by_their_contents_and_a_doubt_is_asked() {
    let app = TestApp::start().await;
    let (subject, id, other) = (new_id(), new_id(), new_id());
    let error = import(&app, &format!("sub,user id,athlete id\n{subject},{other},{id}")).unwrap_err();
    assert!(error.contains("“user id”, “athlete id” differ") && error.contains("--id-column"), "{error}");

    let told = [
        "import-identities",
        "map.csv",
        "--issuer",
        "supabase",
        "--subject-column",
        "B",
        "--id-column",
        "Ours",
    ];
    assert!(
        admin(&app, &told, &format!("Ours,Theirs,id\n{id},{subject},{other}"))
            .unwrap()
            .contains("1 imported")
    );
    let said = import(&app, &format!("id,User UID,Profile\n7,{subject},{id}")).unwrap();
    assert!(said.contains("1 known"), "{said}");
    assert!(said.contains("“User UID” is read as the subject, and “Profile” as the id"), "{said}");
    assert!(
        import(&app, &json!([{ "subject": subject, "id": id }]).to_string()).unwrap().contains("1 known")
    );
    assert_eq!(id_of(&app, &subject).await, id);
}

#[actix_web::test]
async fn the_keys_of_json_are_judged_as_headers_are() {
    let app = TestApp::start().await;
    let (subject, id) = (new_id(), new_id());
    for unclear in [json!({ "id": subject, "athlete_id": id }), json!({ "firebase": "Abc1", "id": id })] {
        let error = import(&app, &json!([unclear]).to_string()).unwrap_err();
        assert!(error.contains("--subject-column"), "{error}");
    }
    import(&app, &json!([{ "auth_id": subject, "id": id }]).to_string()).unwrap();
    assert_eq!(id_of(&app, &subject).await, id);
    let told = ["import-identities", "map.csv", "--issuer", "supabase", "--subject-column", "theirs"];
    let said = admin(&app, &told, &json!([{ "theirs": subject, "id": id }]).to_string()).unwrap();
    assert!(said.contains("1 known"), "{said}");
}

#[actix_web::test]
async fn damaged_metadata_and_a_line_that_is_no_user_refuse_an_export() {
    let i = Issuers::start().await;
    let table = format!("id,raw_user_meta_data\n{},{{'athlete_id': '{}'}}", new_id(), new_id());
    assert!(import_export(&i.app, &table).unwrap_err().contains("line 2: the metadata"));
    let table = format!("uidAna,ana@example.com,true{0}\nTotal,,{0}", ",".repeat(25));
    assert!(import_export(&i.app, &table).unwrap_err().contains("line 2 is none of Firebase's users"));
    assert_eq!(i.app.count("identities").await, 0);
}

#[actix_web::test]
async fn supabases_export_gives_each_user_the_id_that_their_token_would() {
    let app = TestApp::start().await;
    let (plain, athlete, claim, listed) = (new_id(), new_id(), new_id(), new_id());
    let nil = uuid::Uuid::nil();
    let table = format!(
        "instance_id,id,aud,email,encrypted_password,raw_user_meta_data\n\
         {nil},{plain},authenticated,a@example.com,$2a$10$x,null\n\
         {nil},{athlete},authenticated,b@example.com,$2a$10$x,\"{{\"\"athlete_id\"\": \"\"{claim}\"\"}}\"\n"
    );
    assert!(import_export(&app, &table).unwrap().contains("of supabase: 2 imported"));
    let list = json!([{ "id": athlete }, { "id": listed, "raw_user_meta_data": {} }]).to_string();
    assert!(import_export(&app, &list).unwrap().contains("1 imported, 1 known"));
    assert_eq!([id_of(&app, &plain).await, id_of(&app, &athlete).await], [plain, claim]);
}

#[actix_web::test]
async fn an_id_that_a_user_wrote_into_an_export_takes_over_nobody() {
    let app = TestApp::start().await;
    let (victim, absent) = (app.person("Victim").await, new_id());
    let claiming = |id: &str| json!({ "id": new_id(), "user_metadata": { "athlete_id": id } });
    for (users, problem) in [
        (json!([claiming(&victim.id)]), "user 1: the id"),
        (json!([{ "id": absent }, claiming(&absent)]), "user 2: user 1 has the id"),
    ] {
        let error = import_export(&app, &json!({ "users": users }).to_string()).unwrap_err();
        assert!(error.contains(problem), "{error}");
    }
    assert_eq!(app.count("identities").await, 1);
}

#[actix_web::test]
async fn firebases_export_is_read_as_csv_and_as_json() {
    let i = Issuers::start().await;
    let (ana, id) = (sign_in_by_email(&i.app, "ana@example.com").await, new_id());
    let line = |uid: &str, email: &str, claims: &str| {
        format!("{uid},{email},true,aGFzaA=={}1700000000000,,,false,{claims},\n", ",".repeat(20))
    };
    let table = line("uidAna", "ana@example.com", "")
        + &line("uidBo", "bo@example.com", &format!(r#""{{""athlete_id"":""{id}""}}""#));
    let report = import_export(&i.app, &table).unwrap();
    assert!(
        report.contains("1 imported, 0 known already. 1 more have the address of a user here"),
        "{report}"
    );

    let users =
        json!({ "users": [{ "localId": "uidBo" }, { "localId": "uidCy", "email": "ana@example.com" }] })
            .to_string();
    assert!(import_export(&i.app, &users).unwrap().contains("1 imported, 1 known"));
    assert!(import(&i.app, &users).unwrap_err().contains("an export of firebase, not of supabase"));

    let user = async |claims| user_of(&i.bearer(&i.firebase.token(claims))).await.id();
    let ana = user_of(&ana).await.id();
    assert_eq!(user(json!({ "sub": "uidBo" })).await, id);
    assert_eq!(
        user(json!({ "sub": "uidAna", "email": "ana@example.com", "email_verified": true })).await,
        ana
    );
    assert_ne!(user(json!({ "sub": "uidCy" })).await, ana);
}
