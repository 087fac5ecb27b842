//! Embeds `web/`, the QR decoder and the SQL functions. It writes only to `OUT_DIR`.

use std::fmt::Write as _;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

#[path = "src/pages/walk.rs"]
mod walk;

const MANIFESTS: [&str; 2] = ["package.json", "package-lock.json"];

/// Each file's name under `/assets/`, and its place under `node_modules`.
const DECODER: [(&str, &str); 4] = [
    ("decoder/ponyfill.js", "barcode-detector/dist/iife/ponyfill.js"),
    ("decoder/zxing_reader.wasm", "zxing-wasm/dist/reader/zxing_reader.wasm"),
    ("decoder/barcode-detector-license.txt", "barcode-detector/LICENSE"),
    ("decoder/zxing-wasm-license.txt", "zxing-wasm/LICENSE"),
];

fn main() -> io::Result<()> {
    // `embed_migrations!` cannot tell Cargo about a new folder.
    for watched in ["migrations", "src", "web"].iter().chain(&MANIFESTS) {
        println!("cargo::rerun-if-changed={watched}");
    }
    println!("cargo::rustc-env=GATEPASS_TARGET={}", env::var("TARGET").map_err(io::Error::other)?);
    let source = env::current_dir()?;
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?);

    embed_functions(&source.join("src"), &out)?;

    let mut files = walk::served_files(&source.join("web"))?;
    match install_decoder(&source, &out.join("npm")) {
        Ok(decoder) => files.extend(decoder),
        Err(why) => println!(
            "cargo::warning=The QR decoder is not embedded ({why}). The scanner will load it from a CDN on \
             first use. To embed it, install npm, run `cargo clean -p gatepass` and build again."
        ),
    }

    let mut table = String::from("&[\n");
    for (name, path) in files {
        let mut hasher = DefaultHasher::new();
        fs::read(&path)?.hash(&mut hasher);
        let hash = hasher.finish();
        writeln!(table, "Embedded {{ name: {name:?}, hash: {hash}, bytes: include_bytes!({path:?}) }},")
            .map_err(io::Error::other)?;
    }
    fs::write(out.join("assets.rs"), table + "]")
}

/// Every `.sql` file in a folder named `functions`. Those of `platform` come first, since triggers use them.
fn embed_functions(source: &Path, out: &Path) -> io::Result<()> {
    let mut files = walk::served_files(source)?;
    files.retain(|(name, _)| name.contains("/functions/") && name.ends_with(".sql"));
    files.sort_by_key(|(name, _)| !name.starts_with("platform/"));
    let entries: String =
        files.iter().map(|(name, path)| format!("({name:?}, include_str!({path:?})),\n")).collect();
    fs::write(out.join("functions.rs"), format!("&[\n{entries}]"))
}

/// Runs npm only when the lock file differs from the one that was last installed in `folder`.
fn install_decoder(source: &Path, folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let files = DECODER.map(|(name, place)| (name.to_owned(), folder.join("node_modules").join(place)));
    let all_there = || files.iter().all(|(_, path)| path.is_file());
    let (lock, stamp) = (fs::read(source.join("package-lock.json"))?, folder.join("installed-lock.json"));
    if all_there() && fs::read(&stamp).is_ok_and(|installed| installed == lock) {
        return Ok(files.into());
    }

    fs::create_dir_all(folder)?;
    fs::write(&stamp, "")?;
    for manifest in MANIFESTS {
        fs::write(folder.join(manifest), fs::read(source.join(manifest))?)?;
    }
    let npm = Command::new("npm")
        .args(["ci", "--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"])
        .args(["--fetch-retries=1", "--fetch-timeout=60000"])
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .map_err(|error| io::Error::other(format!("cannot run npm: {error}")))?;
    if !npm.status.success() || !all_there() {
        let complaint = String::from_utf8_lossy(&npm.stderr);
        let cause = complaint.lines().find(|line| !line.contains("warn")).unwrap_or("files are missing");
        return Err(io::Error::other(format!("npm ci failed: {cause}")));
    }
    fs::write(stamp, lock)?;
    Ok(files.into())
}
