//! What the largest files cost the real program. `bench/run --only files` has more of them.
#![cfg(target_os = "linux")]

use super::*;
use crate::operations::eventually;

/// One of the kernel's figures for the process.
fn mebibytes(server: &Process, figure: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.pid())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(figure)).unwrap();
    line.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u64>().unwrap() / 1024
}

#[actix_web::test]
async fn two_wide_files_at_once_take_little_memory_and_give_it_back() {
    let f = Festival::start().await;
    let folder = tempfile::tempdir().unwrap();
    let settings = [
        ("DATABASE_URL", f.database_url.as_str()),
        ("QR_SECRET_KEY", QR_KEY),
        ("SUPABASE_JWT_SECRET", JWT_SECRET),
    ];
    let server = Process::start(command(folder.path(), &["serve"], &settings));
    let manager = f.manager.at(&server.url);
    let path = format!(
        "/api/events/{}/guests/import?dryRun=true&passTypeId={}",
        f.event,
        f.pass_type(json!({})).await
    );
    upload(&manager, &path, numbered_guests(1)).await.ok();
    let (before, own_before) = (mebibytes(&server, "VmRSS"), mebibytes(&server, "RssAnon"));

    let row = |n| format!("Guest {n},{}\n", ["a"; 38].join(","));
    let file = format!("Name,{}\n{}", ["Remark"; 38].join(","), (0..50_000).map(row).collect::<String>());
    for answer in join_all([upload(&manager, &path, file.clone()), upload(&manager, &path, file)]).await {
        assert_eq!(answer.ok()["created"], 50_000);
    }
    let grown = mebibytes(&server, "VmHWM") - before;
    assert!(grown < 70, "{grown} MiB");
    eventually("the memory is given back", async || mebibytes(&server, "RssAnon") < own_before + 8).await;
}
