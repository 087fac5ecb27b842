//! An endpoint's secret, which is kept sealed, and the signature that it makes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::db::prelude::*;
use crate::db::tables::webhook_endpoints as endpoints;
use crate::domain::{OrganizationId, WebhookEndpointId};
use crate::keyring::{Key, Keyring, random_bytes};

pub struct NewSecret {
    /// As its owner gets it, once.
    pub shown: String,
    pub sealed: Vec<u8>,
}

impl NewSecret {
    pub fn generate(keys: &Keyring) -> ApiResult<Self> {
        let bytes = random_bytes::<32>()?;
        Ok(Self { shown: format!("whsec_{}", STANDARD.encode(bytes)), sealed: keys.seal(&bytes)? })
    }
}

/// One entry of the header `webhook-signature`.
pub fn signature(secret: &[u8], id: &str, timestamp: i64, body: &str) -> String {
    format!("v1,{}", STANDARD.encode(Key::new(secret).sign(format!("{id}.{timestamp}.{body}").as_bytes())))
}

#[derive(HasQuery)]
#[diesel(table_name = endpoints)]
struct Sealed {
    id: WebhookEndpointId,
    organization_id: OrganizationId,
    sealed_secret: Vec<u8>,
    sealed_former_secret: Option<Vec<u8>>,
}

/// Moves all secrets under the current `QR_SECRET_KEY`, so that an earlier one can be given up.
pub async fn reseal(conn: &mut Conn, keys: &Keyring) -> ApiResult<()> {
    for Sealed { id, sealed_secret, sealed_former_secret, .. } in Sealed::query().load(conn).await? {
        let Some(secret) = keys.reseal(&sealed_secret)? else { continue };
        let former = sealed_former_secret
            .map(|former| keys.reseal(&former).map(|new| new.unwrap_or(former)))
            .transpose()?;
        let unchanged = endpoints::table.find(id).filter(endpoints::sealed_secret.eq(&sealed_secret));
        let resealed = (endpoints::sealed_secret.eq(secret), endpoints::sealed_former_secret.eq(former));
        diesel::update(unchanged).set(resealed).execute(conn).await?;
    }
    Ok(())
}

/// What to tell the operator if some cannot be opened.
pub async fn warning(conn: &mut Conn, keys: &Keyring) -> ApiResult<Option<String>> {
    let all = Sealed::query().order(endpoints::organization_id).load(conn).await?;
    let closed = all.iter().filter(|endpoint| keys.open(&endpoint.sealed_secret).is_none());
    let mut owners: Vec<_> = closed.map(|endpoint| endpoint.organization_id.to_string()).collect();
    owners.dedup();
    Ok((!owners.is_empty()).then(|| {
        format!(
            "the webhook secrets of these organizations were sealed under another key than QR_SECRET_KEY: {}. Add that key to \
             QR_PREVIOUS_KEYS, or have their admins rotate the secrets",
            owners.join(", ")
        )
    }))
}
