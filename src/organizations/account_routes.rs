//! An organization's own account at a payment provider.

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use validator::Validate;

use super::payee_news::announce;
use super::{organization, own_account};
use crate::access::{CanAdministerOrganization, charging_not_approved};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::organizations;
use crate::domain::{OrganizationId, PaymentAccountId, Time, text_enum};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::payments::{KeyFault, KeyField, Keys, ProviderName, Providers, accounts};

pub fn routes(routes: &mut Routes) {
    routes.service(get_payment_account).service(set_payment_account).service(remove_payment_account);
}

text_enum!(Gateway { Cashfree = "cashfree", Stripe = "stripe" });

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "provider": "stripe", "secretKey": "rk_live_example", "webhookSecret": "whsec_an_example_secret" }))]
struct NewPaymentAccount {
    provider: Gateway,
    /// For Cashfree.
    #[validate(length(max = 500))]
    app_id: Option<String>,
    #[validate(length(max = 500))]
    secret_key: String,
    /// For Stripe: the signing secret of the endpoint at `webhookUrls.stripe`.
    #[validate(length(max = 500))]
    webhook_secret: Option<String>,
}

/// The keys are never shown.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PaymentAccount {
    /// Null while the organization has no account of its own.
    provider: Option<ProviderName>,
    /// Where that account must send its events.
    webhook_url: Option<String>,
    keys_set_at: Option<Time>,
    /// The service's own key has changed, so the keys must be entered again.
    is_unreadable: bool,
    /// Whether the operator has an account, which is used otherwise.
    has_fallback: bool,
    /// For an account that is yet to be set up.
    webhook_urls: WebhookUrls,
}

#[derive(Serialize, ToSchema)]
struct WebhookUrls {
    cashfree: String,
    stripe: String,
}

impl NewPaymentAccount {
    fn into_keys(self) -> ApiResult<Keys> {
        let given =
            |value: Option<String>| value.map(|text| text.trim().to_owned()).filter(|text| !text.is_empty());
        let secret_key = self.secret_key.trim().to_owned();
        let keys = match (self.provider, given(self.app_id), given(self.webhook_secret)) {
            (Gateway::Cashfree, Some(app_id), None) => Keys::Cashfree { app_id, secret_key },
            (Gateway::Stripe, None, Some(webhook_secret)) => Keys::Stripe { secret_key, webhook_secret },
            (Gateway::Cashfree, None, _) => {
                return Err(ApiError::invalid("appId", "is required for Cashfree"));
            }
            (Gateway::Stripe, _, None) => {
                return Err(ApiError::invalid("webhookSecret", "is required for Stripe"));
            }
            (Gateway::Cashfree, ..) => {
                return Err(ApiError::invalid("webhookSecret", "must be left out for Cashfree"));
            }
            (Gateway::Stripe, ..) => return Err(ApiError::invalid("appId", "must be left out for Stripe")),
        };
        keys.check().map(|()| keys).map_err(|KeyFault { field, problem }| match field {
            KeyField::AppId => ApiError::invalid("appId", problem),
            KeyField::SecretKey => ApiError::invalid("secretKey", problem),
            KeyField::WebhookSecret => ApiError::invalid("webhookSecret", problem),
        })
    }
}

/// Read which account at a provider an organization is paid through
#[utoipa::path(tag = "Money", responses((status = 200, description = "The account", body = PaymentAccount)))]
#[get("/api/organizations/{id}/payment-account")]
async fn get_payment_account(
    user: CurrentUser,
    ctx: Ctx,
    providers: Data<Providers>,
    id: Path<OrganizationId>,
) -> ApiResult<Json<PaymentAccount>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerOrganization::check(&mut conn, &user, *id).await?;
    show(&ctx, &mut conn, &providers, &admin).await.map(Json)
}

/// Have an organization paid through its own account at Cashfree or Stripe
///
/// The provider is asked whether it accepts the keys: 422 `keys_refused`, or 503 `provider_unavailable`. An earlier
/// order stays with its account, and is refunded through it. 403 `charging_not_approved`. Conflicts: `too_many_accounts`.
#[utoipa::path(tag = "Money", request_body = NewPaymentAccount, responses((status = 200, description = "The account", body = PaymentAccount)))]
#[put("/api/organizations/{id}/payment-account")]
async fn set_payment_account(
    user: CurrentUser,
    ctx: Ctx,
    providers: Data<Providers>,
    id: Path<OrganizationId>,
    body: Json<NewPaymentAccount>,
) -> ApiResult<Json<PaymentAccount>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerOrganization::check(&mut conn, &user, *id).await?;
    if !organization::find(&mut conn, admin.id(), user.id).await?.may_charge {
        return Err(charging_not_approved());
    }
    drop(conn);
    let keys = body.0.into_keys()?;
    let account = own_account::identify(&ctx, &admin, &*providers.with_keys(&keys)?, &keys).await?;

    let mut tx = ctx.db.begin().await?;
    own_account::switch_to(&ctx, &mut tx, &admin, Some((account, &keys))).await?;
    let details = json!({ "provider": keys.provider(), "accountId": account });
    announce(
        &ctx,
        &mut tx,
        &user,
        &admin,
        ("payment_account.set", details),
        "entered keys for online payments",
    )
    .await?;
    show(&ctx, &mut *tx.commit().await?, &providers, &admin).await.map(Json)
}

/// Stop using an organization's own account for new orders
///
/// They go to the operator's, if there is one. Earlier orders are still refunded through the account.
#[utoipa::path(tag = "Money", responses((status = 204, description = "Removed")))]
#[delete("/api/organizations/{id}/payment-account")]
async fn remove_payment_account(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerOrganization::check(&mut tx, &user, *id).await?;
    if present_account(&mut tx, &admin).await?.is_some() {
        own_account::switch_to(&ctx, &mut tx, &admin, None).await?;
        announce(
            &ctx,
            &mut tx,
            &user,
            &admin,
            ("payment_account.removed", json!({})),
            "removed the account for online payments",
        )
        .await?;
    }
    tx.commit().await?;
    Ok(NoContent)
}

async fn present_account(
    conn: &mut Conn,
    admin: &CanAdministerOrganization,
) -> ApiResult<Option<PaymentAccountId>> {
    Ok(organizations::table
        .find(admin.id())
        .select(organizations::payment_account_id)
        .get_result(conn)
        .await?)
}

async fn show(
    ctx: &Context,
    conn: &mut Conn,
    providers: &Providers,
    admin: &CanAdministerOrganization,
) -> ApiResult<PaymentAccount> {
    let account = match present_account(conn, admin).await? {
        Some(id) => Some(accounts::find(conn, id).await?),
        None => None,
    };
    let url = |provider: ProviderName| ctx.config.url(&format!("/api/webhooks/{provider}/{}", admin.id()));
    Ok(PaymentAccount {
        provider: account.as_ref().map(|account| account.provider),
        webhook_url: account.as_ref().map(|account| url(account.provider)),
        keys_set_at: account.as_ref().map(|account| account.keys_set_at),
        is_unreadable: account.is_some_and(|account| account.keys(&ctx.keys).is_err()),
        has_fallback: providers.for_new_orders().is_some(),
        webhook_urls: WebhookUrls {
            cashfree: url(ProviderName::Cashfree),
            stripe: url(ProviderName::Stripe),
        },
    })
}
