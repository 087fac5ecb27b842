//! A machine with no PostgreSQL: the download, from a mirror on loopback, and what is said when it fails.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use flate2::{Compression, write::GzEncoder};
use gatepass::db::private::{Options, PrivatePostgres, Programs};
use nix::sys::signal::Signal;
use sha2::{Digest, Sha256};

use super::site::{Site, assert_name, save_name};
use crate::support::{BIN_DIR, Process};

const NOT_INSTALLED: (&str, &str) = ("POSTGRES_BIN_DIR", "/no/such/folder");

/// The installed programs, packed as a release is. Links stand for their bulkier files.
fn release() -> Vec<u8> {
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::none()));
    archive.append_dir("postgresql/bin", &*BIN_DIR).unwrap();
    for program in ["initdb", "postgres"] {
        archive.append_path_with_name(BIN_DIR.join(program), format!("postgresql/bin/{program}")).unwrap();
    }
    for folder in ["lib", "share"].into_iter().filter(|folder| BIN_DIR.with_file_name(folder).exists()) {
        let mut link = tar::Header::new_gnu();
        link.set_entry_type(tar::EntryType::Symlink);
        link.set_size(0);
        link.set_mode(0o777);
        archive
            .append_link(&mut link, format!("postgresql/{folder}"), BIN_DIR.with_file_name(folder))
            .unwrap();
    }
    archive.into_inner().unwrap().finish().unwrap()
}

/// Serves one download, a checksum and an archive, and then goes away.
fn mirror(archive: Vec<u8>, checksum_of: Option<&[u8]>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/mirror", listener.local_addr().unwrap());
    let name = format!("postgresql-17.6.0-{}.tar.gz", env!("GATEPASS_TARGET"));
    let checksum = checksum_of.map(|bytes| format!("{}  {name}\n", hex::encode(Sha256::digest(bytes))));
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten().take(2) {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let (status, body) = match (request[0].strip_prefix(&format!("GET /mirror/{name}")), &checksum) {
                (Some(" HTTP/1.1"), _) => (200, archive.as_slice()),
                (Some(".sha256 HTTP/1.1"), Some(checksum)) => (200, checksum.as_bytes()),
                _ => (404, b"".as_slice()),
            };
            let head = format!("HTTP/1.1 {status} \r\nConnection: close\r\nContent-Length: {}", body.len());
            stream.write_all(&[head.as_bytes(), b"\r\n\r\n", body].concat()).unwrap();
        }
    });
    url
}

#[tokio::test]
async fn postgres_is_downloaded_once_with_progress_and_runs_from_a_closed_folder() {
    let site = Site::awkward();
    let archive = release();
    let mirror = mirror(archive.clone(), Some(&archive));
    let serve =
        || Process::start(site.command("serve", &[NOT_INSTALLED, ("POSTGRES_DOWNLOAD_URL", &mirror)]));

    let mut service = serve();
    save_name(&service, "Asha").await;
    let log = service.log();
    assert!(log.contains("Downloading") && log.contains("100% of"), "{log}");
    service.stop_with(Signal::SIGKILL);
    site.wait_until_nothing_is_left();

    let service = serve();
    assert_name(&service, "Asha").await;
    assert!(!service.log().contains("Downloading"));
    drop(service);
    site.wait_until_nothing_is_left();
}

#[test]
fn without_programs_the_start_names_the_command_that_installs_them() {
    let site = Site::new("data");
    let refusal = site.refusal(&[NOT_INSTALLED]);
    assert!(refusal.contains("/no/such/folder") && refusal.contains("Install it with `"), "{refusal}");

    let junk = b"not an archive".as_slice();
    for (checksum_of, cause) in
        [(Some(b"something else".as_slice()), "does not match"), (None, "404"), (Some(junk), "cannot unpack")]
    {
        let refusal =
            site.refusal(&[NOT_INSTALLED, ("POSTGRES_DOWNLOAD_URL", &mirror(junk.into(), checksum_of))]);
        assert!(refusal.contains(cause) && refusal.contains("Install it with `"), "{refusal}");
        assert!(!site.data_dir.join("postgres/programs").exists());
    }
}

#[tokio::test]
async fn the_tests_fetch_their_own_postgres_once_when_none_is_installed() {
    let (folder, archive) = (tempfile::TempDir::new().unwrap(), release());
    let options = Options {
        data_dir: folder.path().to_owned(),
        bin_dir: Some(NOT_INSTALLED.1.into()),
        download_url: Some(mirror(archive.clone(), Some(&archive))),
    };
    // The mirror is gone after the first.
    for _ in 0..2 {
        let programs = Programs::obtain(&options).await.unwrap();
        assert_ne!(programs.bin_dir, *BIN_DIR);
        PrivatePostgres::start_disposable(programs.bin_dir.clone()).await.unwrap().stop().await.unwrap();
    }
}
