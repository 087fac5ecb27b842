//! Checks a file's users against each other and against the database, and stores them.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, bail};
use uuid::Uuid;

use super::columns::Origin;
use super::users::{Row, UserFile};
use crate::config::Vars;
use crate::db::prelude::*;
use crate::db::tables::{identities, users};
use crate::domain::{Email, Time, UserId};
use crate::identity::tokens::{Issuers, SUPABASE};

const PROBLEMS_SHOWN: usize = 20;

/// The rows of one issuer, checked against each other.
pub struct IdentityMap {
    pub issuer: String,
    origin: Origin,
    pairs: Vec<Pair>,
}

struct Pair {
    place: String,
    subject: String,
    id: UserId,
    /// From an export, where it would count as verified.
    address: Option<Email>,
}

pub struct Stored {
    pub new: usize,
    pub known: usize,
    /// For their first sign-in, which joins them to the user who has their address.
    pub left: usize,
}

/// How the issuer's tokens are read, which an export's users follow.
struct Rules {
    origin: Origin,
    is_supabase: bool,
    trusts_email: bool,
    reads_athlete_claim: bool,
}

impl Rules {
    fn pair(&self, Row { place, subject, id, email, is_verified }: Row) -> Result<Pair, String> {
        if !(1..=255).contains(&subject.chars().count()) || subject.contains(char::is_control) {
            return Err(format!("{place}: the subject must be 1 to 255 characters on one line"));
        }
        let own = subject.parse::<Uuid>().ok();
        let subject = match own {
            // Supabase writes its UUIDs in lower case, whatever a spreadsheet made of them.
            Some(uuid) if self.is_supabase => uuid.to_string(),
            None if self.is_supabase => {
                return Err(format!("{place}: a Supabase subject is a UUID, and {subject:?} is not"));
            }
            _ => subject,
        };
        let given = id.as_ref().and_then(|id| id.parse::<Uuid>().ok());
        let id = match self.origin {
            Origin::Map => {
                given.ok_or_else(|| format!("{place}: the id {:?} is not a UUID", id.unwrap_or_default()))?
            }
            Origin::Supabase => given.filter(|_| self.reads_athlete_claim).or(own).unwrap_or_default(),
            Origin::Firebase => given.or(own).unwrap_or_else(|| UserId::generate().0),
        };
        let is_verified = if self.is_supabase { self.trusts_email } else { is_verified };
        let address = email.filter(|_| is_verified).and_then(|email| Email::parse(&email).ok());
        Ok(Pair { place, subject, id: UserId(id), address })
    }
}

impl IdentityMap {
    /// `issuer` is `supabase`, `firebase` or `oidc`; it can be left out for an export, or when only one is set up.
    pub fn new(vars: &Vars, issuer: Option<&str>, UserFile { origin, rows, .. }: UserFile) -> Result<Self> {
        let exporter = match origin {
            Origin::Map => None,
            Origin::Firebase => Some("firebase"),
            Origin::Supabase => Some(SUPABASE),
        };
        if let Some((issuer, exporter)) =
            issuer.zip(exporter).filter(|(one, other)| one != other && !rows.is_empty())
        {
            bail!("this is an export of {exporter}, not of {issuer}");
        }
        let issuer = Issuers::new(vars)?.stored_name(issuer.or(exporter))?;
        let rules = Rules {
            origin,
            is_supabase: issuer == SUPABASE,
            trusts_email: vars.flag("SUPABASE_TRUST_EMAIL", false)?,
            reads_athlete_claim: vars.flag("SUPABASE_ATHLETE_CLAIM", true)?,
        };
        let (mut pairs, mut problems) = (Vec::new(), Vec::new());
        for pair in rows.into_iter().map(|row| rules.pair(row)) {
            pair.map_or_else(|problem| problems.push(problem), |pair| pairs.push(pair));
        }
        problems.extend(clashes(&pairs, origin));
        refuse(&problems)?;
        let mut seen = HashSet::new();
        pairs.retain(|pair| seen.insert(pair.subject.clone()));
        Ok(Self { issuer, origin, pairs })
    }

    /// Stores all of it or, on a conflict with the database, names the lines.
    pub async fn store(&mut self, tx: &mut Conn, now: Time) -> Result<Stored> {
        // Holds back first sign-ins, which could otherwise claim an id between the check and the insert.
        sql("LOCK TABLE gatepass.users, gatepass.identities IN SHARE ROW EXCLUSIVE MODE").execute(tx).await?;
        let all = self.pairs.len();
        let left = if self.origin == Origin::Map { 0 } else { self.keep_newcomers(tx).await? };
        let confirm =
            "UPDATE gatepass.identities i SET self_claimed = false FROM unnest($2, $3) AS map (subject, id)
             WHERE i.issuer = $1 AND i.subject = map.subject AND i.user_id = map.id AND i.self_claimed";
        self.bound(confirm).execute(tx).await?;
        let conflicts = "SELECT place || ': ' || problem FROM (
                 SELECT place, number, CASE WHEN known.user_id <> map.id THEN 'this subject is already the user ' || known.user_id
                                   WHEN u.kind <> 'person' OR u.deleted_at IS NOT NULL THEN 'this id is deleted, or not a person''s'
                                   ELSE 'this id was already claimed by the subject ' || claim.subject END AS problem
                 FROM unnest($2, $3, $4) WITH ORDINALITY AS map (subject, id, place, number)
                 LEFT JOIN gatepass.identities known ON known.issuer = $1 AND known.subject = map.subject
                 LEFT JOIN gatepass.users u ON u.id = map.id
                 LEFT JOIN gatepass.identities claim ON claim.user_id = map.id AND claim.self_claimed) AS checked
             WHERE problem IS NOT NULL ORDER BY number";
        refuse(&self.bound(conflicts).bind_each(&self.pairs, |pair| &pair.place).values(tx).await?)?;
        let insert = "WITH people AS (INSERT INTO gatepass.users (id, created_at) SELECT unnest($3), $4 ON CONFLICT DO NOTHING)
             INSERT INTO gatepass.identities (issuer, subject, user_id)
             SELECT $1, subject, id FROM unnest($2, $3) AS map (subject, id) ON CONFLICT DO NOTHING";
        let new = self.bound(insert).bind(now).execute(tx).await?;
        Ok(Stored { new, known: all - new - left, left })
    }

    /// An export is not the operator's word: its users may have written their own ids. So it changes nobody who is
    /// known, and leads to no user who exists. Returns how many are left to their first sign-in.
    async fn keep_newcomers(&mut self, tx: &mut Conn) -> Result<usize> {
        let subjects: Vec<_> = self.pairs.iter().map(|pair| &pair.subject).collect();
        let known = identities::table
            .filter(identities::issuer.eq(&self.issuer).and(identities::subject.eq_any(subjects)));
        let known: HashSet<String> = known.select(identities::subject).load(tx).await?.into_iter().collect();
        self.pairs.retain(|pair| !known.contains(&pair.subject));

        let addresses: Vec<_> = self.pairs.iter().filter_map(|pair| pair.address.as_ref()).collect();
        let owned = users::table.filter(users::email_verified.and(users::email.eq_any(addresses)));
        let owned: HashSet<Option<Email>> = owned.select(users::email).load(tx).await?.into_iter().collect();
        let newcomers = self.pairs.len();
        self.pairs.retain(|pair| !owned.contains(&pair.address));

        let ids: Vec<_> = self.pairs.iter().map(|pair| pair.id).collect();
        let taken = users::table.filter(users::id.eq_any(ids)).select(users::id);
        let taken: HashSet<UserId> = taken.load(tx).await?.into_iter().collect();
        let claims = self.pairs.iter().filter(|pair| taken.contains(&pair.id));
        refuse(
            &claims
                .map(|pair| format!("{}: the id {} is, or was, another user's", pair.place, pair.id))
                .collect::<Vec<_>>(),
        )?;
        Ok(newcomers - self.pairs.len())
    }

    /// With the issuer, the subjects and the ids as its first three values.
    fn bound(&self, statement: &'static str) -> crate::db::Statement<'_> {
        sql(statement)
            .bind(&self.issuer)
            .bind_each(&self.pairs, |pair| &pair.subject)
            .bind_each(&self.pairs, |pair| pair.id)
    }
}

/// A map may give one id to two subjects, but in an export that is one user claiming another's.
fn clashes(pairs: &[Pair], origin: Origin) -> Vec<String> {
    let (mut by_subject, mut by_id) = (HashMap::new(), HashMap::new());
    let clashes = pairs.iter().filter_map(|pair @ Pair { place, subject, id, .. }| {
        let (same_subject, same_id): (&Pair, &Pair) =
            (*by_subject.entry(subject).or_insert(pair), *by_id.entry(id).or_insert(pair));
        match origin {
            Origin::Map => (same_subject.id != *id)
                .then(|| format!("{place}: {} gives this subject another id", same_subject.place)),
            _ => (same_id.subject != *subject)
                .then(|| format!("{place}: {} has the id {id} too", same_id.place)),
        }
    });
    clashes.collect()
}

fn refuse(problems: &[String]) -> Result<()> {
    if problems.is_empty() {
        return Ok(());
    }
    let shown: Vec<_> = problems.iter().take(PROBLEMS_SHOWN).map(String::as_str).collect();
    bail!("nothing was imported, because of {} of the rows:\n{}", problems.len(), shown.join("\n"))
}
