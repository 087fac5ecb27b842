use std::path::Path;

/// The top-level modules that the code under `path` names through `crate::`.
fn imports(path: &Path, modules: &[&str], found: &mut Vec<(String, usize)>) {
    if path.is_dir() {
        return path.read_dir().unwrap().for_each(|entry| imports(&entry.unwrap().path(), modules, found));
    }
    for rest in std::fs::read_to_string(path).unwrap_or_default().split("crate::").skip(1) {
        let group = rest.strip_prefix('{').map(|group| group.split('}').next().unwrap());
        for name in group.unwrap_or(rest).split(',').take(if group.is_some() { usize::MAX } else { 1 }) {
            let name = name.trim().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            found.extend(
                modules
                    .iter()
                    .position(|module| *module == name)
                    .map(|rank| (path.display().to_string(), rank)),
            );
        }
    }
}

#[test]
fn a_module_imports_only_from_those_listed_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let listing = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let modules: Vec<_> =
        listing.lines().filter_map(|line| line.strip_prefix("pub mod ")?.strip_suffix(';')).collect();

    let (mut upwards, mut seen) = (Vec::new(), 0);
    for (rank, module) in modules.iter().enumerate() {
        let mut found = Vec::new();
        imports(&source.join(module), &modules, &mut found);
        imports(&source.join(format!("{module}.rs")), &modules, &mut found);
        seen += found.len();
        upwards.extend(
            found
                .iter()
                .filter(|(_, other)| *other > rank)
                .map(|(file, other)| format!("{file} -> {}", modules[*other])),
        );
    }
    assert!(seen > 100 && upwards.is_empty(), "{upwards:#?}");
}
