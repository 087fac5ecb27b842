//! What every feature stands on: the API's conventions, the job queue, the schema, and starting and stopping.

mod compatibility;
mod conventions;
mod demo;
mod env_file;
mod functions;
mod growth;
mod jobs;
mod layers;
mod openapi;
mod paging;
mod parsers;
mod plans;
mod schema;
mod starting;
