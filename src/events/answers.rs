//! A holder's answers, checked against the event's questions.

use std::collections::BTreeMap;

use diesel::deserialize::FromSqlRow;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::questions::{Question, QuestionKind};
use crate::domain::{Name, Note, PassTypeId, QuestionId, read_from_jsonb};
use crate::error::{ApiError, ApiResult};

#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Answer {
    Text(String),
    Choices(Vec<String>),
    Ticked(bool),
}

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Choices(chosen) => f.write_str(&chosen.join("; ")),
            Self::Ticked(is_ticked) => f.write_str(if *is_ticked { "Yes" } else { "No" }),
        }
    }
}

/// By the question's id.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize, ToSchema, FromSqlRow)]
#[schema(value_type = BTreeMap<String, Answer>)]
pub struct Answers(BTreeMap<QuestionId, Answer>);
read_from_jsonb!(Answers);

/// By the question's id. Null, an empty string and an empty list are no answer.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[schema(value_type = BTreeMap<String, AnswerOrNone>, example = json!({}))]
pub struct NewAnswers(BTreeMap<String, Value>);

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the body")]
struct AnswerOrNone(Option<Answer>);

/// The questions for one pass.
pub struct Form<'a> {
    pub questions: &'a [Question],
    pub pass_type: PassTypeId,
    /// Names the answers in an error.
    pub field: &'a str,
}

impl Answers {
    pub fn to(&self, question: QuestionId) -> Option<&Answer> {
        self.0.get(&question)
    }

    pub fn unless_empty(self) -> Option<Self> {
        (!self.0.is_empty()).then_some(self)
    }

    /// For the column, which is null where there are none.
    pub fn stored(&self) -> Option<Value> {
        (!self.0.is_empty()).then(|| serde_json::json!(self))
    }
}

impl Form<'_> {
    /// For an order, which has to answer all that is required.
    pub fn fill_in(&self, given: NewAnswers) -> ApiResult<Answers> {
        let answers = self.correct(Answers::default(), given)?;
        match self.asked().find(|question| question.required && answers.to(question.id).is_none()) {
            Some(open) => Err(ApiError::invalid(format!("{}.{}", self.field, open.id), "is required")),
            None => Ok(answers),
        }
    }

    /// Those that are not given stay as they are.
    pub fn correct(&self, mut answers: Answers, given: NewAnswers) -> ApiResult<Answers> {
        for (key, value) in given.0 {
            let invalid = |why: String| ApiError::invalid(format!("{}.{key}", self.field), why);
            let id = key.parse().ok().map(QuestionId);
            // It stands even if the question has changed since.
            let is_unchanged =
                id.and_then(|id| answers.to(id)).is_some_and(|old| serde_json::json!(old) == value);
            if is_unchanged {
                continue;
            }
            let question = self.asked().find(|question| Some(question.id) == id);
            let question =
                question.ok_or_else(|| invalid("must be a question that is asked for this pass".into()))?;
            match read(question, value).map_err(invalid)? {
                None | Some(Answer::Ticked(false)) if question.required => {
                    return Err(invalid("is required".into()));
                }
                None => answers.0.remove(&question.id),
                Some(answer) => answers.0.insert(question.id, answer),
            };
        }
        Ok(answers)
    }

    fn asked(&self) -> impl Iterator<Item = &Question> {
        self.questions.iter().filter(|question| question.is_asked_for(self.pass_type))
    }
}

fn read(question: &Question, given: Value) -> Result<Option<Answer>, String> {
    let option = |given: &Value| {
        let chosen = given.as_str().and_then(|text| Name::parse(text).ok());
        chosen
            .filter(|chosen| question.options.contains(chosen))
            .ok_or("must be among the question's options")
    };
    Ok(match (question.kind, &given) {
        (_, Value::Null) => None,
        (_, Value::String(text)) if text.trim().is_empty() => None,
        (QuestionKind::Text, Value::String(text)) => Some(Answer::Text(Note::parse(text)?.to_string())),
        (QuestionKind::Choice, Value::String(_)) => Some(Answer::Text(option(&given)?.to_string())),
        (QuestionKind::Choices, Value::Array(all)) => {
            let chosen: Vec<_> = all.iter().map(option).collect::<Result<_, _>>()?;
            let in_order = question.options.iter().filter(|option| chosen.contains(option));
            (!chosen.is_empty()).then(|| Answer::Choices(in_order.map(Name::to_string).collect()))
        }
        (QuestionKind::Checkbox, Value::Bool(is_ticked)) => Some(Answer::Ticked(*is_ticked)),
        (QuestionKind::Text | QuestionKind::Choice, _) => return Err("must be a string".into()),
        (QuestionKind::Choices, _) => return Err("must be a list of the question's options".into()),
        (QuestionKind::Checkbox, _) => return Err("must be true or false".into()),
    })
}
