//! Finds the parts of an xlsx workbook, whatever they are called, and hands them over under the usual names.
//!
//! Only those that hold cells are kept: the parser copies a font for every style that uses it.

use std::collections::HashSet;
use std::io::Cursor;

use calamine::{Reader, Xlsx};
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::budget::{Budget, damaged, on_heap, too_complex};
use super::package::{Package, Part, attribute, resolve};
use crate::error::ApiResult;
use crate::sheets::wording::unsupported;

/// Of sheets, or of the links from one part to others.
const MAX_ENTRIES: usize = 1000;
const MAX_ENTRY_BYTES: usize = 4096;
const ROOT: &str = r#"<Relationships><Relationship Type="/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#;

struct Link {
    id: String,
    kind: String,
    path: String,
}

pub fn open(mut package: Package) -> ApiResult<Xlsx<Cursor<Vec<u8>>>> {
    let root = links_of(&mut package, "/")?;
    let path = path_of(&root, "officeDocument").unwrap_or_else(|| "/xl/workbook.xml".into());
    let workbook = package.part(&path).filter(|_| !path.ends_with(".bin")).ok_or_else(|| {
        unsupported(
            "This is not an .xlsx, .xls or .ods workbook, but perhaps a .numbers, .xlsb or .zip file.",
        )
    })?;
    let links = links_of(&mut package, &path)?;
    let texts = path_of(&links, "sharedStrings").unwrap_or_else(|| resolve(&path, "sharedStrings.xml"));
    if let Some(texts) = package.part(&texts) {
        check_texts(&mut package, texts)?;
        package.keep(texts, "xl/sharedStrings.xml")?;
    }
    keep_sheets(&mut package, workbook, &links)?;
    package.write("_rels/.rels", ROOT)?;
    Xlsx::new(package.finish()?).map_err(damaged)
}

fn keep_sheets(package: &mut Package, workbook: Part, links: &[Link]) -> ApiResult<()> {
    let (mut sheets, mut index, mut kept) = (String::new(), String::new(), HashSet::new());
    for sheet in elements(package, workbook, "sheet")? {
        let id = attribute(&sheet, "id");
        let link = links.iter().find(|link| Some(&link.id) == id.as_ref() && link.kind == "worksheet");
        let Some(part @ Part(number)) = link.and_then(|link| package.part(&link.path)) else { continue };
        package.scan(part, |_| Ok(()))?;
        if kept.insert(part) {
            package.keep(part, &format!("xl/{number}.xml"))?;
            index += &format!(r#"<Relationship Id="{number}" Type="/worksheet" Target="{number}.xml"/>"#);
        }
        let name = attribute(&sheet, "name").unwrap_or_default().replace('"', "&quot;");
        let is_hidden = attribute(&sheet, "state").is_some_and(|state| state != "visible");
        let state = if is_hidden { "hidden" } else { "visible" };
        sheets += &format!(r#"<sheet name="{name}" state="{state}" id="{number}"/>"#);
    }
    package.write("xl/workbook.xml", &format!("<workbook>{sheets}</workbook>"))?;
    package.write("xl/_rels/workbook.xml.rels", &format!("<Relationships>{index}</Relationships>"))
}

/// The parser holds every different text of the workbook.
fn check_texts(package: &mut Package, texts: Part) -> ApiResult<()> {
    let (mut budget, mut length) = (Budget::default(), 0);
    package.scan(texts, |event| {
        match event {
            Event::End(end) if end.local_name().as_ref() == "si" => {
                budget.spend(1, size_of::<String>() + on_heap(std::mem::take(&mut length)))?;
            }
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) => length += event.len(),
            _ => {}
        }
        Ok(())
    })
}

fn links_of(package: &mut Package, path: &str) -> ApiResult<Vec<Link>> {
    let (folder, name) = path.rsplit_once('/').unwrap_or_default();
    let Some(part) = package.part(&format!("{folder}/_rels/{name}.rels")) else { return Ok(Vec::new()) };
    let link = |element: &BytesStart| {
        let kind = attribute(element, "Type")?.rsplit('/').next()?.to_owned();
        let path = resolve(path, &unescape(&attribute(element, "Target")?).ok()?);
        Some(Link { id: attribute(element, "Id").unwrap_or_default(), kind, path })
    };
    Ok(elements(package, part, "Relationship")?.iter().filter_map(link).collect())
}

fn path_of(links: &[Link], kind: &str) -> Option<String> {
    links.iter().find(|link| link.kind == kind).map(|link| link.path.clone())
}

fn elements(package: &mut Package, part: Part, name: &str) -> ApiResult<Vec<BytesStart<'static>>> {
    let mut found = Vec::new();
    package.scan(part, |event| match event {
        Event::Start(element) if element.local_name().as_ref() == name => {
            found.push(element.to_owned());
            if found.len() > MAX_ENTRIES || element.len() > MAX_ENTRY_BYTES {
                Err(too_complex())
            } else {
                Ok(())
            }
        }
        _ => Ok(()),
    })?;
    Ok(found)
}
