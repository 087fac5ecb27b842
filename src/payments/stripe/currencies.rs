//! Stripe counts some currencies in other units than ISO 4217 does.

use crate::domain::{Amount, Currency, Money};
use crate::payments::amounts::rescale;
use crate::payments::provider::ProviderError;

/// ISK and UGX have no fractions, yet Stripe takes them in hundredths. MGA has, yet it takes it whole.
pub fn decimals(currency: &Currency) -> u32 {
    match currency.as_str() {
        "BIF" | "CLP" | "DJF" | "GNF" | "JPY" | "KMF" | "KRW" | "MGA" | "PYG" | "RWF" | "VND" | "VUV"
        | "XAF" | "XOF" | "XPF" => 0,
        "BHD" | "JOD" | "KWD" | "OMR" | "TND" => 3,
        _ => 2,
    }
}

/// For other currencies the minimum is left to Stripe.
pub fn least_charge(currency: &Currency) -> Amount {
    Amount(match currency.as_str() {
        "USD" | "EUR" | "INR" | "JPY" => 50,
        "GBP" => 30,
        _ => 1,
    })
}

pub fn to_stripe(amount: Amount, currency: &Currency) -> Result<i64, ProviderError> {
    rescale(amount.0, currency.decimals(), decimals(currency)).ok_or_else(|| {
        let money = Money { amount, currency: currency.clone() };
        ProviderError::Refused(format!("Stripe has no unit small enough for {money}"))
    })
}

pub fn from_stripe(units: i64, currency: &Currency) -> Result<Amount, String> {
    rescale(units, decimals(currency), currency.decimals())
        .filter(|minor| *minor >= 0)
        .map(Amount)
        .ok_or_else(|| format!("{units} is no amount of {currency}"))
}
