//! Files that are too large, or are not what they claim to be.

use std::io::{Cursor, Write};

use gatepass::sheets::{self, Column, Hints, MAX_FILE_BYTES, MAX_ROWS, Table};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;

const ANA: &str = r#"<row><c t="str"><v>Name</v></c></row><row><c t="str"><v>Ana</v></c></row>"#;

fn read(file: &[u8]) -> gatepass::error::ApiResult<Table> {
    sheets::read(file, &[Column { label: "Name", wordings: &[] }], &Hints::default())
}

#[track_caller]
fn assert_too_large(file: &[u8], limit: &str) {
    let error = read(file).map(|table| table.rows.len()).unwrap_err();
    assert!(error.code() == "too_large" && error.to_string().contains(limit), "{error}");
}

fn parts(sheet: &str, more: &[(&'static str, String)]) -> Vec<(&'static str, String)> {
    let index = r#"<Relationships><Relationship Id="a" Type="/worksheet" Target="worksheets/1.xml"/></Relationships>"#;
    let mut parts = vec![
        ("xl/workbook.xml", r#"<workbook><sheets><sheet name="One" r:id="a"/></sheets></workbook>"#.into()),
        ("xl/_rels/workbook.xml.rels", index.into()),
        (
            "xl/worksheets/1.xml",
            format!(
                r#"<worksheet><dimension ref="A1:XFD1048576"/><sheetData>{sheet}</sheetData></worksheet>"#
            ),
        ),
    ];
    parts.extend_from_slice(more);
    parts
}

fn zipped(parts: &[(&str, String)], method: CompressionMethod) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn workbook(sheet: &str, more: &[(&'static str, String)]) -> Vec<u8> {
    zipped(&parts(sheet, more), CompressionMethod::Stored)
}

#[actix_web::test]
async fn the_caller_and_the_size_are_checked_before_the_body_is_read() {
    let f = Festival::start().await;
    let path = format!("/api/events/{}/guests/import?passTypeId={}", f.event, f.pass_type(json!({})).await);
    for (caller, length, status) in
        [(&f.organizer, MAX_FILE_BYTES, 403), (&f.manager, MAX_FILE_BYTES + 1, 413)]
    {
        let mut socket = open(&f, caller, &format!("POST {path}"), length).await;
        let mut start = [0; 12];
        socket.read_exact(&mut start).await.unwrap();
        assert_eq!(String::from_utf8_lossy(&start), format!("HTTP/1.1 {status}"));
        socket.shutdown().await.ok();
    }
}

#[actix_web::test]
async fn what_is_no_list_is_named_for_what_it_is() {
    let f = Festival::start().await;
    let general = f.pass_type(json!({})).await;
    let numbers = zipped(&[("Index/Document.iwa", String::new())], CompressionMethod::Stored);
    for (file, code, cause) in [
        (&b""[..], "no_header", "The file is empty"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1", "unreadable_file", ".xls"),
        (b"%PDF-1.7", "unreadable_file", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "unreadable_file", "not text"),
        (&numbers, "unreadable_file", ".numbers"),
        (&workbook(ANA, &[])[..200], "unreadable_file", "damaged"),
    ] {
        let problem = import(&f, &general, "", file).await.problem(422, code);
        assert!(problem["detail"].text().contains(cause), "{problem}");
    }
    let path = format!("/api/events/{}/guests/import?passTypeId={general}", f.event);
    let form = Some(("multipart/form-data; boundary=b", b"--b\r\n\r\nName\r\nAna\r\n--b--".to_vec()));
    f.manager.send(Method::POST, &path, form).await.problem(400, "unreadable");
}

#[test]
fn the_last_row_within_the_limit_is_read_and_one_more_is_refused() {
    let file = format!("Name\n{}", "A\n".repeat(MAX_ROWS));
    assert_eq!(read(file.as_bytes()).unwrap().rows.len(), MAX_ROWS);
    assert_too_large(format!("{file}A").as_bytes(), "100000 rows");
}

#[test]
fn a_zip_bomb_is_refused_even_if_it_lies_about_its_size() {
    let size = 101 << 20;
    let mut bomb =
        zipped(&parts(ANA, &[("xl/sharedStrings.xml", " ".repeat(size))]), CompressionMethod::Deflated);
    assert_too_large(&bomb, "100 MiB");

    let declared = u32::try_from(size).unwrap().to_le_bytes();
    while let Some(at) = bomb.windows(4).position(|bytes| bytes == declared) {
        bomb[at..at + 4].copy_from_slice(&10_u32.to_le_bytes());
    }
    let error = read(&bomb).unwrap_err().to_string();
    assert!(error.contains("100 MiB") || error.contains("damaged"), "{error}");
}

#[test]
fn what_a_small_workbook_claims_costs_nothing() {
    let corner = format!(r#"{ANA}<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#);
    let strings = r#"<sst count="4000000000000" uniqueCount="4000000000000"></sst>"#.to_owned();
    // One long font name, used by so many styles that their copies would take 200 GB.
    let styles = format!(
        r#"<styleSheet><fonts><font><name val="{}"/></font></fonts><cellXfs>{}</cellXfs></styleSheet>"#,
        "x".repeat(2_000_000),
        r#"<xf fontId="0"/>"#.repeat(100_000)
    );
    let table =
        read(&workbook(&corner, &[("xl/sharedStrings.xml", strings), ("xl/styles.xml", styles)])).unwrap();
    assert_eq!(table.rows.iter().map(|row| row.line).collect::<Vec<_>>(), [2, 1_048_576]);
    assert_eq!(table.notes, ["Columns that were not read: XFD."]);
}

#[test]
fn one_long_text_in_every_cell_is_refused() {
    let strings = format!("<sst><si><t>{}</t></si></sst>", "x".repeat(1 << 20));
    let cells = r#"<row><c t="s"><v>0</v></c></row>"#.repeat(10_000);
    assert_too_large(&workbook(&cells, &[("xl/sharedStrings.xml", strings)]), "64 MiB of text");
}

#[test]
fn a_mangled_file_is_read_or_refused_but_never_a_fault_of_ours() {
    let mut random = StdRng::seed_from_u64(7);
    let mut mangle = |bytes: &[u8], with: &[u8]| {
        let mut bytes = bytes.to_vec();
        for _ in 0..3 {
            let at = random.random_range(0..bytes.len());
            bytes[at] = with[random.random_range(0..with.len())];
        }
        bytes
    };
    for _ in 0..500 {
        let sheet = String::from_utf8(mangle(ANA.as_bytes(), b"<>/\"&9s")).unwrap();
        for file in [
            mangle("sep=;\r\nName;Note\r\n\"Zoë \"\"Z\"\"\";'=1\r\n".as_bytes(), b"\"';\r\n\0\xff\xc3 ="),
            mangle(&workbook(ANA, &[]), b"\0\x01\x08\xff"),
            workbook(&sheet, &[]),
        ] {
            assert!(read(&file).err().is_none_or(|error| error.details().status.is_client_error()));
        }
    }
}
