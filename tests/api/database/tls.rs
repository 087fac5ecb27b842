//! `sslmode` and its companions, against a real server with certificates made here.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tempfile::TempDir;

use super::loopback::LoopbackPostgres;
use super::{connect, evaluate};
use crate::support::{Process, QR_KEY, command};

type Authority = CertifiedIssuer<'static, KeyPair>;

const HBA: &str = "host all postgres 127.0.0.1/32 trust
hostssl all tls_only 127.0.0.1/32 scram-sha-256
hostnossl all plain_only 127.0.0.1/32 trust
hostssl all certified 127.0.0.1/32 cert";

fn parameters(name: &str) -> CertificateParams {
    let mut parameters = CertificateParams::new([name.to_owned()]).unwrap();
    parameters.distinguished_name.push(DnType::CommonName, name);
    parameters
}

fn authority(mut parameters: CertificateParams) -> Authority {
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    Authority::self_signed(parameters, KeyPair::generate().unwrap()).unwrap()
}

/// A certificate for `name` and its key.
fn issue(name: &str, issuer: &Authority) -> (String, String) {
    let key = KeyPair::generate().unwrap();
    (parameters(name).signed_by(&key, issuer).unwrap().pem(), key.serialize_pem())
}

struct TlsServer {
    postgres: LoopbackPostgres,
    /// The client's files. `root.pem` vouches for the server.
    files: TempDir,
}

impl TlsServer {
    fn start((certificate, key): (String, String), root: &Authority) -> Self {
        let postgres = LoopbackPostgres::start(&[
            ("postgresql.auto.conf", "ssl = on\nssl_ca_file = 'root.crt'"),
            ("pg_hba.conf", HBA),
            ("server.crt", &certificate),
            ("server.key", &key),
            ("root.crt", &root.pem()),
        ]);
        postgres.sql("CREATE USER tls_only PASSWORD 'secret'; CREATE USER plain_only; CREATE USER certified");
        let server = Self { postgres, files: tempfile::tempdir().unwrap() };
        server.save("root.pem", &root.pem());
        server
    }

    fn self_signed(parameters: CertificateParams) -> Self {
        let own = authority(parameters);
        Self::start((own.pem(), own.key().serialize_pem()), &own)
    }

    fn save(&self, name: &str, content: &str) {
        std::fs::write(self.files.path().join(name), content).unwrap();
    }

    /// Every host name leads to loopback. `~` in the query is the folder of the client's files.
    fn url(&self, user_at_host: &str, query: &str) -> String {
        let query = query.replace('~', self.files.path().to_str().unwrap());
        format!("postgres://{user_at_host}:{}/postgres?hostaddr=127.0.0.1&{query}", self.postgres.port)
    }

    /// Asserts that the connection is `encrypted`, `plain`, or refused with `expected` in the error.
    async fn expect(&self, user_at_host: &str, query: &str, expected: &str) {
        let state = "SELECT CASE WHEN ssl THEN 'encrypted' ELSE 'plain' END \
                     FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
        let case = format!("{user_at_host}?{query}");
        match connect(&self.url(user_at_host, query)).await {
            Ok(mut connection) => assert_eq!(evaluate(&mut connection, state).await, expected, "{case}"),
            Err(error) => {
                let refusal_expected = !["encrypted", "plain"].contains(&expected);
                assert!(refusal_expected && error.contains(expected), "{case}: {error}");
            }
        }
    }
}

#[tokio::test]
async fn each_sslmode_means_what_it_does_in_libpq() {
    let root = authority(parameters("root"));
    let server = TlsServer::start(issue("db.test", &root), &root);
    server.save("other.pem", &authority(parameters("other")).pem());
    let (certificate, key) = issue("certified", &root);
    server.save("client.pem", &certificate);
    server.save("client.key", &key);

    for (user_at_host, query, expected) in [
        ("postgres@db.test", "", "encrypted"),
        ("postgres@db.test", "sslmode=disable", "plain"),
        ("tls_only:secret@db.test", "sslmode=disable", "no encryption"),
        ("postgres@db.test", "sslmode=allow", "plain"),
        ("tls_only:secret@db.test", "sslmode=allow", "encrypted"),
        ("postgres@db.test", "sslmode=prefer", "encrypted"),
        ("plain_only@db.test", "sslmode=prefer", "plain"),
        ("postgres@db.test", "sslmode=prefer&sslrootcert=~/other.pem", "plain"),
        ("postgres@wrong.test", "sslmode=require", "encrypted"),
        ("plain_only@db.test", "sslmode=require", "SSL encryption"),
        ("tls_only:secret@db.test", "sslmode=require&channel_binding=require", "encrypted"),
        ("postgres@db.test", "sslmode=require&sslrootcert=~/other.pem", "UnknownIssuer"),
        ("postgres@wrong.test", "sslmode=verify-ca&sslrootcert=~/root.pem", "encrypted"),
        ("postgres@db.test", "sslmode=verify-ca&sslrootcert=~/other.pem", "UnknownIssuer"),
        ("postgres@db.test", "sslmode=verify-full&sslrootcert=~/root.pem", "encrypted"),
        ("postgres@wrong.test", "sslmode=verify-full&sslrootcert=~/root.pem", "not valid for name"),
        ("postgres@db.test", "sslmode=verify-full&sslrootcert=~/other.pem", "UnknownIssuer"),
        ("postgres@db.test", "sslmode=verify-full", "invalid peer certificate"),
        ("postgres@db.test", "sslrootcert=system", "invalid peer certificate"),
        ("certified@db.test", "sslmode=require", "valid client certificate"),
        ("certified@db.test", "sslmode=require&sslcert=~/client.pem&sslkey=~/client.key", "encrypted"),
    ] {
        server.expect(user_at_host, query, expected).await;
    }
}

#[tokio::test]
async fn a_self_signed_certificate_vouches_for_itself_until_it_expires() {
    let verify = "sslmode=verify-full&sslrootcert=~/root.pem";
    let server = TlsServer::self_signed(parameters("db.test"));
    server.expect("postgres@db.test", verify, "encrypted").await;
    server.expect("postgres@wrong.test", verify, "not valid for name").await;
    server.save("root.pem", &authority(parameters("db.test")).pem());
    server.expect("postgres@db.test", verify, "invalid peer certificate").await;

    let mut expired = parameters("db.test");
    expired.not_after = rcgen::date_time_ymd(2001, 1, 1);
    TlsServer::self_signed(expired).expect("postgres@db.test", verify, "expired").await;
}

#[tokio::test]
async fn the_service_uses_an_outside_server_over_verified_tls() {
    let root = authority(parameters("root"));
    let server = TlsServer::start(issue("db.test", &root), &root);
    server.postgres.sql("GRANT CREATE ON DATABASE postgres TO tls_only");
    let serve = |user_at_host| {
        let url = server.url(user_at_host, "sslmode=verify-full&sslrootcert=~/root.pem");
        let settings = [("DATABASE_URL", url.as_str()), ("QR_SECRET_KEY", QR_KEY)];
        Process::try_start(command(server.files.path(), &["serve"], &settings))
    };

    let refusal = serve("tls_only:secret@wrong.test").err().unwrap();
    assert!(refusal.contains("DATABASE_URL") && refusal.contains("not valid for name"), "{refusal}");
    assert!(!refusal.contains("secret"), "{refusal}");
    serve("tls_only:secret@db.test").unwrap().nobody.get("/api/ready").await.ok();
    assert!(!server.files.path().join("data/postgres").exists());
}
