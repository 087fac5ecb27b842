//! An organization's keys, through a backup and a change of the service's own key.

use tempfile::TempDir;

use super::*;

const NEW_KEY: &str = "the-key-that-replaces-the-first-of-this-service";

#[actix_web::test]
async fn they_survive_a_backup_and_the_rotation_of_the_key() {
    let f = Festival::start().await;
    let account = f.own_account().await;
    let order = f.order(&f.member, &f.pass_type(json!({ "price": 500 })).await, 1).await.created().id();
    f.deliver(&account.pay(&order)).await.ok();
    f.run_jobs().await;

    let (folder, url) = (TempDir::new().unwrap(), new_database(false).await);
    let file = folder.path().join("backup.zip").to_str().unwrap().to_owned();
    run(&mut on_database(&f.database_url, &["backup", &file])).unwrap();
    run(&mut on_database(&url, &["restore", &file])).unwrap();

    let check = || run(on_database(&url, &["check"]).env("QR_SECRET_KEY", NEW_KEY)).unwrap();
    let path = format!("/api/organizations/{}/payment-account", f.organization);
    let restored = f.sibling(&[("DATABASE_URL", &url), ("QR_SECRET_KEY", NEW_KEY)]);
    let admin = f.admin.at(&restored.url);
    assert!(check().contains(&f.organization));
    assert_eq!(admin.get(&path).await.ok()["isUnreadable"], true);

    let mut rotating = on_database(&url, &["serve"]);
    rotating.env("QR_SECRET_KEY", NEW_KEY).env("QR_PREVIOUS_KEYS", QR_KEY).envs(f.provider.settings());
    drop(Process::start(rotating));
    assert!(!check().contains(&f.organization));
    assert_eq!(admin.get(&path).await.ok()["isUnreadable"], false);
    admin.post(format!("/api/orders/{order}/refunds"), json!({})).await.created();
    restored.run_jobs().await;
    assert_eq!(account.refunded(&order), 500);
}
