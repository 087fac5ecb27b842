use gatepass::payments::amounts::parse_decimal;
use proptest::sample::select;

use super::*;

fn parsed(text: &str, currency: &str) -> Option<i64> {
    parse_decimal(text, &Currency::parse(currency).unwrap()).map(|amount| amount.0)
}

#[test]
fn decimals_are_read_exactly() {
    for (text, currency, minor) in [
        ("2", "INR", 200),
        ("170.00", "INR", 17_000),
        ("19.99", "INR", 1999),
        ("1.1", "INR", 110),
        ("1.0E7", "INR", 1_000_000_000),
        ("125e-2", "INR", 125),
        ("90071992547409.93", "INR", 9_007_199_254_740_993),
        ("500.00", "JPY", 500),
        ("1.25", "KWD", 1250),
    ] {
        assert_eq!(parsed(text, currency), Some(minor), "{text} {currency}");
    }
}

#[test]
fn what_is_no_exact_amount_is_refused_rather_than_rounded() {
    for text in
        ["", ".", "1.", ".5", "-1", "+1", "1.005", "1,00", "1e", "1e99", "null", "१२", "92233720368547758.08"]
    {
        assert_eq!(parsed(text, "INR"), None, "{text}");
    }
    assert_eq!(parsed("500.5", "JPY"), None);
}

#[test]
fn every_amount_survives_being_written_and_read() {
    let cases = (0..i64::MAX, 0..19_u32, select(vec!["INR", "JPY", "KWD"]), 1..25_usize);
    let outcome = seeded().run(&cases, |(large, cut, currency, zeros)| {
        let minor = large / 10_i64.pow(cut);
        let text = money(minor, currency).decimal();
        let padded = format!("{text}{}{}", if currency == "JPY" { "." } else { "" }, "0".repeat(zeros));
        assert_eq!(parsed(&text, currency), Some(minor));
        assert_eq!(parsed(&padded, currency), Some(minor));
        assert_eq!(parsed(&format!("{padded}1"), currency), None);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn text_is_accepted_only_as_the_number_that_it_spells() {
    let outcome = seeded().run(&"[0-9]{0,6}[.eE+\\-x]{0,2}[0-9]{0,3}([eE]-?[0-9]{1,3})?", |text| {
        if let Some(minor) = parsed(&text, "INR") {
            let rupees: f64 = text.parse().unwrap();
            assert!((rupees * 100.0 - minor as f64).abs() <= rupees * 1e-10, "{text} read as {minor}");
        }
        Ok(())
    });
    outcome.unwrap();
}
