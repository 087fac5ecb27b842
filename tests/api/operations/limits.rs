//! The limits of `docs/deployment.md`, each at its edge.

use reqwest::Method;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::*;

const PROFILE: &str = "/api/users/profile";

/// Sends `start`, then `drip` twice a second, and returns the status line of the answer.
async fn trickle(app: &TestApp, start: &str, drip: &[u8]) -> String {
    let (mut reader, mut writer) =
        TcpStream::connect(app.url.trim_start_matches("http://")).await.unwrap().into_split();
    let send = async {
        let _ = writer.write_all(start.as_bytes()).await;
        for _ in 0..180 {
            tokio::time::sleep(Duration::from_millis(500)).await;
            let _ = writer.write_all(drip).await;
        }
    };
    let mut status = [0; 12];
    tokio::select! { () = send => panic!("it is still listening"), read = reader.read_exact(&mut status) => read.unwrap() };
    String::from_utf8_lossy(&status).into_owned()
}

#[actix_web::test]
async fn a_slow_client_is_sent_away_and_an_endless_body_is_cut_off() {
    let app = TestApp::start().await;
    let head = "POST /api/auth/email HTTP/1.1\r\nHost: x\r\n";
    let (declared, chunked) =
        (format!("{head}Content-Length: 9999\r\n\r\n"), format!("{head}Transfer-Encoding: chunked\r\n\r\n"));
    let chunk = format!("20001\r\n{}\r\n", " ".repeat(0x20001));
    let answers = tokio::join!(
        trickle(&app, head, b"x"),
        trickle(&app, &declared, b" "),
        trickle(&app, &chunked, chunk.as_bytes()),
    );
    assert_eq!([answers.0, answers.1, answers.2], ["HTTP/1.1 408", "HTTP/1.1 408", "HTTP/1.1 413"]);
}

#[actix_web::test]
async fn size_nesting_and_lists_are_allowed_up_to_their_limits() {
    let f = Festival::start().await;
    let mut largest = br#"{"name":"Asha"}"#.to_vec();
    largest.resize(512 * 1024, b' ');
    f.member.send(Method::POST, PROFILE, Some(("application/json", largest))).await.ok();

    let nested = |depth| json!({ "name": (0..depth).fold(json!(1), |inner, _| json!([inner])) });
    f.member.post(PROFILE, nested(15)).await.invalid("name");
    f.member.post(PROFILE, nested(16)).await.invalid("body");

    let free = f.pass_type(json!({})).await;
    let order = |count| json!({ "items": vec![json!({ "passTypeId": free, "quantity": 1 }); count] });
    f.member.post("/api/payment/create-order", order(20)).await.created();
    f.member.post("/api/payment/create-order", order(21)).await.invalid("items");
    f.member.get("/api/me/passes?limit=200").await.ok();
    f.member.get("/api/me/passes?limit=201").await.invalid("limit");
}
