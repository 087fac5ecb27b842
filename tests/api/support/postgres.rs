use std::env;
use std::path::PathBuf;
use std::sync::LazyLock;

use gatepass::db::private::{Options, Programs};

/// The installed PostgreSQL, or else one that is downloaded, once, into Cargo's `target` folder.
static PROGRAMS: LazyLock<Programs> = LazyLock::new(|| {
    let options = Options {
        data_dir: env!("CARGO_TARGET_TMPDIR").into(),
        bin_dir: env::var_os("POSTGRES_BIN_DIR").map(PathBuf::from),
        download_url: env::var("POSTGRES_DOWNLOAD_URL").ok(),
    };
    // On a thread of its own, since the test that asks first may be inside a runtime.
    let obtain = move || actix_web::rt::System::new().block_on(Programs::obtain(&options));
    std::thread::spawn(obtain).join().unwrap().unwrap_or_else(|error| panic!("{error:#}"))
});

/// Where `postgres` and its companions really are.
pub static BIN_DIR: LazyLock<PathBuf> = LazyLock::new(|| PROGRAMS.bin_dir.clone());
