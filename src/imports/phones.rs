//! Phone numbers that have been through a spreadsheet, which takes them for quantities.

use crate::domain::{Phone, Region};
use crate::sheets::excerpt;

/// Fewer digits than this are not taken to include a country code.
const SHORTEST_INTERNATIONAL: usize = 11;
/// How many digits Excel keeps of a long number in a CSV file.
const KEPT_DIGITS: usize = 6;

/// The error is a sentence.
pub fn parse(typed: &str, region: Option<Region>) -> Result<Phone, String> {
    let number = without_formatting(typed).filter(|number| !is_rounded(number)).ok_or_else(|| {
        format!(
            "Phone “{}” has lost digits: a spreadsheet took it for a number. Format the column as text and \
             type it again.",
            excerpt(typed)
        )
    })?;
    // As a number, +44 20 7946 0958 has no plus.
    let with_plus = || {
        let lost_plus =
            is_digits(&number) && number.len() >= SHORTEST_INTERNATIONAL && !number.starts_with('0');
        lost_plus.then(|| Phone::parse(&format!("+{number}")).ok()).flatten()
    };
    Phone::parse_in(region, &number)
        .or_else(|cause| with_plus().ok_or_else(|| format!("Phone “{}” {cause}.", excerpt(typed))))
}

/// Undoes `9876543210.0`, `9,876,543,210` and `9.876543211E+09`. `None` if the digits are not all there.
fn without_formatting(typed: &str) -> Option<String> {
    // `+91-98765-43210` typed into a cell is a subtraction.
    if typed.strip_prefix('-').is_some_and(is_digits) {
        return None;
    }
    if let Some((mantissa, exponent)) = typed.split_once(['E', 'e'])
        && let Ok(exponent) = exponent.parse::<usize>()
        && let digits = mantissa.replacen(['.', ','], "", 1)
        && is_digits(&digits)
    {
        return (digits.len() - 1 == exponent).then_some(digits);
    }
    let whole = [".0", ",0", ".00", ",00"].iter().find_map(|zeros| typed.strip_suffix(zeros));
    let whole = whole.filter(|whole| is_digits(whole) || is_grouped(whole)).unwrap_or(typed);
    Some(if is_grouped(whole) { whole.replace(',', "") } else { whole.to_owned() })
}

fn is_grouped(text: &str) -> bool {
    text.contains(',') && text.split(',').all(|group| is_digits(group) && group.len() <= 3)
}

/// 9.19877E+11, opened and saved once more, is 919877000000.
fn is_rounded(number: &str) -> bool {
    is_digits(number)
        && number.len() > SHORTEST_INTERNATIONAL
        && number.trim_end_matches('0').len() <= KEPT_DIGITS
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
