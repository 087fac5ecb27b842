//! Which providers the settings switch on. Nothing here sends a request.

use super::*;

const CASHFREE: &str = "CASHFREE_APP_ID=app CASHFREE_SECRET_KEY=hush-hush-cashfree-key";
const STRIPE: &str = "STRIPE_SECRET_KEY=sk_test_hush STRIPE_WEBHOOK_SECRET=whsec_hush_hush_hush";

fn with(settings: &str) -> anyhow::Result<Providers> {
    let pairs: Vec<_> = settings.split(' ').filter_map(|pair| pair.split_once('=')).collect();
    providers(&pairs, &Clock::default())
}

#[test]
fn new_orders_go_to_the_only_provider_or_the_chosen_one() {
    let chosen = |settings: &str| with(settings).unwrap().for_new_orders().map(|provider| provider.name());
    assert_eq!(chosen(""), None);
    assert_eq!(chosen(CASHFREE), Some(ProviderName::Cashfree));
    assert_eq!(chosen(STRIPE), Some(ProviderName::Stripe));
    assert_eq!(chosen(&format!("{CASHFREE} {STRIPE} PAYMENT_PROVIDER=stripe")), Some(ProviderName::Stripe));
    assert_eq!(chosen("PAYMENT_PROVIDER=sandbox AUTH_MODE=dev"), Some(ProviderName::Sandbox));
}

#[test]
fn a_provider_that_is_no_longer_chosen_stays_for_its_old_orders() {
    let providers = with(&format!("{CASHFREE} {STRIPE} PAYMENT_PROVIDER=stripe AUTH_MODE=dev")).unwrap();
    assert!(providers.named(ProviderName::Cashfree).is_some());
    assert!(providers.named(ProviderName::Sandbox).is_none());
}

#[test]
fn a_bad_setting_is_named_and_no_secret_is() {
    for (others, bad, named) in [
        ("", "CASHFREE_APP_ID=app", "CASHFREE_SECRET_KEY"),
        ("", "STRIPE_SECRET_KEY=sk_test_hush", "STRIPE_WEBHOOK_SECRET"),
        ("", "PAYMENT_PROVIDER=paypal", "PAYMENT_PROVIDER"),
        ("", "PAYMENT_PROVIDER=sandbox", "PAYMENT_PROVIDER=sandbox"),
        ("", "PAYMENT_PROVIDER=sandbox", "AUTH_MODE=dev"),
        ("", "PAYMENT_TIMEOUT_SECONDS=0", "PAYMENT_TIMEOUT_SECONDS"),
        (CASHFREE, STRIPE, "PAYMENT_PROVIDER"),
        (CASHFREE, "PAYMENT_PROVIDER=stripe", "STRIPE_SECRET_KEY"),
        (CASHFREE, "CASHFREE_SECRET_KEY=hush", "CASHFREE_SECRET_KEY"),
        (CASHFREE, "CASHFREE_SECRET_KEY=“hush-hush-cashfree-key”", "CASHFREE_SECRET_KEY"),
        (CASHFREE, "CASHFREE_BASE_URL=https://api.cashfree.com", "CASHFREE_BASE_URL"),
        (CASHFREE, "CASHFREE_BASE_URL=http://pay.example.com/pg", "CASHFREE_BASE_URL"),
        (STRIPE, "PAYMENT_PROVIDER=cashfree", "CASHFREE_APP_ID"),
        (STRIPE, "STRIPE_SECRET_KEY=pk_test_hush", "STRIPE_SECRET_KEY"),
        (STRIPE, "STRIPE_WEBHOOK_SECRET=sk_test_hush_hush_hush", "STRIPE_WEBHOOK_SECRET"),
        (STRIPE, "STRIPE_WEBHOOK_SECRET=whsec_hush", "STRIPE_WEBHOOK_SECRET"),
        (STRIPE, "STRIPE_BASE_URL=https://pay.example.com/v1/", "STRIPE_BASE_URL"),
    ] {
        let Err(error) = with(&format!("{others} {bad}")) else { panic!("{bad} was accepted") };
        let message = format!("{error:#}");
        assert!(message.contains(named) && !message.contains("hush"), "{bad}: {message}");
    }
}
