//! Loads an existing app's map from subject to user id, so that nobody else can claim those ids.

use std::collections::HashMap;

use anyhow::{Result, bail};

use super::tokens::Issuers;
use crate::config::Vars;
use crate::db::prelude::*;
use crate::domain::{Time, UserId};

const PROBLEMS_SHOWN: usize = 20;

/// One row of the file, as it was written.
pub struct Row {
    pub line: usize,
    pub subject: String,
    pub id: String,
}

/// The rows of one issuer, checked against each other.
pub struct IdentityMap {
    pub issuer: String,
    pairs: Vec<Pair>,
}

struct Pair {
    line: i64,
    subject: String,
    id: UserId,
}

impl IdentityMap {
    /// `issuer` is `supabase`, `firebase` or `oidc`; it can be left out when only one is set up.
    pub fn new(vars: &Vars, issuer: Option<&str>, rows: Vec<Row>) -> Result<Self> {
        let issuer = Issuers::new(vars)?.stored_name(issuer)?;
        let (mut pairs, mut problems, mut seen) = (Vec::new(), Vec::new(), HashMap::new());
        for Row { line, subject, id } in rows {
            // Supabase writes its UUIDs in lower case, whatever a spreadsheet made of them.
            let as_uuid = subject.parse::<uuid::Uuid>().ok().filter(|_| issuer == super::tokens::SUPABASE);
            let subject = as_uuid.map_or(subject, |uuid| uuid.to_string());
            match id.parse().map(UserId) {
                Err(_) => problems.push(format!("line {line}: the id {id:?} is not a UUID")),
                Ok(_)
                    if !(1..=255).contains(&subject.chars().count())
                        || subject.contains(char::is_control) =>
                {
                    problems
                        .push(format!("line {line}: the subject must be 1 to 255 characters on one line"));
                }
                Ok(id) => match *seen.entry(subject.clone()).or_insert((line, id)) {
                    (first, other) if other != id => {
                        problems.push(format!("line {line}: line {first} gives this subject another id"));
                    }
                    (first, _) if first == line => pairs.push(Pair { line: line as i64, subject, id }),
                    _ => {}
                },
            }
        }
        refuse(&problems)?;
        Ok(Self { issuer, pairs })
    }

    pub fn count(&self) -> usize {
        self.pairs.len()
    }

    /// Stores all of it or, on a conflict with the database, names the lines. Returns how many pairs are new.
    pub async fn store(&self, tx: &mut Conn, now: Time) -> Result<usize> {
        // Holds back first sign-ins, which could otherwise claim an id between the check and the insert.
        sql("LOCK TABLE gatepass.users, gatepass.identities IN SHARE ROW EXCLUSIVE MODE").execute(tx).await?;
        let confirm =
            "UPDATE gatepass.identities i SET self_claimed = false FROM unnest($2, $3) AS map (subject, id)
             WHERE i.issuer = $1 AND i.subject = map.subject AND i.user_id = map.id AND i.self_claimed";
        self.bound(confirm).execute(tx).await?;
        let conflicts = "SELECT 'line ' || line || ': ' || problem FROM (
                 SELECT line, CASE WHEN known.user_id <> map.id THEN 'this subject is already the user ' || known.user_id
                                   WHEN u.kind <> 'person' OR u.deleted_at IS NOT NULL THEN 'this id is deleted, or not a person''s'
                                   ELSE 'this id was already claimed by the subject ' || claim.subject END AS problem
                 FROM unnest($2, $3, $4) AS map (subject, id, line)
                 LEFT JOIN gatepass.identities known ON known.issuer = $1 AND known.subject = map.subject
                 LEFT JOIN gatepass.users u ON u.id = map.id
                 LEFT JOIN gatepass.identities claim ON claim.user_id = map.id AND claim.self_claimed) AS checked
             WHERE problem IS NOT NULL ORDER BY line";
        refuse(&self.bound(conflicts).bind_each(&self.pairs, |pair| pair.line).values(tx).await?)?;
        let insert = "WITH people AS (INSERT INTO gatepass.users (id, created_at) SELECT unnest($3), $4 ON CONFLICT DO NOTHING)
             INSERT INTO gatepass.identities (issuer, subject, user_id)
             SELECT $1, subject, id FROM unnest($2, $3) AS map (subject, id) ON CONFLICT DO NOTHING";
        Ok(self.bound(insert).bind(now).execute(tx).await?)
    }

    /// With the issuer, the subjects and the ids as its first three values.
    fn bound(&self, statement: &'static str) -> crate::db::Statement<'_> {
        sql(statement)
            .bind(&self.issuer)
            .bind_each(&self.pairs, |pair| &pair.subject)
            .bind_each(&self.pairs, |pair| pair.id)
    }
}

fn refuse(problems: &[String]) -> Result<()> {
    if problems.is_empty() {
        return Ok(());
    }
    let shown: Vec<_> = problems.iter().take(PROBLEMS_SHOWN).map(String::as_str).collect();
    bail!("nothing was imported, because of {} of the rows:\n{}", problems.len(), shown.join("\n"))
}
