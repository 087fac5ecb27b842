pub mod connect;
pub mod private;
