//! Whose account at a provider the money goes to, and the keys of organizations' own.

use super::keys::Keys;
use super::provider::ProviderError::Unavailable;
use super::provider::ProviderName;
use crate::db::prelude::*;
use crate::db::tables::payment_accounts as accounts;
use crate::domain::{OrganizationId, PaymentAccountId, Time};
use crate::keyring::Keyring;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Account {
    pub provider: ProviderName,
    /// `None` for the operator's.
    pub id: Option<PaymentAccountId>,
}

impl Account {
    pub fn of_operator(provider: ProviderName) -> Self {
        Self { provider, id: None }
    }

    /// A provider's references are unique only beside this.
    pub fn key(self) -> String {
        self.id.map_or_else(|| self.provider.to_string(), |id| id.to_string())
    }
}

#[derive(HasQuery)]
#[diesel(table_name = accounts)]
pub struct OwnAccount {
    pub id: PaymentAccountId,
    pub organization_id: OrganizationId,
    pub provider: ProviderName,
    pub keys_set_at: Time,
    sealed_keys: Vec<u8>,
}

impl OwnAccount {
    pub fn account(&self) -> Account {
        Account { provider: self.provider, id: Some(self.id) }
    }

    pub fn keys(&self, keyring: &Keyring) -> ApiResult<Keys> {
        let keys = keyring.open(&self.sealed_keys).and_then(|clear| serde_json::from_slice(&clear).ok());
        Ok(keys.ok_or_else(|| {
            Unavailable("the account's keys were sealed under a key that is no longer set".into())
        })?)
    }
}

pub async fn find(conn: &mut Conn, id: PaymentAccountId) -> ApiResult<OwnAccount> {
    Ok(OwnAccount::query().find(id).get_result(conn).await?)
}

/// The present one and those that it replaced, the latest first.
pub async fn of_organization(conn: &mut Conn, organization: OrganizationId) -> ApiResult<Vec<OwnAccount>> {
    let own = OwnAccount::query().filter(accounts::organization_id.eq(organization));
    Ok(own.order(accounts::keys_set_at.desc()).load(conn).await?)
}

/// Makes the account, or gives it new keys.
pub async fn save(
    tx: &mut Conn,
    keyring: &Keyring,
    (organization, id): (OrganizationId, PaymentAccountId),
    keys: &Keys,
    now: Time,
) -> ApiResult<()> {
    let sealed = keyring.seal(&serde_json::to_vec(keys).map_err(ApiError::internal)?)?;
    let changes = (accounts::sealed_keys.eq(&sealed), accounts::keys_set_at.eq(now));
    let row = (
        accounts::id.eq(id),
        accounts::organization_id.eq(organization),
        accounts::provider.eq(keys.provider()),
        changes,
    );
    diesel::insert_into(accounts::table)
        .values(row)
        .on_conflict(accounts::id)
        .do_update()
        .set(changes)
        .execute(tx)
        .await?;
    Ok(())
}

/// Moves all keys under the current `QR_SECRET_KEY`, so that an earlier one can be given up.
pub async fn reseal(conn: &mut Conn, keyring: &Keyring) -> ApiResult<()> {
    for account in OwnAccount::query().load(conn).await? {
        if let Some(resealed) = keyring.reseal(&account.sealed_keys)? {
            let unchanged =
                accounts::table.find(account.id).filter(accounts::sealed_keys.eq(&account.sealed_keys));
            diesel::update(unchanged).set(accounts::sealed_keys.eq(resealed)).execute(conn).await?;
        }
    }
    Ok(())
}

/// What to tell the operator if some keys cannot be opened.
pub async fn warning(conn: &mut Conn, keyring: &Keyring) -> ApiResult<Option<String>> {
    let all = OwnAccount::query().order(accounts::organization_id).load(conn).await?;
    let mut owners: Vec<_> = all
        .iter()
        .filter(|account| account.keys(keyring).is_err())
        .map(|account| account.organization_id.to_string())
        .collect();
    owners.dedup();
    Ok((!owners.is_empty()).then(|| {
        format!(
            "the payment keys of these organizations were sealed under another key than QR_SECRET_KEY: {}. Add that key to \
             QR_PREVIOUS_KEYS, or have their admins enter the keys again",
            owners.join(", ")
        )
    }))
}
