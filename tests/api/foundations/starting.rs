use std::io::{Read, Write};

use nix::sys::signal::{Signal, kill};
use tempfile::TempDir;

use crate::support::*;

async fn serve(folder: &TempDir, settings: &[(&str, &str)]) -> Result<Process, String> {
    let database = new_database(true).await;
    let usual =
        [("DATABASE_URL", database.as_str()), ("QR_SECRET_KEY", QR_KEY), ("SUPABASE_JWT_SECRET", JWT_SECRET)];
    Process::try_start(command(folder.path(), &["serve"], &[&usual, settings].concat()))
}

#[actix_web::test]
async fn a_missing_weak_or_contradictory_setting_stops_the_start_and_is_named() {
    let folder = TempDir::new().unwrap();
    for (name, value, named) in [
        ("QR_SECRET_KEY", "", "QR_SECRET_KEY"),
        ("QR_SECRET_KEY", "hunter2", "QR_SECRET_KEY"),
        ("QR_PREVIOUS_KEYS", "hunter2", "QR_PREVIOUS_KEYS"),
        ("SUPABASE_JWT_SECRET", "hunter2", "SUPABASE_JWT_SECRET"),
        ("AUTH_MODE", "production", "AUTH_MODE"),
        ("BIND", "nowhere", "BIND"),
        ("PUBLIC_URL", "http://tickets.example.com", "PUBLIC_URL"),
        ("PUBLIC_URL", "https://example.com/tickets", "PUBLIC_URL"),
        ("DATABASE_URL", "mysql://u:hunter2@localhost/db", "DATABASE_URL"),
        ("ORDER_HOLD_SECONDS", "0", "ORDER_HOLD_SECONDS"),
        ("DEFAULT_PHONE_REGION", "India", "DEFAULT_PHONE_REGION"),
        ("PAYMENT_PROVIDER", "sandbox", "AUTH_MODE"),
        ("CASHFREE_APP_ID", "app", "CASHFREE_SECRET_KEY"),
        ("SMTP_URL", "smtp://u:hunter2@localhost", "MAIL_FROM"),
        ("LOG_LEVEL", "loud", "LOG_LEVEL"),
    ] {
        let message =
            serve(&folder, &[(name, value)]).await.err().unwrap_or_else(|| panic!("{name}={value} started"));
        assert!(message.contains(named) && !message.contains("hunter2"), "{name}={value}: {message}");
    }
}

#[actix_web::test]
async fn a_dot_env_file_is_read_as_editors_save_it_and_the_environment_wins() {
    let folder = TempDir::new().unwrap();
    let text = "\u{feff}AUTH_MODE=from-file\r\n# A comment\r\n\r\nFEATURES=\"a, b\"\r\n";
    for bytes in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        std::fs::write(folder.path().join(".env"), bytes).unwrap();
        let message = serve(&folder, &[]).await.err().unwrap();
        assert!(message.contains(r#"AUTH_MODE must be prod or dev, not "from-file""#), "{message}");
    }
    serve(&folder, &[("AUTH_MODE", "prod")]).await.unwrap();
}

#[actix_web::test]
async fn logs_are_json_with_the_request_id_and_no_secret() {
    let folder = TempDir::new().unwrap();
    let server = serve(&folder, &[("LOG_LEVEL", "trace")]).await.unwrap();
    let token = supabase_token(json!({ "sub": uuid::Uuid::new_v4() }));
    let caller = server.nobody.with_bearer(&token).with_header("X-Request-Id", "trace-me");
    caller.get("/api/guest-passes/a-secret-link?code=a-secret-code").await.expect(404);

    let log = server.log();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = lines.iter().find(|line| line["span"]["request_id"] == "trace-me").unwrap();
    assert_eq!(
        (line["route"].text(), &line["status"], line["code"].text()),
        ("/api/guest-passes/{token}", &json!(404), "not_found")
    );
    assert!(!log.contains(&token) && !log.contains("a-secret"), "{log}");
}

#[actix_web::test]
async fn a_request_under_way_is_finished_before_the_service_stops() {
    let folder = TempDir::new().unwrap();
    for signal in [Signal::SIGTERM, Signal::SIGINT] {
        let mut server = serve(&folder, &[]).await.unwrap();
        let (token, body) = (supabase_token(json!({ "sub": uuid::Uuid::new_v4() })), r#"{"name":"Asha"}"#);
        let mut socket = std::net::TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
        let head = "POST /api/users/profile HTTP/1.1\r\nHost: x\r\nConnection: close\r\nExpect: 100-continue";
        write!(socket, "{head}\r\nAuthorization: Bearer {token}\r\nContent-Length: {}\r\n\r\n", body.len())
            .unwrap();
        socket.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

        kill(server.pid(), signal).unwrap();
        while !server.log().contains("stopping") {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        socket.write_all(body.as_bytes()).unwrap();
        let answer = std::io::read_to_string(socket).unwrap();
        assert!(answer.starts_with("HTTP/1.1 200"), "{answer}");
        assert!(server.stop_with(signal).success());
    }
}
