//! Walks every operation of the OpenAPI document as every kind of caller, against the tables of who may.

mod after_sale;
mod bookings;
mod columns;
mod console;
mod door;
mod guests;
mod identity;
mod money;
mod operations;
mod screens;
mod selling;
mod statements;
mod walk;

use std::collections::BTreeSet;

use walk::*;

use crate::support::*;

fn tables() -> [Vec<Case>; 9] {
    [
        selling::cases(),
        identity::cases(),
        door::cases(),
        bookings::cases(),
        guests::cases(),
        operations::cases(),
        money::cases(),
        console::cases(),
        after_sale::cases(),
    ]
}

#[test]
fn every_operation_is_in_a_table_once() {
    let mut listed: Vec<_> = tables().into_iter().flatten().map(|case| case.operation.to_owned()).collect();
    let mut documented: Vec<_> = operations().into_iter().map(|operation| operation.id).collect();
    let missing: BTreeSet<_> = documented.iter().filter(|id| !listed.contains(id)).collect();
    assert!(missing.is_empty(), "no table says who may call {missing:?}");
    listed.sort();
    documented.sort();
    assert_eq!(listed, documented);
}

#[actix_web::test]
async fn selling_follows_its_table() {
    walk(selling::cases()).await;
}

#[actix_web::test]
async fn identity_follows_its_table() {
    walk(identity::cases()).await;
}

#[actix_web::test]
async fn door_follows_its_table() {
    walk(door::cases()).await;
}

#[actix_web::test]
async fn bookings_follow_their_table() {
    walk(bookings::cases()).await;
}

#[actix_web::test]
async fn guests_follow_their_table() {
    walk(guests::cases()).await;
}

#[actix_web::test]
async fn operations_follow_their_table() {
    walk(operations::cases()).await;
}

#[actix_web::test]
async fn the_console_follows_its_table() {
    walk(console::cases()).await;
}

#[actix_web::test]
async fn money_follows_its_table() {
    walk(money::cases()).await;
}

#[actix_web::test]
async fn what_follows_a_sale_follows_its_table() {
    walk(after_sale::cases()).await;
}
