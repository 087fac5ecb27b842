//! Imports point one way, among the top-level modules and among files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Such as `crate::orders::ledger`.
type Name = String;

#[derive(Default)]
struct Module {
    /// The path behind each name that it imports or re-exports.
    names: BTreeMap<String, String>,
    /// The paths that it imports, or spells out in its code. A re-export is not among them.
    paths: BTreeSet<String>,
    children: Vec<String>,
}

impl Module {
    fn read(text: &str) -> Self {
        let (mut module, mut lines) =
            (Self::default(), text.lines().filter(|line| !line.trim().starts_with("//")));
        while let Some(line) = lines.next() {
            if let Some((visibility @ ("" | "pub " | "pub(crate) " | "pub(super) "), start)) =
                line.split_once("use ")
            {
                let mut tree = start.to_owned();
                while !tree.ends_with(';') {
                    tree += lines.next().unwrap();
                }
                module.import(&tree, !visibility.is_empty());
            } else {
                module.children.extend(line.strip_prefix("pub mod ").map(|name| name.replace(';', "")));
                let words = line.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
                module.paths.extend(words.filter(|word| word.contains("::")).map(String::from));
            }
        }
        module
    }

    fn import(&mut self, tree: &str, is_re_export: bool) {
        let (prefix, group) = tree.split_once('{').unwrap_or(("", tree));
        for entry in group.split([',', '}', ';']).map(str::trim).filter(|entry| !entry.is_empty()) {
            let (entry, alias) = entry.split_once(" as ").unwrap_or((entry, ""));
            let path = format!("{prefix}{entry}").trim_end_matches("::self").to_owned();
            let name = if alias.is_empty() { path.rsplit("::").next().unwrap() } else { alias };
            self.names.insert(name.to_owned(), path.clone());
            self.paths.extend((!is_re_export).then_some(path));
        }
    }
}

struct Crate(BTreeMap<Name, Module>);

impl Crate {
    fn read() -> Self {
        let mut found = Self(BTreeMap::new());
        found.read_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "crate");
        found
    }

    fn read_folder(&mut self, folder: &Path, name: &str) {
        for entry in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let stem = entry.file_stem().unwrap().to_str().unwrap();
            let inner =
                if ["mod", "lib"].contains(&stem) { name.to_owned() } else { format!("{name}::{stem}") };
            if entry.is_dir() {
                self.read_folder(&entry, &inner);
            } else if entry.extension().is_some_and(|kind| kind == "rs") {
                self.0.insert(inner, Module::read(&std::fs::read_to_string(&entry).unwrap()));
            }
        }
    }

    /// The module that defines the item at `path`. `None` for a module itself. What is of another crate counts as
    /// defined where it is named.
    fn definer(&self, from: &str, path: &str) -> Option<Name> {
        let (first, rest) = path.split_once("::").unwrap_or((path, ""));
        let child = format!("{from}::{first}");
        match (first, self.0[from].names.get(first)) {
            ("", _) => None,
            ("crate", _) => self.definer("crate", rest),
            ("self", _) => self.definer(from, rest),
            ("super", _) => self.definer(from.rsplit_once("::")?.0, rest),
            _ if self.0.contains_key(&child) => self.definer(&child, rest),
            (_, Some(origin)) if origin.split("::").next() != Some(first) => {
                self.definer(from, &format!("{origin}::{rest}"))
            }
            _ => Some(from.to_owned()),
        }
    }

    /// Each module, and another whose items it names.
    fn uses(&self) -> BTreeSet<(Name, Name)> {
        let paths =
            self.0.iter().flat_map(|(name, module)| module.paths.iter().map(move |path| (name, path)));
        let uses = paths.filter_map(|(name, path)| Some((name.clone(), self.definer(name, path)?)));
        uses.filter(|(user, used)| user != used).collect()
    }
}

#[test]
fn a_module_imports_only_from_those_listed_before_it() {
    let source = Crate::read();
    let rank =
        |name: &str| source.0["crate"].children.iter().position(|top| name.split("::").nth(1) == Some(top));
    let mut upwards = source.uses();
    let seen = upwards.len();
    upwards.retain(|(user, used)| rank(user).is_some() && rank(used) > rank(user));
    assert!(seen > 100 && upwards.is_empty(), "{upwards:#?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let uses = Crate::read().uses();
    let leads_back = |(user, used): &&(Name, Name)| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![used]);
        while let Some(name) = next.pop() {
            let onwards = uses.range((name.clone(), Name::new())..).take_while(|(from, _)| from == name);
            next.extend(onwards.map(|(_, to)| to).filter(|to| seen.insert(*to)));
        }
        seen.contains(user)
    };
    let in_circles: Vec<_> = uses.iter().filter(leads_back).collect();
    assert!(in_circles.is_empty(), "{in_circles:?}");
}
