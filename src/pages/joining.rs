//! Joins a page's modules, or its style sheets, into one file. A browser asks for six files at a time, so on a slow
//! network each six more cost a round trip.
//!
//! It reads only the forms that Prettier writes and ESLint allows here: named imports at the top of a module, and
//! `export` before a `const`, `function` or `class`.

use std::io;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// The text of a file below `/assets/`.
type Read<'a> = &'a dyn Fn(&str) -> io::Result<Option<String>>;

/// A module and all that it imports, each in a scope of its own. `None` if there is no such module.
pub fn script(entry: &str, read: Read) -> io::Result<Option<String>> {
    let Some(source) = read(entry)? else { return Ok(None) };
    let mut modules = Modules { read, names: Vec::new(), text: String::new() };
    modules.add(entry, &source)?;
    Ok(Some(modules.text))
}

struct Modules<'a> {
    read: Read<'a>,
    /// Those that have been begun. The exports of the first are in `$0`.
    names: Vec<String>,
    text: String,
}

impl Modules<'_> {
    /// Writes it after what it imports.
    fn add(&mut self, name: &str, source: &str) -> io::Result<usize> {
        let number = self.names.len();
        self.names.push(name.to_owned());
        let (mut body, mut exports) = (String::new(), Vec::new());
        let mut lines = source.lines();
        while let Some(line) = lines.next() {
            if let Some(start) = line.strip_prefix("import ") {
                let mut statement = start.to_owned();
                while !statement.ends_with(';') {
                    statement += lines.next().ok_or_else(|| unreadable(name, line))?;
                }
                body += &self.import(name, &statement)?;
            } else if let Some(declaration) = line.strip_prefix("export ") {
                exports.push(declared_name(declaration).ok_or_else(|| unreadable(name, line))?);
                body += declaration;
            } else {
                body += line;
            }
            body.push('\n');
        }
        let exports = exports.join(", ");
        self.text += &format!(
            "// {name}\nconst ${number} = await (async () => {{\n{body}return {{ {exports} }};\n}})();\n"
        );
        Ok(number)
    }

    /// `{ a, b as c } from "./other.js";` becomes `const { a, b: c } = $3;`.
    fn import(&mut self, importer: &str, statement: &str) -> io::Result<String> {
        let (bindings, path) = statement.split_once(" from ").unwrap_or(("{}", statement));
        let name = resolve(importer, path.trim_matches(['"', ';']));
        let number = match self.names.iter().position(|known| *known == name) {
            Some(number) => number,
            None => {
                let source = (self.read)(&name)?.ok_or_else(|| unreadable(importer, statement))?;
                self.add(&name, &source)?
            }
        };
        Ok(match bindings.strip_prefix("* as ") {
            Some(whole) => format!("const {whole} = ${number};"),
            None => format!("const {} = ${number};", bindings.replace(" as ", ": ")),
        })
    }
}

fn declared_name(declaration: &str) -> Option<&str> {
    let rest = ["const ", "function ", "async function ", "class "]
        .iter()
        .find_map(|kind| declaration.strip_prefix(kind))?;
    rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().filter(|name| !name.is_empty())
}

fn resolve(importer: &str, path: &str) -> String {
    let mut parts: Vec<_> = importer.split('/').collect();
    parts.pop();
    for part in path.split('/') {
        match part {
            "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// A style sheet with its imports and its icons in it. `None` if there is no such sheet.
pub fn styles(name: &str, read: Read) -> io::Result<Option<String>> {
    let Some(source) = read(name)? else { return Ok(None) };
    let mut text = String::new();
    for line in source.lines() {
        let named = line
            .split_once("url(\"/assets/")
            .and_then(|(before, rest)| Some((before, rest.split_once("\")")?)));
        match named {
            Some(("@import ", (other, _))) => {
                text += &styles(other, read)?.ok_or_else(|| unreadable(name, line))?
            }
            Some((before, (icon, after))) if icon.ends_with(".svg") => {
                let icon = STANDARD.encode(read(icon)?.ok_or_else(|| unreadable(name, line))?);
                text += &format!("{before}url(\"data:image/svg+xml;base64,{icon}\"){after}");
            }
            _ => text += line,
        }
        text.push('\n');
    }
    Ok(Some(text))
}

fn unreadable(file: &str, line: &str) -> io::Error {
    io::Error::other(format!("{file} cannot be joined at: {line}"))
}
