//! Where an organization takes UPI and bank transfers, and the QR codes that banking apps read.

use diesel::deserialize::FromSqlRow;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use super::provider::{Checkout, ProviderName, TransferCheckout};
use super::wire::shortened;
use crate::domain::{Currency, Money, Name, Note, Reference, read_from_jsonb, string_type};
use crate::error::{ApiError, ApiResult};

/// EPC069-12 allows no more.
const EPC_BYTES: usize = 331;
const EPC_NAME_CHARS: usize = 70;
const EPC_CENTS: i64 = 99_999_999_999;

string_type!(
    #[schema(example = "riverside@okbank")]
    UpiId
);

string_type!(
    /// Typed with or without spaces.
    #[schema(example = "DE89370400440532013000")]
    Iban
);

impl UpiId {
    pub fn parse(typed: &str) -> Result<Self, String> {
        let is_part = |part: &str| {
            (1..=100).contains(&part.len())
                && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
        };
        match typed.trim().split_once('@') {
            Some((name, bank)) if is_part(name) && is_part(bank) => Ok(Self(typed.trim().to_owned())),
            _ => Err("must be a UPI id such as club@okbank".into()),
        }
    }
}

impl Iban {
    pub fn parse(typed: &str) -> Result<Self, String> {
        let compact: String = typed.chars().filter(|c| !c.is_whitespace()).collect();
        match compact.to_ascii_uppercase().parse::<iban::Iban>() {
            Ok(iban) => Ok(Self(iban::IbanLike::electronic_str(&iban).to_owned())),
            Err(_) => Err("is no valid IBAN. Check it for a mistyped or missing character".into()),
        }
    }
}

/// Give at least one of `upiId`, `iban` and `instructions`.
#[derive(Clone, Serialize, Deserialize, Validate, ToSchema, FromSqlRow)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "payeeName": "Riverside Club", "upiId": "riverside@okbank", "holdHours": 48 }))]
pub struct TransferDetails {
    /// As the bank knows the account's holder.
    pub payee_name: Name,
    /// For an organization that sells in INR.
    pub upi_id: Option<UpiId>,
    pub iban: Option<Iban>,
    pub instructions: Option<Note>,
    /// How long an order waits for its transfer, though never past the start of what it buys.
    #[validate(range(min = 1, max = 336))]
    #[schema(minimum = 1, maximum = 336)]
    pub hold_hours: i32,
}
read_from_jsonb!(TransferDetails);

impl TransferDetails {
    pub fn check(&self, currency: &Currency) -> ApiResult<()> {
        match (&self.upi_id, &self.iban, &self.instructions) {
            (None, None, None) => {
                Err(ApiError::invalid("upiId", "is required, unless iban or instructions is given"))
            }
            (Some(_), ..) if currency.as_str() != "INR" => Err(ApiError::invalid(
                "upiId",
                format!("must be left out: UPI moves rupees, and this organization sells in {currency}"),
            )),
            _ => Ok(()),
        }
    }

    pub fn checkout(&self, price: &Money, reference: Reference) -> Checkout {
        let payee = self.payee_name.as_str();
        let payment_code = match (price.currency.as_str(), &self.upi_id, &self.iban) {
            ("INR", Some(id), _) => Some(upi_link(id, payee, price, reference)),
            ("EUR", _, Some(iban)) if price.amount.0 <= EPC_CENTS => {
                Some(epc_code(iban, payee, price, reference))
            }
            _ => None,
        };
        let transfer = TransferCheckout {
            payee_name: Some(payee.to_owned()),
            upi_id: self.upi_id.as_ref().map(UpiId::to_string),
            iban: self.iban.as_ref().map(Iban::to_string),
            instructions: self.instructions.as_ref().map(Note::to_string),
            reference: Some(reference.to_string()),
            payment_code,
        };
        Checkout { transfer, ..Checkout::at(ProviderName::Manual) }
    }
}

/// Apps read `%20` as a space but not `+`, and want the id's `@` as it is.
fn upi_link(id: &UpiId, payee: &str, price: &Money, reference: Reference) -> String {
    let payee: String = url::form_urlencoded::byte_serialize(shortened(payee, 50).as_bytes()).collect();
    format!("upi://pay?pa={id}&pn={}&am={}&cu=INR&tn={reference}", payee.replace('+', "%20"), price.decimal())
}

fn epc_code(iban: &Iban, payee: &str, price: &Money, reference: Reference) -> String {
    let code =
        |name: &str| format!("BCD\n002\n1\nSCT\n\n{name}\n{iban}\nEUR{}\n\n\n{reference}", price.decimal());
    let mut name = shortened(&payee.replace(['\u{2028}', '\u{2029}'], " "), EPC_NAME_CHARS);
    while code(&name).len() > EPC_BYTES {
        name.pop();
    }
    code(&name)
}
