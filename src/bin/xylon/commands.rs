//! The commands, and which options each takes.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, Subcommand};

use crate::arguments::{Batching, Compiling, Job, Running, SaxonCommand};
use crate::option_values::seconds;
use crate::report::ErrorForm;
use crate::validate::{Criteria, Reporting};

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

// Only the command that is named has its options built, which keeps start-up short. A doc comment
// on a group of options would then replace the command's description, so those have none.
#[derive(Subcommand)]
#[command(defer = true)]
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
        after_help = "Examples:\n  xylon transform invoice.xsl order.xml -p tax=0.1 -o invoice.txt\n  xylon transform --associated pages/ --out-dir site/"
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
    /// Make a table in CSV, TSV or JSON Lines: rows by a path, and columns by expressions
    #[command(after_help = crate::table::HELP)]
    Table(crate::table::Options),
    /// Indent documents, or write their canonical form
    #[command(after_help = crate::format::HELP)]
    Format(crate::format::Options),
    /// Validate documents against XML Schemas, Schematron rules and DTDs, and report every fault
    #[command(
        after_help = "Examples:\n  xylon validate --schema order.xsd orders/\n  xylon validate --schema bill.xsd --schema bill.sch bills/ --report json"
    )]
    Validate {
        /// A .xsd, .sch or .dtd file, or the bytecode of a schema; may be given several times
        #[arg(long = "schema", value_name = "FILE", required_unless_present_any = ["follow_hints", "dtd_validate"])]
        schemas: Vec<PathBuf>,
        /// Run the Schematron schemas in this phase, or in #ALL or #ANY
        #[arg(long, value_name = "NAME")]
        phase: Option<String>,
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
        reporting: Reporting,
        #[command(flatten)]
        batch: Batching,
        #[command(flatten)]
        criteria: Criteria,
        #[command(flatten)]
        compiling: Compiling,
    },
    /// Change documents by an update in XQuery, and keep the rest of their bytes
    #[command(after_help = crate::edit::HELP)]
    Edit(crate::edit::Options),
    /// Answer HTTP requests with named programs and validators
    #[cfg(feature = "serve")]
    #[command(after_help = crate::serve::HELP)]
    Serve(crate::serve::Options),
    /// Compile a source to a bytecode file
    #[command(after_help = "Example:\n  xylon compile rules.xsl -o rules.xbc")]
    Compile {
        /// A .xsl, .xslt, .xq, .xqm, .xqy, .xquery, .xpath or .sch file, or the .xsd files of one schema
        #[arg(value_name = "SOURCE", required = true)]
        sources: Vec<PathBuf>,
        /// The bytecode file. Without it the source is only checked
        #[arg(short, long, value_name = "OUT.xbc")]
        output: Option<PathBuf>,
        /// Leave the path of this folder out of the file, so that any checkout gives the same bytes
        #[arg(long, value_name = "DIR", requires = "output")]
        source_root: Option<PathBuf>,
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
