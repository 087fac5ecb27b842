//! `DATABASE_URL`: what it may hold, what its errors say, and which of several hosts it leads to.

use std::net::TcpListener;

use diesel_async::SimpleAsyncConnection;
use gatepass::db::connect::Connector;

use super::loopback::LoopbackPostgres;
use super::{connect, evaluate};

#[test]
fn a_bad_url_is_explained_without_its_password() {
    for (url, cause) in [
        ("mysql://u:hunter2@db/app", "postgres://"),
        ("host=db password=hunter2", "postgres://"),
        ("postgres://u:hunter2@/app", "no host"),
        ("postgres://u:hunter2@a,,b/app", "empty"),
        ("postgres://u:hunter2@db:99999/app", "port"),
        ("postgres://u:hunter2/app", "port"),
        ("postgres://u:12/hunter2@db/app", "percent-encode"),
        ("postgres://u:12/?hunter2@db/app", "percent-encode"),
        ("postgres://u:12/?hunter2=x@db/app", "percent-encode"),
        ("postgres://u:hunter2%@db/app", "percent-encode"),
        ("postgres://u:hunter2%00@db/app", "percent-encode"),
        ("postgres://u:hunter2@a,b,c/app?port=1,2", "one for each host"),
        ("postgres://u:hunter2@db/app?sslmod=require", "sslmod"),
        ("postgres://u:hunter2@db/app?sslmode=yes", "sslmode must be"),
        ("postgres://u:hunter2@db/app?connect_timeout=soon", "connect_timeout"),
        ("postgres://u:hunter2@db/app?sslrootcert=/no/such/file", "/no/such/file"),
        ("postgres://u:hunter2@db/app?sslrootcert=/dev/null", "no PEM certificate"),
        ("postgres://u:hunter2@db/app?sslrootcert=system&sslmode=require", "verify-full"),
        ("postgres://u:hunter2@db/app?sslcert=client.pem", "sslkey"),
    ] {
        let error = format!("{:?}", Connector::from_url(url).err().expect(url));
        assert!(error.starts_with("DATABASE_URL") && error.contains(cause), "{url}: {error}");
        assert!(!error.contains("hunter2"), "{error}");
    }
}

#[tokio::test]
async fn urls_work_as_providers_write_them_and_failures_give_the_cause() {
    let hba = "host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256";
    let postgres = LoopbackPostgres::start(&[("pg_hba.conf", hba)]);
    postgres.sql(r#"CREATE USER "app.x@eu" PASSWORD 'p@ss/w+rd ''é\?#'"#);
    let host = format!("127.0.0.1:{}", postgres.port);
    let password = "p%40ss%2Fw+rd%20'%C3%A9%5C%3F%23";
    for url in [
        format!("postgresql://app.x%40eu:{password}@{host}/postgres?pgbouncer=true&supa=base-pooler.x"),
        format!(
            "postgres://app.x@eu:p@ss%2Fw+rd%20'é\\?#@{host}/postgres?schema=public&gssencmode=disable\n"
        ),
        format!(
            "postgres:///postgres?host=127.0.0.1&port={}&user=app.x@eu&password={password}",
            postgres.port
        ),
    ] {
        assert_eq!(evaluate(&mut connect(&url).await.unwrap(), "current_user").await, "app.x@eu");
    }
    let url = format!("{}?options=-c%20work_mem%3D7MB", postgres.url());
    assert_eq!(evaluate(&mut connect(&url).await.unwrap(), "current_setting('work_mem')").await, "7MB");

    for (url, cause) in [
        (format!("postgres://app.x%40eu:hunter2@{host}/postgres"), "password authentication failed"),
        (format!("postgres://postgres@{host}/absent"), "database \"absent\" does not exist"),
        (format!("{}?sslmode=require", postgres.url()), "server does not support TLS"),
        (format!("{}?ssl=true", postgres.url()), "server does not support TLS"),
    ] {
        let error = connect(&url).await.err().unwrap();
        assert!(error.contains(&host) && error.contains(cause) && !error.contains("hunter2"), "{error}");
    }
}

#[tokio::test]
async fn a_silent_host_times_out_and_does_not_hold_up_the_next() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let silent = listener.local_addr().unwrap();
    let error = connect(&format!("postgres://u@{silent}/app?connect_timeout=1")).await.err().unwrap();
    assert!(error.contains("no answer within 1 s"), "{error}");

    // With no time-out at all, only trying the second host meanwhile can succeed.
    let postgres = LoopbackPostgres::start(&[]);
    let url = format!("postgres://postgres@{silent},127.0.0.1:{}/postgres?connect_timeout=0", postgres.port);
    let connection = tokio::time::timeout(std::time::Duration::from_secs(60), connect(&url)).await;
    assert_eq!(
        evaluate(&mut connection.unwrap().unwrap(), "inet_server_port()").await,
        postgres.port.to_string()
    );
}

#[tokio::test]
async fn several_hosts_lead_to_the_primary_and_then_to_the_promoted_standby() {
    let mut primary = LoopbackPostgres::start(&[]);
    let standby = primary.standby();
    let url = format!("postgres://postgres@127.0.0.1:{},127.0.0.1:{}/postgres", standby.port, primary.port);
    let connector = Connector::from_url(&url).unwrap();
    let mut connection = connector.connect().await.unwrap();
    connection.batch_execute("CREATE TABLE kept AS SELECT 'acknowledged' AS note").await.unwrap();

    primary.crash();
    let error = connector.connect().await.err().unwrap().to_string();
    assert!(error.contains("does not allow writes") && error.contains(&primary.port.to_string()), "{error}");
    connect(&format!("{url}?target_session_attrs=any")).await.unwrap();

    standby.promote();
    let mut connection = connector.connect().await.unwrap();
    assert_eq!(evaluate(&mut connection, "SELECT note FROM kept").await, "acknowledged");
    connection.batch_execute("INSERT INTO kept VALUES ('after')").await.unwrap();
}
