//! What an event asks of the holders of its passes.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use super::news::QuestionDeleted;
use super::{lock_stock, pass_types};
use crate::access::{CanManageEvent, CanManageQuestion};
use crate::db::prelude::*;
use crate::db::tables::questions;
use crate::domain::{EventId, Name, PassTypeId, QuestionId, Time, text_enum};
use crate::http::nullable;
use crate::jobs::{self, edits::QUIET};

const MOST_QUESTIONS: i64 = 30;

text_enum!(
    /// It is answered with a string, one option, a list of options or a boolean.
    QuestionKind { Text = "text", Choice = "choice", Choices = "choices", Checkbox = "checkbox" }
);

#[derive(Serialize, ToSchema, HasQuery, Insertable)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = questions)]
pub struct Question {
    pub id: QuestionId,
    pub event_id: EventId,
    pub label: Name,
    pub kind: QuestionKind,
    /// Empty unless it is a `choice` or `choices`.
    pub options: Vec<Name>,
    /// An order needs an answer. A checkbox has to be ticked.
    pub required: bool,
    /// Null asks it for every pass type.
    pub pass_type_ids: Option<Vec<PassTypeId>>,
    /// Whether those who scan see the answer.
    pub show_at_door: bool,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "label": "Shirt size", "kind": "choice", "options": ["S", "M", "L"], "showAtDoor": true }))]
pub struct NewQuestion {
    label: Name,
    kind: QuestionKind,
    #[validate(length(max = 100))]
    #[schema(max_items = 100)]
    options: Option<Vec<Name>>,
    required: Option<bool>,
    /// Leave it out to ask it for every pass type.
    #[validate(length(min = 1, max = 1000))]
    #[schema(min_items = 1, max_items = 1000)]
    pass_type_ids: Option<Vec<PassTypeId>>,
    show_at_door: Option<bool>,
}

/// A field that is left out stays as it is. So do the answers that have been given.
#[derive(Deserialize, Validate, ToSchema, AsChangeset)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "required": true }))]
#[diesel(table_name = questions)]
pub struct QuestionChange {
    label: Option<Name>,
    #[validate(length(max = 100))]
    #[schema(max_items = 100)]
    options: Option<Vec<Name>>,
    required: Option<bool>,
    /// Null asks it for every pass type.
    #[serde(default, deserialize_with = "nullable")]
    #[validate(length(min = 1, max = 1000))]
    #[schema(min_items = 1, max_items = 1000)]
    pass_type_ids: Option<Option<Vec<PassTypeId>>>,
    show_at_door: Option<bool>,
}

impl Question {
    pub fn is_asked_for(&self, pass_type: PassTypeId) -> bool {
        self.pass_type_ids.as_ref().is_none_or(|ids| ids.contains(&pass_type))
    }

    fn check_options(&self) -> ApiResult<()> {
        let is_chosen = matches!(self.kind, QuestionKind::Choice | QuestionKind::Choices);
        let is_repeated = |option: &Name| self.options.iter().filter(|other| *other == option).count() > 1;
        let fault = match self.options.is_empty() {
            true if is_chosen => "must list what can be chosen",
            false if !is_chosen => "must be left out: this kind of question has none",
            _ if self.options.iter().any(is_repeated) => "must all be different",
            _ => return Ok(()),
        };
        Err(ApiError::invalid("options", fault))
    }
}

/// In the order in which they were added.
pub async fn of_event(conn: &mut Conn, event: EventId) -> ApiResult<Vec<Question>> {
    Ok(Question::query().filter(questions::event_id.eq(event)).order(questions::id).load(conn).await?)
}

pub(super) async fn create(tx: &mut Conn, manager: &CanManageEvent, new: NewQuestion) -> ApiResult<Question> {
    let question = Question {
        id: QuestionId::generate(),
        event_id: manager.id(),
        label: new.label,
        kind: new.kind,
        options: new.options.unwrap_or_default(),
        required: new.required.unwrap_or(false),
        pass_type_ids: new.pass_type_ids,
        show_at_door: new.show_at_door.unwrap_or(false),
    };
    question.check_options()?;
    lock_stock(tx, manager.id()).await?;
    pass_types::require_of_event(tx, manager.id(), question.pass_type_ids.as_deref()).await?;
    let asked = questions::table.filter(questions::event_id.eq(manager.id())).count();
    if asked.get_result::<i64>(tx).await? >= MOST_QUESTIONS {
        let detail = format!("An event can ask at most {MOST_QUESTIONS} questions.");
        return Err(ApiError::conflict("limit_reached", detail));
    }
    diesel::insert_into(questions::table).values(&question).execute(tx).await?;
    Ok(question)
}

pub(super) async fn change(
    tx: &mut Conn,
    manager: &CanManageQuestion,
    change: QuestionChange,
) -> ApiResult<Question> {
    let named = change.pass_type_ids.clone().flatten();
    // Diesel refuses an update that sets nothing, which an empty change would be.
    let update = diesel::update(questions::table.find(manager.id()))
        .set((change, questions::kind.eq(questions::kind)));
    let question = update.returning(Question::as_returning()).get_result(tx).await.optional()?;
    let question = question.ok_or_else(|| ApiError::not_found("question"))?;
    question.check_options()?;
    pass_types::require_of_event(tx, question.event_id, named.as_deref()).await?;
    Ok(question)
}

pub(super) async fn delete(tx: &mut Conn, manager: &CanManageQuestion, now: Time) -> ApiResult<()> {
    let delete = diesel::delete(questions::table.find(manager.id())).returning(questions::event_id);
    let event = delete.get_result(tx).await.optional()?.ok_or_else(|| ApiError::not_found("question"))?;
    // Not at once, since an order under way may still bring an answer.
    jobs::enqueue(tx, QuestionDeleted { event, question: manager.id(), after: None }, now + QUIET).await
}
