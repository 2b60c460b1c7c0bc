//! `xylon serve`: programs and validators over HTTP.
//!
//! One thread speaks to all the clients, and hands each request to a worker only once its whole body
//! has come. So a client that is slow, or has gone, keeps no worker from others.

mod connections;
mod endpoint;
mod metrics;
mod requests;
mod response;
mod workers;

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use xylon::{Error, Result};

use self::endpoint::Endpoints;
use self::requests::Service;
use crate::arguments::{Compiling, Running};
use crate::option_values::{pair, seconds, size};
use crate::report::Reporter;
use crate::session::Session;
use crate::validate::Criteria;

pub const HELP: &str = "\
POST /NAME runs NAME on the body, with parameters from the query string. Schemas answer with a
report in JSON. After schemas, programs run on what is valid, each on the result of the one before.
GET /healthz and GET /metrics are there too. SIGHUP loads the files again, and SIGTERM ends the
service once its work is done. Programs are sandboxed.

Example:
  xylon serve bill=bill.xsd,bill.sch page=bill.xsl
  curl --data-binary @bill.xml http://127.0.0.1:8790/bill";

/// The most memory that one request may hold, unless an option says otherwise.
const MEMORY: usize = 512 << 20;

#[derive(Args)]
pub struct Options {
    /// A name, and the sources or bytecode files that answer to it
    #[arg(value_name = "NAME=PROGRAM[,PROGRAM...]", value_parser = pair, required = true)]
    endpoints: Vec<(String, String)>,
    /// The address and the port to listen on
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8790")]
    listen: String,
    /// How many requests to work on at once [default: every core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The largest body of a request
    #[arg(long, value_name = "SIZE", default_value = "16M", value_parser = size)]
    max_body: usize,
    /// How many requests may wait for a worker
    #[arg(long, value_name = "N", default_value_t = 128)]
    max_waiting: usize,
    /// The longest that the work for a request may take
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// The longest that a client may take to send a request, or to take a response
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    client_timeout: Duration,
    #[command(flatten)]
    criteria: Criteria,
    #[command(flatten)]
    compiling: Compiling,
}

pub fn serve(options: Options, reporter: &Reporter) -> Result<()> {
    let Options {
        endpoints,
        listen,
        jobs,
        max_body,
        max_waiting,
        timeout,
        client_timeout,
        criteria,
        mut compiling,
    } = options;
    compiling.reading.sandbox = true;
    compiling.reading.max_memory.get_or_insert(MEMORY);
    let session = Session::new(
        compiling,
        Running { timeout: Some(timeout), ..Running::default() },
        reporter,
    )?;
    let endpoints = Endpoints::load(session, criteria, endpoints)?;
    let limits = requests::Limits { max_body, max_waiting, client_timeout };
    let service = Arc::new(Service::new(endpoints, crate::parallel::threads(jobs), limits)?);
    let failed = |error| Error::new("XYIO0001", format!("cannot listen on {listen}: {error}"));
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
    let announce = |address: SocketAddr| reporter.note(&format!("listening on http://{address}"));
    runtime.block_on(connections::accept_all(&listen, service, announce)).map_err(failed)
}
