//! Which files of `web/` are served. The build script uses this too.

use std::io;
use std::path::{Path, PathBuf};

/// Each file's name below `folder`, with `/` between the parts, and its path, in order of name.
pub fn served_files(folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        if name.starts_with('.') || name.starts_with("tsconfig") || name.ends_with(".d.ts") {
            continue;
        }
        if path.is_dir() {
            files.extend(
                served_files(&path)?.into_iter().map(|(inner, path)| (format!("{name}/{inner}"), path)),
            );
        } else {
            files.push((name, path));
        }
    }
    files.sort();
    Ok(files)
}
