//! The groups of options that commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, ValueEnum};
use xylon::Clock;

use crate::option_values::{pair, seconds};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SaxonCommand {
    Transform,
    Query,
    Validate,
}

// The options of a command that runs a program over inputs.
#[derive(Args)]
pub struct Job {
    /// Write the result to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write each input's result under this folder, at the input's own relative path
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    pub out_dir: Option<PathBuf>,
    /// Run once for each element that this path selects, in bounded memory, such as /site/people/person
    #[arg(long, value_name = "PATH")]
    pub split: Option<String>,
    /// End with status 1 if every result is empty or false
    #[arg(long)]
    pub exit_status: bool,
    #[command(flatten)]
    pub batch: Batching,
    #[command(flatten)]
    pub compiling: Compiling,
    #[command(flatten)]
    pub running: Running,
}

// The options of a command that takes many inputs.
#[derive(Args)]
pub struct Batching {
    /// Also take the inputs that this file or - lists, one a line or between NUL bytes
    #[arg(long, value_name = "FILE")]
    pub files_from: Option<PathBuf>,
    /// How many inputs to work on at once [default: every core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

impl Default for Job {
    fn default() -> Self {
        #[derive(Parser)]
        struct Alone {
            #[command(flatten)]
            job: Job,
        }
        Alone::parse_from(["xylon"]).job
    }
}

#[derive(Args)]
#[command(next_help_heading = "Compiling")]
pub struct Compiling {
    /// The language of the source, whatever its extension
    #[arg(long)]
    pub language: Option<SourceLanguage>,
    /// Bind a prefix for XPath or XQuery; an empty one is the default namespace
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = pair)]
    pub namespaces: Vec<(String, String)>,
    /// Set a parameter or an external variable to untyped text
    #[arg(short, long = "param", value_name = "NAME=VALUE", value_parser = pair)]
    pub params: Vec<(String, String)>,
    /// Set a parameter or an external variable to the value of an expression
    #[arg(long = "param-expr", value_name = "NAME=XPATH", value_parser = pair)]
    pub param_expressions: Vec<(String, String)>,
    /// Let xsl:use-package find the package in this file; may be given several times
    #[arg(long = "package", value_name = "FILE")]
    pub packages: Vec<PathBuf>,
    /// Look URIs up in this XML catalog before those of XML_CATALOG_FILES or /etc/xml/catalog
    #[arg(long = "catalog", value_name = "FILE")]
    pub catalogs: Vec<PathBuf>,
    /// Leave text nodes that are only whitespace out of documents
    #[arg(long)]
    pub strip_space: bool,
    /// The version of XML Schema
    #[arg(long, value_name = "VERSION", default_value = "1.1", value_parser = ["1.0", "1.1"])]
    pub xsd_version: String,
    /// In a schema's patterns, accept an escape such as \/ as the plain character
    #[arg(long)]
    pub allow_needless_escapes: bool,
    /// Refuse a stylesheet that declares streaming and cannot stream, instead of warning
    #[arg(long)]
    pub strict_streaming: bool,
    /// Behave as another processor does, down to the bytes of the result
    #[arg(long, value_name = "NAME")]
    pub dialect: Option<Dialect>,
    /// In XSLT 1.0, turn numbers into text as libxslt does
    #[arg(long)]
    pub libxslt_numbers: bool,
    /// Compile the source even if the cache has it, and leave the cache as it is
    #[arg(long)]
    pub no_cache: bool,
    /// -O0 turns the optimiser off
    #[arg(short = 'O', value_name = "LEVEL", default_value = "1", value_parser = clap::value_parser!(u8).range(..=1))]
    pub optimization: u8,
    #[command(flatten)]
    pub reading: crate::reading::Reading,
    #[command(flatten)]
    pub time: Time,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    Standard,
    Libxslt,
    Saxon,
}

#[derive(Args)]
#[command(next_help_heading = "Time")]
pub struct Time {
    /// The current date and time, such as 2030-01-31T09:00:00Z [default: the system's]
    #[arg(long, value_name = "DATETIME")]
    pub now: Option<String>,
    /// The implicit time zone: an offset, a name such as Europe/Paris, or local [default: that of --now, or UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub timezone: Option<String>,
}

impl Time {
    pub fn clock(&self) -> xylon::Result<Clock> {
        let mut clock = Clock::new();
        if let Some(now) = &self.now {
            clock = clock.with_now(now)?;
        }
        if let Some(zone) = &self.timezone {
            clock = clock.with_timezone(zone)?;
        }
        Ok(clock)
    }
}

impl Compiling {
    /// These options without the cache, for a command whose point is to compile.
    pub fn uncached(self) -> Self {
        Self { no_cache: true, ..self }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Running")]
pub struct Running {
    /// Validate each input against this schema, and give the program its types; may be given several times
    #[arg(long = "schema", value_name = "XSD")]
    pub schemas: Vec<PathBuf>,
    /// Build the whole tree of a large input, even if the program could stream it or leave parts out
    #[arg(long)]
    pub whole_input: bool,
    /// Set a serialization parameter, such as indent=yes
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = pair)]
    pub serialization: Vec<(String, String)>,
    /// Start a stylesheet at this template
    #[arg(long, value_name = "NAME", group = "entry")]
    pub initial_template: Option<String>,
    /// Start a stylesheet in this mode
    #[arg(long, value_name = "NAME", group = "entry")]
    pub initial_mode: Option<String>,
    /// Start a stylesheet at this function, which has no parameters
    #[arg(long, value_name = "NAME", group = "entry")]
    pub initial_function: Option<String>,
    /// Run a Schematron schema in this phase, or in #ALL or #ANY
    #[arg(long, value_name = "NAME")]
    pub phase: Option<String>,
    /// What a recoverable XSLT error does
    #[arg(long, value_name = "POLICY", default_value = "warn")]
    pub recover: Recover,
    /// Write xsl:message and fn:trace to this file, not to standard error
    #[arg(long, value_name = "FILE")]
    pub messages: Option<PathBuf>,
    /// The longest that each run may take
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// How many calls may be in progress at once [default: 1000000]
    #[arg(long, value_name = "N")]
    pub max_depth: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SourceLanguage {
    Xpath,
    Xquery,
    Xslt,
    Xsd,
    Schematron,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Recover {
    Silent,
    #[default]
    Warn,
    Fail,
}
