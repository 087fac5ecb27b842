fn main() {
    // `embed_migrations!` cannot tell Cargo about a new folder.
    println!("cargo::rerun-if-changed=migrations");
}
