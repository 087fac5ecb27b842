//! Where the scanner gets its QR decoder: from the binary, or from a CDN after a build without npm.
//!
//! A test holds these versions and hashes to `package-lock.json`, and prints the new ones after an update.

use serde::Serialize;

use super::files;

const CDN: &str = "https://cdn.jsdelivr.net/npm";

#[derive(Serialize)]
pub struct Source {
    pub url: String,
    pub integrity: &'static str,
}

pub fn script() -> Source {
    Source {
        url: url("ponyfill.js", "barcode-detector@3.2.5/dist/iife"),
        integrity: "sha384-8t95xhsUmHRfwPozqKyHSZVz5xUr9iHGElQJnq82cZ1yjKd2hPXuQeKFMVhtcUJd",
    }
}

pub fn wasm() -> Source {
    Source {
        url: url("zxing_reader.wasm", "zxing-wasm@3.1.8/dist/reader"),
        integrity: "sha384-nVR4iHYN+CmOR22eXRL69Fh909X4GkUkpjYFX+dlINZpjUaWP+KFBsrBIVf0IslM",
    }
}

pub fn is_embedded() -> bool {
    files::embedded("decoder/ponyfill.js").is_some()
        && files::debug_setting("GATEPASS_DECODER_FROM_CDN").is_none()
}

fn url(file: &str, folder_on_cdn: &str) -> String {
    if is_embedded() { format!("/assets/decoder/{file}") } else { format!("{CDN}/{folder_on_cdn}/{file}") }
}
