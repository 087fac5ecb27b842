//! The service's secret keys, and all that is signed or sealed with them.
//!
//! QR tokens are signed with `QR_SECRET_KEY` itself. Every other use derives a key for its own purpose,
//! so that a signature made for one thing is worthless for another. Keys in `QR_PREVIOUS_KEYS` still
//! verify and open, but make nothing new.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;

use anyhow::{Context as _, Result, bail};
use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

use crate::config::Config;
use crate::error::{ApiError, ApiResult};

const SHORTEST_KEY: usize = 32;
/// Under `DATA_DIR`, where no `QR_SECRET_KEY` is set.
pub const KEY_FILE: &str = "qr-secret-key";

#[derive(Clone)]
pub struct Key(Hmac<Sha256>);

impl Key {
    pub fn new(secret: &[u8]) -> Self {
        #[expect(clippy::expect_used, reason = "HMAC takes a key of any length")]
        Self(Hmac::new_from_slice(secret).expect("an HMAC key"))
    }

    /// HMAC-SHA256.
    pub fn sign(&self, message: &[u8]) -> [u8; 32] {
        self.0.clone().chain_update(message).finalize().into_bytes().into()
    }

    /// Compares in constant time.
    pub fn verifies(&self, message: &[u8], signature: &[u8]) -> bool {
        self.0.clone().chain_update(message).verify_slice(signature).is_ok()
    }

    /// Recognizes the key without revealing it.
    pub fn fingerprint(&self) -> String {
        hex::encode(self.derive("backup"))
    }

    fn derive(&self, purpose: &str) -> [u8; 32] {
        self.sign(format!("gatepass/{purpose}").as_bytes())
    }

    fn cipher(&self) -> Option<LessSafeKey> {
        UnboundKey::new(&AES_256_GCM, &self.derive("seal")).ok().map(LessSafeKey::new)
    }
}

#[derive(Clone)]
pub struct Keyring {
    current: Key,
    previous: Vec<Key>,
}

impl Keyring {
    pub fn load(config: &Config) -> Result<Self> {
        let secret = match config.vars.get("QR_SECRET_KEY") {
            Some(secret) => secret.to_owned(),
            None if config.database_url.is_some() => bail!(
                "QR_SECRET_KEY is required with DATABASE_URL. Make one with `openssl rand -hex 32` and keep it: \
                 it signs every pass"
            ),
            None => kept_secret(&config.data_dir)?,
        };
        let previous: Vec<String> = config.vars.list("QR_PREVIOUS_KEYS")?;
        Ok(Self {
            current: strong_key("QR_SECRET_KEY", &secret)?,
            previous: previous
                .iter()
                .map(|old| strong_key("each of QR_PREVIOUS_KEYS", old))
                .collect::<Result<_>>()?,
        })
    }

    pub fn current(&self) -> &Key {
        &self.current
    }

    /// Every key whose signatures are accepted, the current one first.
    pub fn accepted(&self) -> impl Iterator<Item = &Key> {
        std::iter::once(&self.current).chain(&self.previous)
    }

    pub fn accepts(&self, fingerprint: &str) -> bool {
        self.accepted().any(|key| key.fingerprint() == fingerprint)
    }

    pub fn sign(&self, purpose: &str, message: &[u8]) -> [u8; 32] {
        Key::new(&self.current.derive(purpose)).sign(message)
    }

    pub fn verifies(&self, purpose: &str, message: &[u8], signature: &[u8]) -> bool {
        self.accepted().any(|key| Key::new(&key.derive(purpose)).verifies(message, signature))
    }

    /// Encrypts what has to be stored but must not rest in clear, such as a queued sign-in code.
    pub fn seal(&self, clear: &[u8]) -> ApiResult<Vec<u8>> {
        let nonce: [u8; NONCE_LEN] = random_bytes()?;
        let mut sealed = clear.to_vec();
        self.current
            .cipher()
            .and_then(|key| {
                key.seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), Aad::empty(), &mut sealed)
                    .ok()
            })
            .ok_or_else(|| ApiError::internal("cannot encrypt"))?;
        Ok([nonce.as_slice(), &sealed].concat())
    }

    /// What `sealed` holds, sealed under the current key. `None` if it already is, or cannot be opened.
    pub fn reseal(&self, sealed: &[u8]) -> ApiResult<Option<Vec<u8>>> {
        let current_alone = Self { current: self.current.clone(), previous: Vec::new() };
        let outdated = self.open(sealed).filter(|_| current_alone.open(sealed).is_none());
        outdated.map(|clear| self.seal(&clear)).transpose()
    }

    /// `None` when the key that sealed it has left the keyring.
    pub fn open(&self, sealed: &[u8]) -> Option<Vec<u8>> {
        let (nonce, body) = sealed.split_first_chunk::<NONCE_LEN>()?;
        self.accepted().find_map(|key| {
            let mut body = body.to_vec();
            let clear =
                key.cipher()?.open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::empty(), &mut body);
            clear.ok().map(|clear| clear.to_vec())
        })
    }
}

pub fn random_bytes<const N: usize>() -> ApiResult<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(ApiError::internal)?;
    Ok(bytes)
}

/// 256 random bits as text that is safe in a link or a cookie. Store only its `token_hash`.
pub fn random_token() -> ApiResult<String> {
    Ok(URL_SAFE_NO_PAD.encode(random_bytes::<32>()?))
}

pub fn token_hash(token: &str) -> Vec<u8> {
    Sha256::digest(token.as_bytes()).to_vec()
}

fn strong_key(name: &str, secret: &str) -> Result<Key> {
    if secret.len() < SHORTEST_KEY {
        bail!("{name} must be at least {SHORTEST_KEY} bytes long. Make one with `openssl rand -hex 32`");
    }
    Ok(Key::new(secret.as_bytes()))
}

/// The key of a service with a private database: made once, and kept beside the data.
fn kept_secret(data_dir: &Path) -> Result<String> {
    let path = data_dir.join(KEY_FILE);
    let create = || -> Result<()> {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(data_dir)?;
        // Written under another name first, so that a crash cannot leave half a key.
        let draft = path.with_extension(std::process::id().to_string());
        let mut file =
            fs::OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(&draft)?;
        file.write_all(hex::encode(random_bytes::<32>()?).as_bytes())?;
        file.sync_all()?;
        let linked = fs::hard_link(&draft, &path);
        fs::remove_file(&draft)?;
        if !path.exists() {
            linked?;
        }
        Ok(fs::File::open(data_dir)?.sync_all()?)
    };
    if !path.exists() {
        create().with_context(|| format!("cannot write to DATA_DIR ({})", data_dir.display()))?;
    }
    Ok(fs::read_to_string(&path)
        .with_context(|| format!("cannot read {}", path.display()))?
        .trim()
        .to_owned())
}
