//! Runs the service until it is told to stop. It then finishes its requests and jobs, and stops its database.

use std::net::TcpListener;

use anyhow::Result;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

use super::logging;
use super::storage::Storage;
use crate::app::App;
use crate::config::{Config, Vars, local_origin};
use crate::db::{migrations, plans};
use crate::domain::Clock;
use crate::keyring::Keyring;
use crate::operations::{metrics, setup, status};
use crate::{demo, memory, operations};

pub async fn serve(config: Config) -> Result<()> {
    run(config, next_steps).await
}

pub async fn demo(vars: Vars) -> Result<()> {
    run(Config::read(demo::settings(&vars))?, async |app| demo::prepare(&app.ctx).await).await
}

/// It goes to standard output, not to the log, since the link is a secret.
async fn next_steps(app: &App) -> Result<String> {
    let mut text = String::new();
    let missing = status::missing(&app.ctx.config, app.providers());
    if !missing.is_empty() {
        text += "\n\nBefore others use it, change these settings in the environment or in .env, and start it again:";
    }
    for (lack, remedy) in missing {
        text += &format!("\n- {lack}\n  {remedy}");
    }
    if let Some(link) = setup::offer(&app.ctx).await? {
        let minutes = setup::LINK_LIFE.as_mins();
        text += &format!(
            "\n\nTo set Gatepass up, open this link within {minutes} minutes. It works once:\n\n  {link}\n"
        );
    }
    Ok(text)
}

/// `prepare` runs on the migrated database, and returns what to print after the address.
async fn run(mut config: Config, prepare: impl AsyncFnOnce(&App) -> Result<String>) -> Result<()> {
    let keys = Keyring::load(&config)?;
    let listener = config.listen()?;
    let metrics_listener = metrics::listen(&config)?;
    let storage = Storage::own(&config).await?;
    let service = async {
        let app = App::new(config, keys, storage.connector.clone(), Clock::default())?;
        migrations::run(&storage.connector).await?;
        operations::signing_keys::note_start(&app.ctx).await?;
        let mut greeting = prepare(&app).await?;
        if let Some(listener) = metrics_listener {
            greeting
                .insert_str(0, &format!("\nMetrics are at {}/metrics", local_origin(listener.local_addr()?)));
            actix_web::rt::spawn(metrics::serve(&app.ctx, listener)?);
        }
        let outcome = run_until_stopped(&app, listener, &greeting).await;
        app.ctx.db.close();
        outcome
    };
    let outcome = service.await;
    let closed = storage.close().await;
    outcome.and(closed)
}

async fn run_until_stopped(app: &App, listener: TcpListener, greeting: &str) -> Result<()> {
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let address = listener.local_addr()?;
    let server = app.serve(listener)?;
    let handle = server.handle();
    if app.ctx.config.is_dev() {
        tracing::warn!(
            "AUTH_MODE is dev: anyone who can reach this address can sign in without a credential"
        );
    }
    println!("Gatepass is listening on {}{greeting}", local_origin(address));

    let (stop_jobs, stopping) = watch::channel(false);
    let requests = async {
        let mut server = std::pin::pin!(server);
        let signalled = async {
            tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
            tracing::info!("stopping once the requests under way have finished");
            drop(handle.stop(true));
            std::future::pending().await
        };
        let served = tokio::select! { served = &mut server => served, never = signalled => never };
        stop_jobs.send_replace(true);
        served
    };
    let jobs = async {
        tokio::select! {
            () = app.worker.run(stopping) => {},
            () = operations::upkeep(&app.ctx) => {},
            () = memory::keep_tidy() => {},
            () = logging::keep_flushing() => {},
            () = plans::keep_fresh(&app.ctx.db) => {}
        }
    };
    let (served, ()) = tokio::join!(requests, jobs);
    logging::flush();
    Ok(served?)
}
