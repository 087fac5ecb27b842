//! Amounts as providers write them. Every conversion is exact, or gives `None`.

use crate::domain::{Amount, Currency, Money};
use crate::error::{ApiError, ApiResult};

/// The same amount, counted with `to` decimals instead of `from`.
pub fn rescale(units: i64, from: u32, to: u32) -> Option<i64> {
    let factor = 10_i64.checked_pow(from.abs_diff(to))?;
    if to >= from { units.checked_mul(factor) } else { (units % factor == 0).then_some(units / factor) }
}

/// Reads the text of a JSON number in major units, such as `2`, `170.00` or `1.0E7`.
pub fn parse_decimal(text: &str, currency: &Currency) -> Option<Amount> {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    if !is_digits(whole) || !is_digits(fraction) {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let units: i64 = format!("{whole}{fraction}").parse().ok()?;
    let exponent: i8 = exponent.parse().ok()?;
    let from = u32::try_from(fraction.len()).ok()?.checked_add(exponent.min(0).unsigned_abs().into())?;
    let to = currency.decimals() + u32::from(exponent.max(0).unsigned_abs());
    rescale(units, from, to).map(Amount)
}

/// The least by which two amounts that providers take can differ: a hundredth of a dinar, or a whole ariary.
pub fn step(currency: &Currency) -> i64 {
    match currency.as_str() {
        "MGA" => 100,
        _ => 10_i64.pow(currency.decimals().saturating_sub(2)),
    }
}

/// The least amount that providers take and that is no less than this.
pub fn rounded_up(amount: Amount, currency: &Currency) -> Amount {
    amount + Amount((-amount.0).rem_euclid(step(currency)))
}

/// The prices after a discount that is shared among them in proportion. Prices that providers take stay so.
pub fn discounted(prices: &[Amount], discount: Amount, currency: &Currency) -> Vec<Amount> {
    let total = i128::from(prices.iter().copied().sum::<Amount>().0);
    let are_whole_steps = prices.iter().chain([&discount]).all(|amount| amount.0 % step(currency) == 0);
    let step = i128::from(if are_whole_steps { step(currency) } else { 1 });
    let discount = i128::from(discount.0).min(total);
    // By running totals, so that the shares add up to exactly the discount.
    let (mut priced, mut given) = (0, 0);
    let reduce = |price: &Amount| {
        priced += i128::from(price.0);
        let share = (discount * priced).checked_div(total).unwrap_or(0) / step * step - given;
        given += share;
        *price - Amount(share as i64)
    };
    prices.iter().map(reduce).collect()
}

/// Refuses a price under the provider's minimum, or with more decimals than it takes.
pub(super) fn check_price(provider: &str, price: &Money, least: Amount, decimals: u32) -> ApiResult<()> {
    if price.amount < least {
        let least = Money { amount: least, currency: price.currency.clone() };
        let detail = format!("{provider} cannot charge {price}: the least it takes is {least}.");
        return Err(ApiError::unprocessable("amount_too_small", detail));
    }
    if rescale(price.amount.0, price.currency.decimals(), decimals).is_none() {
        let detail =
            format!("{provider} cannot charge {price}: it takes {decimals} decimals in this currency.");
        return Err(ApiError::unprocessable("amount_too_precise", detail));
    }
    Ok(())
}
