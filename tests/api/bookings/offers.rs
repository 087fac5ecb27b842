use std::collections::BTreeSet;

use gatepass::domain::{Time, Zone};
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};

use super::club::*;
use crate::support::*;

/// Changes of an hour in both hemispheres, one at midnight, one of half an hour, and a zone with none.
const ZONES: [&str; 5] =
    ["Europe/Berlin", "America/New_York", "America/Santiago", "Australia/Lord_Howe", "Asia/Kathmandu"];
const HOURS: [(&str, &str); 4] =
    [("00:00", "24:00"), ("18:00", "06:00"), ("02:30", "02:00"), ("20:15", "02:30")];

fn minutes(count: i64) -> SignedDuration {
    SignedDuration::from_mins(count)
}

#[actix_web::test]
async fn availability_lists_free_times_and_nothing_about_the_others() {
    let club = Club::start().await;
    let court =
        club.priced_court(json!({ "minMinutes": 120, "openingHours": daily("08:00", "14:00") })).await;
    club.book(&court, span(at(2, "11:00"), 120)).await.created();
    let offer = |start, length| with(span(at(2, start), length), json!({ "price": PRICE * length / 60 }));
    let day = format!("availability?from={}&to={}", at(2, "00:00"), at(3, "00:00"));

    let one = format!("/api/resources/{court}/{day}");
    let free = [offer("08:00", 120), offer("09:00", 120)];
    assert_eq!(club.organizer.get(&one).await.items(), free);
    assert_eq!(club.organizer.get(format!("{one}&minutes=180")).await.items(), [offer("08:00", 180)]);
    let all = club.organizer.get(format!("/api/organizations/{}/{day}", club.organization)).await;
    assert_eq!(all.items(), [json!({ "resourceId": court, "slots": free })]);

    club.organizer.get(format!("{one}&minutes=90")).await.invalid("minutes");
    for to in [at(1, "00:00"), time("2030-01-01T00:00:00Z")] {
        club.organizer
            .get(format!("/api/resources/{court}/availability?from={}&to={to}", at(2, "00:00")))
            .await
            .invalid("to");
    }
}

/// A resource with random rules, bookings and a blackout, on the night of a change of the clocks.
struct Night {
    resource: String,
    /// The same hours and slots with no other rule. What it offers makes good near misses.
    unruled: String,
    slot: i64,
    from: Time,
}

impl Night {
    const QUARTERS: i64 = 40;

    async fn new(club: &Club, rng: &mut StdRng, zone: &str, change: usize) -> Self {
        let year = time("2029-01-01T00:00:00Z");
        let rules = Zone::parse(zone).unwrap().rules();
        let change =
            rules.following(year.timestamp()).nth(change).map_or(year, |change| change.timestamp().into());
        let from = change - minutes(Self::QUARTERS * 15 / 2);
        // Far from any quarter of an hour, so that the ticking clock changes no answer. A horizon of a day, or
        // else the notice, then falls within the night.
        club.set_clock(from + minutes(*[-16 * 60, 30].choose(rng).unwrap() + 1));

        let (slot, (opens, closes)) = (*[30, 45, 60, 90].choose(rng).unwrap(), HOURS.choose(rng).unwrap());
        let hours = json!({ "timeZone": zone, "slotMinutes": slot, "openingHours": daily(opens, closes) });
        let mut fields = hours.clone();
        for (rule, value) in [
            ("minMinutes", 2 * slot),
            ("maxMinutes", 2 * slot),
            ("bufferMinutes", 20),
            ("noticeMinutes", 60),
            ("horizonDays", 1),
            ("maxPerDay", 1),
            ("maxPerWeek", 1),
            ("maxActive", 2),
        ] {
            if rng.random_bool(0.3) {
                fields[rule] = json!(value);
            }
        }
        let night = Self { resource: club.court(fields).await, unruled: club.court(hours).await, slot, from };

        club.black_out(&night.resource, span(night.any_quarter(rng), 20)).await;
        for person in [&club.organizer, &club.member] {
            if let Some((start, end)) = night.offers(person, &night.resource, 2).await.into_iter().choose(rng)
            {
                book(person, &night.resource, json!({ "startTime": start, "endTime": end })).await.created();
            }
        }
        night
    }

    fn any_quarter(&self, rng: &mut StdRng) -> Time {
        self.from + minutes(15 * rng.random_range(0..Self::QUARTERS))
    }

    /// Everything offered, of any length up to `most_slots`.
    async fn offers(&self, caller: &Client, resource: &str, most_slots: i64) -> BTreeSet<(Time, Time)> {
        let mut offers = BTreeSet::new();
        for slots in 1..=most_slots {
            let query = format!(
                "from={}&to={}&minutes={}",
                self.from,
                self.from + minutes(15 * Self::QUARTERS),
                slots * self.slot
            );
            let items = caller.get(format!("/api/resources/{resource}/availability?{query}")).await.items();
            offers.extend(
                items.iter().map(|item| (time(item["startTime"].text()), time(item["endTime"].text()))),
            );
        }
        offers
    }
}

/// `BOOKING_SEED` tries other cases.
#[actix_web::test]
async fn a_slot_is_offered_if_and_only_if_booking_it_succeeds() {
    const USUAL_SEED: u64 = 1;
    let seed = std::env::var("BOOKING_SEED").map_or(USUAL_SEED, |seed| seed.parse().unwrap());
    let (club, mut rng) = (Club::start().await, StdRng::seed_from_u64(seed));
    let mut outcomes = BTreeSet::new();

    for (round, zone) in ZONES.iter().cycle().take(4 * ZONES.len()).enumerate() {
        let night = Night::new(&club, &mut rng, zone, round % 2).await;
        // A change of the clocks can pack extra slots into a length, so ask for more than any candidate spans.
        let offered = night.offers(&club.member, &night.resource, 6).await;
        let mut candidates = night.offers(&club.member, &night.unruled, 3).await;
        candidates.extend(offered.iter().filter(|(start, end)| *end - *start <= minutes(3 * night.slot)));
        for _ in 0..12 {
            let start = night.any_quarter(&mut rng);
            candidates.insert((start, start + minutes(night.slot * rng.random_range(1..=2))));
        }

        for (start, end) in candidates {
            let answer = club.book(&night.resource, json!({ "startTime": start, "endTime": end })).await;
            let expected: &[u16] = if offered.contains(&(start, end)) { &[201] } else { &[409, 422] };
            assert!(
                expected.contains(&answer.status),
                "seed {seed}, round {round}, {zone}, {start} to {end}: {answer:?}"
            );
            outcomes.insert(answer.code().to_owned());
            if answer.status == 201 {
                club.execute(&format!("DELETE FROM gatepass.bookings WHERE id = '{}'", answer.json.id()))
                    .await
                    .unwrap();
            }
        }
    }
    // Success has no code. Without each of these, the test would prove little.
    let refusals = "blacked_out in_the_past limit_reached outside_opening_hours slot_taken too_far_ahead too_long too_short too_soon";
    if seed == USUAL_SEED {
        assert_eq!(outcomes, refusals.split(' ').chain([""]).map(String::from).collect());
    }
}
