//! What every feature stands on: the API's conventions, the job queue, the schema, and starting and stopping.

mod conventions;
mod demo;
mod jobs;
mod layers;
mod openapi;
mod paging;
mod parsers;
mod schema;
mod starting;
