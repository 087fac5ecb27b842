use std::sync::atomic::{AtomicUsize, Ordering};

use actix_web::dev::ServerHandle;
use diesel_async::SimpleAsyncConnection;
use gatepass::app::App;
use gatepass::config::{Config, Vars};
use gatepass::db::connect::Connector;
use gatepass::db::private::PrivatePostgres;
use gatepass::db::{Conn, migrations, sql};
use gatepass::domain::{Clock, Time};
use gatepass::keyring::Keyring;
use jsonwebtoken::{EncodingKey, Header};
use tempfile::TempDir;
use tokio::sync::OnceCell;
use uuid::Uuid;

use super::{BIN_DIR, Client, SentMail, SignedDuration, Value, json};

pub const JWT_SECRET: &str = "a-supabase-secret-that-only-tests-use";
pub const QR_KEY: &str = "a-qr-key-that-only-tests-ever-use";

/// One cluster for the whole run. It stops, and its folder goes, when the process ends.
async fn cluster() -> &'static PrivatePostgres {
    static CLUSTER: OnceCell<PrivatePostgres> = OnceCell::const_new();
    let start = async || {
        let cluster = PrivatePostgres::start_disposable(BIN_DIR.clone()).await.unwrap();
        connect(&cluster.url("postgres")).await.batch_execute("CREATE DATABASE migrated").await.unwrap();
        migrations::run(&Connector::from_url(&cluster.url("migrated")).unwrap()).await.unwrap();
        cluster
    };
    CLUSTER.get_or_init(start).await
}

async fn connect(url: &str) -> Conn {
    Connector::from_url(url).unwrap().connect().await.unwrap()
}

/// The URL of a new database, empty or with the migrations applied.
pub async fn new_database(migrated: bool) -> String {
    new_database_with(if migrated { "TEMPLATE migrated" } else { "TEMPLATE template0" }).await
}

/// With these options of `CREATE DATABASE`.
pub async fn new_database_with(options: &str) -> String {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    let name = format!("test_{}", MADE.fetch_add(1, Ordering::Relaxed));
    let create = format!("CREATE DATABASE {name} {options} STRATEGY FILE_COPY");
    connect(&cluster().await.url("postgres")).await.batch_execute(&create).await.unwrap();
    cluster().await.url(&name)
}

/// Signs claims as Supabase would, on top of those of an ordinary user.
pub fn supabase_token(claims: Value) -> String {
    let mut all = json!({ "aud": "authenticated", "role": "authenticated", "exp": 7_000_000_000_i64 });
    all.as_object_mut().unwrap().extend(claims.as_object().unwrap().clone());
    jsonwebtoken::encode(&Header::default(), &all, &EncodingKey::from_secret(JWT_SECRET.as_bytes()).unwrap())
        .unwrap()
}

/// Jobs do not run by themselves here: `run_jobs` and `mails` run what is due.
pub struct TestApp {
    pub app: App,
    pub url: String,
    pub database_url: String,
    pub clock: Clock,
    pub nobody: Client,
    vars: Vars,
    data_dir: TempDir,
    server: ServerHandle,
}

impl TestApp {
    pub async fn start() -> Self {
        Self::with(&[]).await
    }

    /// With settings on top of the usual ones; an empty value unsets one.
    pub async fn with(settings: &[(&str, &str)]) -> Self {
        Self::with_clock(Clock::default(), settings).await
    }

    pub async fn with_clock(clock: Clock, settings: &[(&str, &str)]) -> Self {
        let mut vars = Vars::default();
        vars.set("DATABASE_URL", new_database(true).await);
        vars.set("BIND", "127.0.0.1:0");
        vars.set("QR_SECRET_KEY", QR_KEY);
        vars.set("SUPABASE_JWT_SECRET", JWT_SECRET);
        vars.set("SUPABASE_TRUST_EMAIL", "true");
        vars.set("DEFAULT_PHONE_REGION", "IN");
        // So that an organization's keys never reach a real provider.
        vars.set("CASHFREE_BASE_URL", "http://127.0.0.1:1/pg");
        vars.set("STRIPE_BASE_URL", "http://127.0.0.1:1");
        for group in ["ORDERS", "PROFILE", "SCANS", "INVITES", "SIGN_IN", "DEFAULT"] {
            vars.set(&format!("RATE_LIMIT_{group}"), "1000000");
        }
        Self::launch(vars, clock, settings)
    }

    /// Another instance on the same database and clock, as after a restart with other settings.
    pub fn sibling(&self, settings: &[(&str, &str)]) -> Self {
        Self::launch(self.vars.clone(), self.clock.clone(), settings)
    }

    fn launch(mut vars: Vars, clock: Clock, settings: &[(&str, &str)]) -> Self {
        let data_dir = TempDir::new().unwrap();
        vars.set("DATA_DIR", data_dir.path().to_str().unwrap());
        settings.iter().for_each(|(name, value)| vars.set(name, *value));
        let mut config = Config::read(vars.clone()).unwrap();
        let listener = config.listen().unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let database_url = config.database_url.clone().unwrap();

        let keys = Keyring::load(&config).unwrap();
        let app = App::new(config, keys, Connector::from_url(&database_url).unwrap(), clock.clone()).unwrap();
        let server = app.serve(listener).unwrap();
        let handle = server.handle();
        actix_web::rt::spawn(server);
        Self { nobody: Client::new(&url), app, url, database_url, clock, vars, data_dir, server: handle }
    }

    /// Someone with a token for `<name>@example.com`, whom the app has not seen yet.
    pub fn newcomer(&self, name: &str) -> Client {
        let (id, email) =
            (Uuid::new_v4().to_string(), format!("{}@example.com", name.to_lowercase().replace(' ', ".")));
        let mut client = self.nobody.with_bearer(&supabase_token(json!({ "sub": id, "email": email })));
        (client.id, client.email) = (id, email);
        client
    }

    /// Someone with a complete profile.
    pub async fn person(&self, name: &str) -> Client {
        let person = self.newcomer(name);
        person.post("/api/users/profile", json!({ "name": name, "phone": "+919876543210" })).await.ok();
        person
    }

    pub async fn root(&self) -> Client {
        let root = self.person("Root").await;
        self.execute(&format!("UPDATE gatepass.users SET is_root = true WHERE id = '{}'", root.id))
            .await
            .unwrap();
        root
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    pub fn in_hours(&self, hours: i64) -> Time {
        self.now() + SignedDuration::from_hours(hours)
    }

    pub fn advance_minutes(&self, minutes: i64) {
        self.clock.advance(SignedDuration::from_mins(minutes));
    }

    /// Runs every job that is due. A job that fails fails the test; `try_jobs` returns the errors instead.
    pub async fn run_jobs(&self) {
        assert_eq!(self.try_jobs().await, Vec::<String>::new());
    }

    pub async fn try_jobs(&self) -> Vec<String> {
        self.app.worker.drain().await.unwrap()
    }

    /// Runs the jobs, and takes the mail that has been sent since the last call.
    pub async fn mails(&self) -> Vec<SentMail> {
        self.run_jobs().await;
        SentMail::take_all(&self.data_dir.path().join("mail"))
    }

    /// The same, half a minute on: by then people have been told of any change.
    pub async fn news(&self) -> Vec<SentMail> {
        let at_once = self.mails().await;
        self.clock.advance(SignedDuration::from_secs(30));
        [at_once, self.mails().await].concat()
    }

    /// Runs SQL behind the app's back.
    pub async fn execute(&self, statements: &str) -> diesel::QueryResult<()> {
        self.app.ctx.db.connection().await.unwrap().batch_execute(statements).await
    }

    /// The rows of a query, as JSON objects.
    pub async fn rows(&self, query: &str) -> Vec<Value> {
        let mut conn = self.app.ctx.db.connection().await.unwrap();
        sql(format!("SELECT to_jsonb(found) FROM ({query}) AS found")).values(&mut conn).await.unwrap()
    }

    /// Counts `<table> WHERE …` in the schema `gatepass`.
    pub async fn count(&self, table_and_condition: &str) -> i64 {
        self.rows(&format!("SELECT count(*) FROM gatepass.{table_and_condition}")).await[0]["count"]
            .as_i64()
            .unwrap()
    }
}

impl Drop for TestApp {
    fn drop(&mut self) {
        drop(self.server.stop(false));
        self.app.ctx.db.close();
        assert!(std::thread::panicking() || self.app.ctx.db.deadlocks() == 0, "there was a deadlock");
    }
}
