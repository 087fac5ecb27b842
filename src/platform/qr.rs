//! QR codes as pictures: black on opaque white, so that they scan on a dark page too, inside the quiet zone
//! that the standard asks for.

use fast_qr::convert::Builder;
use fast_qr::convert::svg::SvgBuilder;
use fast_qr::{ECL, QRBuilder, QRCode};

use crate::error::{ApiError, ApiResult};

const QUIET_ZONE: usize = 4;

pub fn svg(text: &str) -> ApiResult<String> {
    Ok(SvgBuilder::default().margin(QUIET_ZONE).background_color([255, 255, 255, 255]).to_str(&encode(text)?))
}

/// One bit a pixel and eight pixels a module, so that a module is one byte of a row.
pub fn png(text: &str) -> ApiResult<Vec<u8>> {
    const WHITE: u8 = 0xff;
    let code = encode(text)?;
    let modules = code.size + 2 * QUIET_ZONE;
    let margin = vec![WHITE; modules * 8 * QUIET_ZONE];

    let mut pixels = margin.clone();
    for row in code.data.chunks(code.size).take(code.size) {
        let row: Vec<u8> = row.iter().map(|module| if module.value() { 0 } else { WHITE }).collect();
        pixels.extend([&[WHITE; QUIET_ZONE], row.as_slice(), &[WHITE; QUIET_ZONE]].concat().repeat(8));
    }
    pixels.extend(margin);

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, modules as u32 * 8, modules as u32 * 8);
    encoder.set_depth(png::BitDepth::One);
    encoder.set_compression(png::Compression::Fast);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels))
        .map_err(ApiError::internal)?;
    Ok(file)
}

fn encode(text: &str) -> ApiResult<QRCode> {
    QRBuilder::new(text).ecl(ECL::M).build().map_err(ApiError::internal)
}
