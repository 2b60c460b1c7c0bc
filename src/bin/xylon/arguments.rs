//! The commands and their options.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use xylon::Clock;

/// A compiler and bytecode VM for XPath 3.1, XQuery 3.1 and XSLT 3.0.
#[derive(Parser)]
#[command(name = "xylon", version, after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// The form of errors and warnings
    #[arg(long, global = true, value_name = "FORM", default_value = "text")]
    pub errors: ErrorForm,
}

const EXIT_STATUS: &str = "\
An INPUT is a file, a folder (its XML files, recursively) or - for standard input.

Exit status: 0 success, 1 dynamic error or invalid document, 2 usage, 3 static error,
4 input unreadable or not well-formed, 5 limit reached or access refused.";

#[derive(Subcommand)]
pub enum Command {
    /// Evaluate an XPath expression, and print one item a line
    #[command(
        after_help = "Example:\n  xylon xpath '//line[@quantity > 1]/name/string()' order.xml"
    )]
    Xpath {
        /// The expression. It can use the prefixes that the first input's root declares
        #[arg(value_name = "EXPR", allow_hyphen_values = true)]
        expression: String,
        /// Files, folders or -
        #[arg(value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        job: Job,
    },
    /// Run a query
    #[command(
        after_help = "Examples:\n  xylon query totals.xq order.xml\n  xylon query -e 'count(//line)' order.xml"
    )]
    Query {
        /// The text of the query, in place of its file
        #[arg(short = 'e', long = "expr", value_name = "TEXT", allow_hyphen_values = true)]
        text: Option<String>,
        /// The query's file unless -e is given, and then the inputs
        #[arg(value_name = "FILE", required_unless_present = "text")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        job: Job,
    },
    /// Apply a stylesheet
    #[command(
        after_help = "Examples:\n  xylon transform invoice.xsl order.xml -p currency=EUR -o invoice.html\n  xylon transform --associated pages/ --out-dir site/"
    )]
    Transform {
        /// Apply to each input the stylesheet that its <?xml-stylesheet?> names
        #[arg(short, long)]
        associated: bool,
        /// The stylesheet unless --associated is given, and then the inputs
        #[arg(value_name = "FILE", required_unless_present_all = ["associated", "files_from"])]
        files: Vec<PathBuf>,
        #[command(flatten)]
        job: Job,
    },
    /// Validate documents against an XML Schema, and report every fault
    #[command(after_help = "Example:\n  xylon validate --schema order.xsd orders/")]
    Validate {
        /// A schema document, which may be given several times, or a schema's bytecode file
        #[arg(long = "schema", value_name = "XSD", required_unless_present = "follow_hints")]
        schemas: Vec<PathBuf>,
        /// Also read the schemas that each input names in xsi:schemaLocation
        #[arg(long)]
        follow_hints: bool,
        /// The longest that reading the schema, and validating each input, may take
        #[arg(long, value_name = "SECONDS", value_parser = seconds)]
        timeout: Option<Duration>,
        /// Files, folders or -
        #[arg(value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        batch: Batching,
        #[command(flatten)]
        compiling: Compiling,
    },
    /// Compile a source to a bytecode file
    #[command(after_help = "Example:\n  xylon compile rules.xsl -o rules.xbc")]
    Compile {
        /// A .xsl, .xslt, .xq, .xqy, .xquery, .xpath or .xsd file
        source: PathBuf,
        /// The bytecode file
        #[arg(short, long, value_name = "OUT.xbc")]
        output: PathBuf,
        #[command(flatten)]
        compiling: Compiling,
    },
    /// Run a bytecode file, or any source that `compile` takes
    #[command(after_help = "Example:\n  xylon run rules.xbc invoices/ --out-dir reports/")]
    Run {
        /// The program
        program: PathBuf,
        /// Files, folders or -
        #[arg(value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        job: Job,
    },
    /// Show a program's bytecode beside its source lines
    #[command(after_help = "Example:\n  xylon disasm totals.xq")]
    Disasm {
        /// A bytecode file or a source
        program: PathBuf,
        /// List the optimiser's rewrites instead
        #[arg(long)]
        explain: bool,
        #[command(flatten)]
        compiling: Compiling,
    },
    /// Time compiling, loading, parsing and running, as warm medians
    #[command(after_help = "Example:\n  xylon bench rules.xsl invoice.xml --seconds 2 --json")]
    Bench {
        /// A bytecode file or a source
        program: PathBuf,
        /// The document to run it on
        input: Option<PathBuf>,
        #[command(flatten)]
        plan: crate::bench::Plan,
        #[command(flatten)]
        compiling: Compiling,
        #[command(flatten)]
        running: Running,
    },
    /// Show or clear the cache of compiled programs
    #[command(
        after_help = "XYLON_CACHE_DIR moves it, and XYLON_CACHE_MB sets its size.\n\nExample:\n  xylon cache stats"
    )]
    Cache {
        /// What to do
        action: crate::cache::CacheAction,
    },
    /// Apply a stylesheet, with xsltproc's arguments. So does a link to xylon that is named xsltproc
    #[command(disable_help_flag = true)]
    Xsltproc {
        #[arg(value_name = "ARGS", trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Transform, query or validate, with Saxon's arguments
    #[command(after_help = crate::compatible::saxon::HELP)]
    Saxon {
        /// Which of Saxon's commands to stand in for
        command: SaxonCommand,
        /// Its arguments
        #[arg(value_name = "ARGS", trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Print the script that completes xylon's arguments in a shell
    #[command(
        after_help = "Example:\n  xylon completions bash > ~/.local/share/bash-completion/completions/xylon"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual pages, one for xylon and one for each command
    #[command(after_help = "Example:\n  xylon man ~/.local/share/man/man1")]
    Man {
        /// The folder for them
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SaxonCommand {
    Transform,
    Query,
    Validate,
}

/// The options of a command that runs a program over inputs.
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
    #[command(flatten)]
    pub batch: Batching,
    #[command(flatten)]
    pub compiling: Compiling,
    #[command(flatten)]
    pub running: Running,
}

/// The options of a command that takes many inputs.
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
        let clock = self.now.as_deref().into_iter().try_fold(Clock::new(), Clock::with_now)?;
        self.timezone.as_deref().into_iter().try_fold(clock, Clock::with_timezone)
    }
}

impl Compiling {
    /// The same for a command whose point is to compile.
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
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Recover {
    Silent,
    #[default]
    Warn,
    Fail,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ErrorForm {
    Text,
    Json,
}

/// Splits at the first `=` that is not in the URI of a `Q{uri}name`.
pub fn pair(text: &str) -> Result<(String, String), String> {
    let name_from = if text.starts_with("Q{") || text.starts_with('{') {
        text.find('}').unwrap_or(0)
    } else {
        0
    };
    let at = name_from + text[name_from..].find('=').ok_or("expected a name, = and a value")?;
    Ok((text[..at].to_owned(), text[at + 1..].to_owned()))
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds".to_owned())
}
