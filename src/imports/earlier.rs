//! Recognizes the guests whom an earlier import gave a pass, by a hash of who they are.

use std::collections::HashMap;

use sha2::{Digest, Sha256};

use super::first_reading::FirstReading;
use super::report::{RowReport, RowStatus};
use crate::db::prelude::*;
use crate::domain::{Email, Name, PassTypeId, SeatId};
use crate::sheets::{Line, MAX_ROWS};

/// How many are looked up in one statement.
const BATCH: usize = 5000;

pub type Fingerprint = [u8; 32];

/// A pass that a row asks for.
pub struct Wanted {
    /// Among the rows.
    pub row: usize,
    pub fingerprint: Fingerprint,
}

/// What earlier imports would have noted for the rows of one list.
pub struct Fingerprints {
    pass_type: PassTypeId,
    first_reading: FirstReading,
    rows: usize,
    /// For each person, their first line and how many passes they have asked for.
    seen: HashMap<Fingerprint, (u32, u32)>,
    seen_at_first: HashMap<Fingerprint, u32>,
    wanted: Vec<Wanted>,
    /// By row, where 0.1.0 took it for someone else.
    at_first: HashMap<usize, Fingerprint>,
}

#[derive(QueryableByName)]
#[diesel(table_name = tables::imported_guests)]
struct Earlier {
    fingerprint: Vec<u8>,
    is_first_reading: bool,
    #[diesel(sql_type = sql_types::Bool)]
    revoked: bool,
}

impl Fingerprints {
    pub fn new(pass_type: PassTypeId, first_lines: &[Line]) -> Self {
        let (seen, seen_at_first, wanted, at_first) = Default::default();
        let first_reading = FirstReading::new(first_lines);
        Self { pass_type, first_reading, rows: 0, seen, seen_at_first, wanted, at_first }
    }

    /// The recipe is a lasting one: changing it would add every imported guest again. `nth` counts from 1.
    fn of(&self, name: &Name, email: Option<&Email>, nth: u32) -> Fingerprint {
        let (name, address) = (name.as_str().to_lowercase(), email.map_or("", Email::as_str));
        Sha256::digest(format!("{}\n{name}\n{address}\n{nth}", self.pass_type)).into()
    }

    /// For each row in turn. It warns of one that is repeated.
    pub fn note(&mut self, line: &Line, report: &mut RowReport) {
        let (row, start) = (self.rows, self.wanted.len());
        self.rows += 1;
        if let Some((name, email)) = report.person().filter(|_| report.status == RowStatus::Created) {
            let (first_line, count) = self.seen.entry(self.of(name, email, 0)).or_insert((line.number, 0));
            // One past the limit is enough to refuse the list.
            let passes = report.passes().min((MAX_ROWS + 1).saturating_sub(start) as u32);
            let (first_line, before) = (*first_line, std::mem::replace(count, *count + passes));
            for nth in 1..=passes {
                self.wanted.push(Wanted { row, fingerprint: self.of(name, email, before + nth) });
            }
            if before > 0 {
                report.warn(format!("It repeats line {first_line}, and is taken for another guest."));
            }
        }
        if report.status == RowStatus::Skipped
            && let Some(&(first_line, _)) =
                report.person().and_then(|(name, email)| self.seen.get(&self.of(name, email, 0)))
        {
            report.warn(format!(
                "Line {first_line} has the same name and address, and is not skipped for this."
            ));
        }
        if let Some((name, email)) = self.first_reading.person(line) {
            let count = self.seen_at_first.entry(self.of(&name, email.as_ref(), 0)).or_default();
            *count += 1;
            let nth = *count;
            let fingerprint = self.of(&name, email.as_ref(), nth);
            if self.wanted.get(start).is_none_or(|wanted| wanted.fingerprint != fingerprint) {
                self.at_first.insert(row, fingerprint);
            }
        }
    }

    pub fn passes(&self) -> usize {
        self.wanted.len()
    }

    /// The passes that are new. Rows that have none are skipped.
    pub async fn without_earlier(
        mut self,
        conn: &mut Conn,
        rows: &mut [RowReport],
    ) -> ApiResult<Vec<Wanted>> {
        self.seen_at_first = HashMap::new();
        self.warn_of_leavers(conn, rows).await?;
        self.seen = HashMap::new();
        // A line of totals is only known for one once it has been noted.
        self.wanted.retain(|wanted| rows.get(wanted.row).is_some_and(|row| row.status == RowStatus::Created));
        let mut new = Vec::new();
        for batch in self.wanted.chunks(BATCH) {
            let at_first = batch.iter().filter_map(|wanted| self.at_first.get(&wanted.row));
            let known = look_up(conn, batch.iter().map(|wanted| &wanted.fingerprint).chain(at_first)).await?;
            for wanted in batch {
                let misread = self.at_first.remove(&wanted.row).and_then(|old| known.get(old.as_slice()));
                let misread = misread.filter(|earlier| earlier.is_first_reading);
                match (known.get(wanted.fingerprint.as_slice()), misread, rows.get_mut(wanted.row)) {
                    (Some(earlier), _, Some(row)) => earlier.stands_for_one_of(row, false),
                    (_, Some(earlier), Some(row)) => earlier.stands_for_one_of(row, true),
                    _ => new.push(Wanted { ..*wanted }),
                }
            }
        }
        Ok(new)
    }

    /// Someone who has cancelled since the last import still has the pass that it gave them.
    async fn warn_of_leavers(&self, conn: &mut Conn, rows: &mut [RowReport]) -> ApiResult<()> {
        let beyond_those_coming = |(index, row): (usize, &RowReport)| {
            let (name, email) = row.person().filter(|_| row.status == RowStatus::Skipped)?;
            let coming = self.seen.get(&self.of(name, email, 0)).map_or(0, |(_, count)| *count);
            Some(Wanted { row: index, fingerprint: self.of(name, email, coming + 1) })
        };
        let leavers: Vec<_> = rows.iter().enumerate().filter_map(beyond_those_coming).collect();
        for batch in leavers.chunks(BATCH) {
            let at_first = |leaver: &Wanted| self.at_first.get(&leaver.row);
            let asked =
                batch.iter().map(|leaver| &leaver.fingerprint).chain(batch.iter().filter_map(at_first));
            let known = look_up(conn, asked).await?;
            for leaver in batch {
                let misread = at_first(leaver)
                    .and_then(|old| known.get(old.as_slice()))
                    .filter(|old| old.is_first_reading);
                let earlier = known.get(leaver.fingerprint.as_slice()).or(misread);
                if let Some(row) =
                    rows.get_mut(leaver.row).filter(|_| earlier.is_some_and(|earlier| !earlier.revoked))
                {
                    row.warn("An earlier import gave them a pass, which is valid until you cancel it.");
                }
            }
        }
        Ok(())
    }
}

impl Earlier {
    fn stands_for_one_of(&self, row: &mut RowReport, was_misread: bool) {
        match row.quantity {
            Some(quantity @ 2..) => {
                row.quantity = Some(quantity - 1);
                row.message = Some("An earlier import gave this guest the rest of their passes.".into());
            }
            _ if self.revoked => row.skip("An earlier import gave this guest a pass, since cancelled."),
            _ if was_misread => {
                row.skip("An earlier import gave this row a pass, under another name or address.")
            }
            _ => row.skip("An earlier import gave this guest a pass."),
        }
    }
}

async fn look_up(
    conn: &mut Conn,
    all: impl Iterator<Item = &Fingerprint>,
) -> ApiResult<HashMap<Vec<u8>, Earlier>> {
    let earlier = sql("SELECT fingerprint, is_first_reading,
                (SELECT status = 'released' FROM gatepass.seats WHERE id = seat_id) AS revoked
         FROM gatepass.imported_guests WHERE fingerprint IN (SELECT unnest($1))");
    let earlier: Vec<Earlier> =
        earlier.bind(all.map(|one| one.to_vec()).collect::<Vec<_>>()).rows(conn).await?;
    Ok(earlier.into_iter().map(|row| (row.fingerprint.clone(), row)).collect())
}

pub async fn remember(tx: &mut Conn, passes: &[Wanted], seats: Vec<SeatId>) -> ApiResult<()> {
    sql("INSERT INTO gatepass.imported_guests (fingerprint, seat_id, is_first_reading)
         SELECT unnest($1), unnest($2), false")
    .bind_each(passes, |pass| pass.fingerprint.to_vec())
    .bind(seats)
    .execute(tx)
    .await?;
    Ok(())
}
