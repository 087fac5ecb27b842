use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::webp::WebPEncoder;
use image::{DynamicImage, GenericImageView, ImageEncoder, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};

use crate::operations::eventually;
use crate::support::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

const RED: Rgb<u8> = Rgb([255, 0, 0]);
/// It says to turn the picture a quarter clockwise, names a place, and holds a JPEG's end marker.
const EXIF: &[u8] =
    b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0 12 Hill Road \xff\xda\xff\xd9";

fn file(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    picture.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

pub fn small_png() -> Vec<u8> {
    file(RgbImage::from_pixel(8, 4, RED), ImageFormat::Png)
}

fn noise(width: u32, height: u32) -> RgbImage {
    let mut bytes = vec![0; (3 * width * height) as usize];
    getrandom::fill(&mut bytes).unwrap();
    RgbImage::from_raw(width, height, bytes).unwrap()
}

/// Red on its left as stored.
fn photograph() -> Vec<u8> {
    let stored = RgbImage::from_fn(64, 32, |x, _| if x < 32 { RED } else { Rgb([0, 0, 255]) });
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new(&mut bytes);
    encoder.set_exif_metadata(EXIF.to_vec()).unwrap();
    encoder.encode_image(&stored).unwrap();
    bytes
}

/// A header that promises so many pixels, and none of them.
fn png_claiming(width: u32, height: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, width, height).write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0x78, 0x9c]).unwrap();
    drop(writer);
    bytes
}

fn cover_of(f: &Festival) -> String {
    format!("/api/events/{}/image", f.event)
}

async fn fetch(f: &Festival, caller: &Client, url: &Value) -> Answer {
    caller.get(url.text().strip_prefix(&f.url).unwrap()).await
}

async fn stored_cover(f: &Festival, upload: Vec<u8>) -> Answer {
    fetch(f, &f.nobody, &f.manager.put_file(cover_of(f), upload).await.ok()["imageUrl"]).await
}

/// The manager announces a cover of that length, and sends none of it.
async fn begin_upload(f: &Festival, length: usize) -> TcpStream {
    let token = supabase_token(json!({ "sub": f.manager.id, "email": f.manager.email }));
    let head = format!(
        "PUT {} HTTP/1.1\r\nHost: here\r\nAuthorization: Bearer {token}\r\nContent-Length: {length}\r\n\r\n",
        cover_of(f)
    );
    let mut socket = TcpStream::connect(f.url.trim_start_matches("http://")).await.unwrap();
    socket.write_all(head.as_bytes()).await.unwrap();
    socket
}

#[actix_web::test]
async fn one_persons_stalled_uploads_hold_up_nobody_else() {
    let f = Festival::start().await;
    let before = f.app.app.ctx.db.statements_run();
    let stalled = join_all((0..10).map(|_| begin_upload(&f, 1000))).await;
    // A statement for each one's right, and at least one for who they are.
    let db = &f.app.app.ctx.db;
    eventually("they have been let in", async || {
        db.statements_run() > before + 10 && db.status().open == db.status().idle
    })
    .await;
    f.admin.put_file(cover_of(&f), small_png()).await.ok();
    // None has been timed out to make room.
    assert!(stalled.iter().all(|socket| socket.try_read(&mut [0]).is_err()));
}

#[actix_web::test]
async fn a_webp_is_turned_however_its_metadata_begins() {
    let f = Festival::start().await;
    for prefix in [b"".as_slice(), b"Exif\0\0"] {
        let mut bytes = Vec::new();
        let mut encoder = WebPEncoder::new_lossless(&mut bytes);
        encoder.set_exif_metadata([prefix, EXIF].concat()).unwrap();
        RgbImage::new(8, 4).write_with_encoder(encoder).unwrap();
        assert_eq!(
            image::load_from_memory(&stored_cover(&f, bytes).await.bytes).unwrap().dimensions(),
            (4, 8)
        );
    }
}

#[actix_web::test]
async fn shrinking_gives_a_transparent_picture_no_dark_edge() {
    let f = Festival::start().await;
    let stripes = file(
        RgbaImage::from_fn(1500, 30, |x, _| Rgba([if x % 14 < 7 { 255 } else { 0 }; 4])),
        ImageFormat::Png,
    );
    let logo =
        f.admin.put_file(format!("/api/organizations/{}/logo", f.organization), stripes.clone()).await.ok();
    for stored in [stored_cover(&f, stripes).await, fetch(&f, &f.nobody, &logo["logoUrl"]).await] {
        let picture = image::load_from_memory(&stored.bytes).unwrap();
        let darkest = picture.pixels().filter(|(.., pixel)| pixel[3] > 0).map(|(.., pixel)| pixel[0]).min();
        assert!(darkest > Some(245), "{darkest:?}");
    }
}

#[actix_web::test]
async fn a_photograph_is_turned_upright_and_loses_its_metadata() {
    let f = Festival::start().await;
    let stored = stored_cover(&f, [photograph(), b"a film that the phone appended".to_vec()].concat()).await;
    assert_eq!(stored.header("content-type"), "image/jpeg");
    let picture = image::load_from_memory(&stored.bytes).unwrap();
    assert_eq!(picture.dimensions(), (32, 64));
    assert!(picture.get_pixel(16, 8)[0] > 200 && picture.get_pixel(16, 56)[2] > 200);
    assert!(!["Exif", "Hill Road", "appended"].iter().any(|secret| stored.text().contains(secret)));
}

#[actix_web::test]
async fn a_cover_of_any_format_fits_a_link_preview_and_is_white_where_it_was_transparent() {
    let f = Festival::start().await;
    let grainy = stored_cover(&f, file(noise(1200, 700), ImageFormat::Png)).await;
    assert!(grainy.bytes.len() <= 300_000, "{}", grainy.bytes.len());

    for (format, given, kept) in [
        (ImageFormat::WebP, (2400, 40), (1200, 20)),
        (ImageFormat::Png, (1, 9000), (1, 1200)),
        (ImageFormat::Png, (1, 1), (1, 1)),
    ] {
        let stored = stored_cover(&f, file(RgbaImage::new(given.0, given.1), format)).await;
        let picture = image::load_from_memory(&stored.bytes).unwrap();
        assert_eq!((picture.dimensions(), picture.get_pixel(0, 0)), (kept, Rgba([255; 4])));
    }
}

#[actix_web::test]
async fn anything_else_is_refused_with_its_cause_and_the_old_picture_stays() {
    let f = Festival::start().await;
    let before = stored_cover(&f, small_png()).await.bytes;
    let cut = |mut whole: Vec<u8>| {
        whole.truncate(whole.len() - 30);
        whole
    };
    let refused = [
        (Vec::new(), "not a PNG"),
        (b"<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>".to_vec(), "not a PNG"),
        (b"GIF89a\x01\0\x01\0\0\0\0;".to_vec(), "not a PNG"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic".to_vec(), "not a PNG"),
        (cut(photograph()), "damaged"),
        (cut(file(noise(40, 40), ImageFormat::Png)), "damaged"),
        (cut(file(noise(40, 40), ImageFormat::WebP)), "damaged"),
        (png_claiming(10_000, 10_000), "megapixels"),
        (png_claiming(1, 2_000_000_000), "megapixels"),
    ];
    for (upload, cause) in refused {
        let problem = f.manager.put_file(cover_of(&f), upload).await.expect(422);
        assert!(problem["detail"].text().contains(cause), "{cause}: {problem}");
    }
    assert_eq!(f.nobody.get(cover_of(&f)).await.bytes, before);
}

#[actix_web::test]
async fn ten_mib_are_taken_and_a_byte_more_is_not() {
    let f = Festival::start().await;
    let mut padded = small_png();
    padded.resize(10 << 20, 0);
    f.manager.put_file(cover_of(&f), padded).await.ok();

    // The refusal comes before the body, which an HTTP client would still be sending.
    let mut socket = begin_upload(&f, (10 << 20) + 1).await;
    let mut answer = Vec::new();
    while !answer.ends_with(b"}") {
        answer.push(socket.read_u8().await.unwrap());
    }
    let answer = String::from_utf8(answer).unwrap();
    assert!(answer.starts_with("HTTP/1.1 422") && answer.contains("at most 10 MiB"), "{answer}");
}

#[actix_web::test]
async fn a_new_cover_has_a_new_address_and_goes_with_its_event() {
    let f = Festival::start().await;
    let uploads = join_all((0..4).map(|_| f.manager.put_file(cover_of(&f), small_png()))).await;
    let old = uploads[0].ok()["imageUrl"].clone();
    let new = f.manager.put_file(cover_of(&f), photograph()).await.ok()["imageUrl"].clone();
    assert_eq!(f.nobody.get("/api/events").await.items()[0]["imageUrl"], new);
    assert_eq!(
        fetch(&f, &f.nobody, &new).await.header("cache-control"),
        "private, max-age=31536000, immutable"
    );
    assert_eq!(fetch(&f, &f.nobody, &old).await.header("cache-control"), "no-store");
    assert_eq!(f.count("pictures").await, 1);

    let event = format!("/api/events/{}", f.event);
    f.manager.patch(&event, json!({ "status": "draft" })).await.ok();
    fetch(&f, &f.nobody, &new).await.expect(401);
    f.manager.delete(cover_of(&f)).await.expect(204);
    assert_eq!(f.manager.get(&event).await.ok()["imageUrl"], Value::Null);
    f.manager.put_file(cover_of(&f), small_png()).await.ok();
    f.manager.delete(&event).await.expect(204);
    assert_eq!(f.count("pictures").await, 0);
}

#[actix_web::test]
async fn a_logo_is_small_keeps_its_transparency_and_goes_with_its_organization() {
    let f = Festival::start().await;
    let new = json!({ "name": "Hill Club", "timeZone": "UTC", "currency": "EUR" });
    let organization =
        format!("/api/organizations/{}", f.root.post("/api/organizations", new).await.created().id());
    let upload = file(RgbaImage::new(1000, 500), ImageFormat::Png);
    let url = f.root.put_file(format!("{organization}/logo"), upload).await.ok()["logoUrl"].clone();
    assert_eq!(f.root.get(&organization).await.ok()["logoUrl"], url);
    let logo = image::load_from_memory(&fetch(&f, &f.nobody, &url).await.bytes).unwrap();
    assert_eq!((logo.dimensions(), logo.get_pixel(0, 0)[3]), ((256, 128), 0));

    f.root.delete(&organization).await.expect(204);
    fetch(&f, &f.nobody, &url).await.problem(404, "not_found");
}

#[actix_web::test]
async fn the_code_to_share_leads_to_the_events_page() {
    let f = Festival::start().await;
    let code = f.nobody.get(format!("/api/events/{}/qr.png", f.event)).await;
    assert_eq!(read_qr(&code.bytes), format!("{}/events/{}", f.url, f.event));
}
