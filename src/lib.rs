//! Gatepass, the library behind the `gatepass` binary. `docs/architecture.md` is the map.

pub mod db;
