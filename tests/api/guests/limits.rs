//! Files that are too large, or are not what they claim to be.

use std::io::{Cursor, Write};

use gatepass::sheets::{Fit, Hints, MAX_FILE_BYTES, MAX_ROWS, Sheet};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;

const ANA: &str = r#"<row><c t="str"><v>Name</v></c></row><row><c t="str"><v>Ana</v></c></row>"#;

/// The numbers of its lines.
fn read(file: &[u8]) -> gatepass::error::ApiResult<Vec<u32>> {
    let mut numbers = Vec::new();
    let sheet = Sheet::open(file.to_vec(), &Hints::default(), &|_| Fit::default())?;
    sheet.each_line(&mut |line| {
        numbers.push(line.number);
        Ok(())
    })?;
    Ok(numbers)
}

#[track_caller]
fn assert_too_large(file: &[u8], limit: &str) {
    let error = read(file).map(|lines| lines.len()).unwrap_err();
    assert!(error.code() == "too_large" && error.to_string().contains(limit), "{error}");
}

pub fn parts(sheet: &str, more: &[(&'static str, String)]) -> Vec<(&'static str, String)> {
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

pub fn zipped(parts: &[(&str, String)], method: CompressionMethod) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn workbook(sheet: &str, more: &[(&'static str, String)]) -> Vec<u8> {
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
        (b"\xD0\xCF\x11\xE0\xA1\xB1", "unreadable_file", "damaged"),
        (b"<html><table><tr><td>Name", "unreadable_file", "a web page"),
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

#[actix_web::test]
async fn the_last_row_within_the_limit_is_read_and_one_more_is_refused() {
    let f = Festival::start().await;
    let file = format!("Name\n{}", "A\n".repeat(MAX_ROWS));
    assert_eq!(preview(&f, "", file.clone()).await.ok()["created"], MAX_ROWS);
    let refusal = preview(&f, "", format!("{file}A")).await.problem(413, "too_large");
    assert!(refusal["detail"].text().contains("100000 rows"));
    let many = format!("Name,Tickets\n{}", "A,1000\n".repeat(101));
    let refusal = preview(&f, "&quantityColumn=Tickets", many).await.problem(413, "too_large");
    assert!(refusal["detail"].text().contains("100000 passes"));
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

#[actix_web::test]
async fn what_a_small_workbook_claims_costs_nothing() {
    let corner = format!(r#"{ANA}<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#);
    let strings = r#"<sst count="4000000000000" uniqueCount="4000000000000"></sst>"#.to_owned();
    // One long font name, used by so many styles that their copies would take 200 GB.
    let styles = format!(
        r#"<styleSheet><fonts><font><name val="{}"/></font></fonts><cellXfs>{}</cellXfs></styleSheet>"#,
        "x".repeat(2_000_000),
        r#"<xf fontId="0"/>"#.repeat(100_000)
    );
    let file = workbook(&corner, &[("xl/sharedStrings.xml", strings), ("xl/styles.xml", styles)]);
    let report = preview(&Festival::start().await, "", file).await.ok();
    assert_eq!(each(&report, "line"), json!([2, 1_048_576]));
    assert_eq!(report["notes"], json!(["Columns that were not read: XFD."]));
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
            mangle(&sample("same/libreoffice.xls"), b"\0\x01\x08\xff"),
            open_document(
                &String::from_utf8(mangle(ods_row("", "", "Ana").as_bytes(), b"<>/\"&9s")).unwrap(),
            ),
        ] {
            assert!(read(&file).err().is_none_or(|error| error.details().status.is_client_error()));
        }
    }
}

pub fn open_document(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="One">{rows}</table:table></office:document-content>"#
    );
    zipped(&[("content.xml", content)], CompressionMethod::Deflated)
}

pub fn ods_row(of_row: &str, of_cell: &str, text: &str) -> String {
    format!(
        r#"<table:table-row {of_row}><table:table-cell {of_cell} office:value-type="string"><text:p>{text}</text:p></table:table-cell></table:table-row>"#
    )
}

#[test]
fn what_an_ods_file_only_says_is_repeated_counts_in_full() {
    let (rows, columns) =
        (r#"table:number-rows-repeated="5000""#, r#"table:number-columns-repeated="16000""#);
    let empty_rows = r#"<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>"#;
    assert_eq!(read(&open_document(&(ods_row(rows, "", "Ana") + empty_rows))).unwrap().len(), 5000);
    for bomb in [
        ods_row(rows, columns, "Ana"),
        ods_row(rows, "", &"x".repeat(100_000)),
        ods_row("", columns, r#"a<text:s text:c="30000"/>"#),
        ods_row("", columns, "Ana") + empty_rows + &ods_row("", "", "Ben"),
    ] {
        assert_too_large(&open_document(&bomb), "too many");
    }
}

/// With one text of that length, which that many cells share.
fn old_workbook(length: u16, cells: u16) -> Vec<u8> {
    let record =
        |kind: u16, data: &[u8]| [&kind.to_le_bytes(), &(data.len() as u16).to_le_bytes(), data].concat();
    let start = record(0x0809, &[0, 6, 5, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let texts =
        record(0x00FC, &[&[0; 8][..], &length.to_le_bytes(), &[0], &vec![b'x'; length.into()]].concat());
    let sheet =
        |offset: usize| record(0x0085, &[&(offset as u32).to_le_bytes()[..], &[0, 0, 1, 0, b'A']].concat());
    let globals = |offset| [start.clone(), sheet(offset), texts.clone(), record(0x000A, &[])].concat();
    let rows = (0..cells).flat_map(|row| record(0x00FD, &[&row.to_le_bytes()[..], &[0; 8]].concat()));
    let stream = [globals(globals(0).len()), start.clone(), rows.collect(), record(0x000A, &[])].concat();
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook").unwrap().write_all(&stream).unwrap();
    file.into_inner().into_inner()
}

#[test]
fn a_text_that_the_cells_of_an_xls_file_share_counts_for_each() {
    assert_eq!(read(&old_workbook(30, 60_000)).unwrap().len(), 60_000);
    assert_too_large(&old_workbook(8000, 60_000), "too many");
}

#[actix_web::test]
async fn the_parts_of_a_workbook_may_have_any_name() {
    let link = |kind: &str, target: &str| {
        format!(
            r#"<Relationship Id="{kind}" Type="http://example.com/relationships/{kind}" Target="{target}"/>"#
        )
    };
    let links = |all: &[String]| format!("<Relationships>{}</Relationships>", all.concat());
    let cell = |index| format!(r#"<x:row><x:c t="s"><x:v>{index}</x:v></x:c></x:row>"#);
    let parts = [
        ("_rels/.rels", links(&[link("officeDocument", "/Book/main.xml")])),
        (
            "Book/main.xml",
            r#"<x:workbook><x:sheets><x:sheet name='"R&amp;D"' r:id="worksheet"/></x:sheets></x:workbook>"#
                .into(),
        ),
        (
            "Book\\_rels\\main.xml.rels",
            links(&[link("worksheet", "../my%20list.bin"), link("sharedStrings", "Words.xml")]),
        ),
        (
            "my list.bin",
            format!("<x:worksheet><x:sheetData>{}{}</x:sheetData></x:worksheet>", cell(0), cell(1)),
        ),
        ("book/words.xml", "<sst><si><t>Name</t></si><si><t>Ana</t></si></sst>".into()),
    ];
    let answer =
        preview(&Festival::start().await, "&sheet=%22R%26D%22", zipped(&parts, CompressionMethod::Deflated))
            .await;
    assert_rows("parts", &answer, &["Ana | -"]);
}

#[test]
fn text_that_a_code_page_triples_is_refused_past_a_limit() {
    let thai = Hints { encoding: Some("windows-874".into()), ..Hints::default() };
    let error = Sheet::open(vec![0xA1; 11 << 20], &thai, &|_| Fit::default()).err().unwrap();
    assert!(error.to_string().contains("32 MiB"), "{error}");
}
