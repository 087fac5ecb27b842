//! Content security policies. No page may run inline or outside code, but for two named exceptions.

use super::decoder;

const COMMON: &str = "default-src 'none'; style-src 'self'; img-src 'self' data:; manifest-src 'self'; \
    base-uri 'none'; frame-ancestors 'none'";

const CASHFREE_SCRIPT: &str = "https://sdk.cashfree.com";
const CASHFREE: &str = "https://*.cashfree.com";

pub fn strict() -> String {
    format!("{COMMON}; script-src 'self'; connect-src 'self'; form-action 'self'")
}

/// Cashfree gives no address to send a buyer to: its script posts a form.
pub fn with_cashfree() -> String {
    format!(
        "{COMMON}; script-src 'self' {CASHFREE_SCRIPT}; connect-src 'self' {CASHFREE}; \
         form-action 'self' {CASHFREE}; frame-src {CASHFREE}"
    )
}

/// The decoder runs by its hash, so it is checked wherever it came from, a cache included.
pub fn with_decoder() -> String {
    let (script, wasm) = (decoder::script(), decoder::wasm());
    let outside =
        if decoder::is_embedded() { String::new() } else { format!(" {} {}", script.url, wasm.url) };
    format!(
        "{COMMON}; script-src 'self' 'wasm-unsafe-eval' '{}'; connect-src 'self'{outside}; form-action 'self'; \
         worker-src 'self'",
        script.integrity
    )
}
