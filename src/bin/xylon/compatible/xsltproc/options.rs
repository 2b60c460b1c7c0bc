//! The arguments of `xylon xsltproc`.

use std::path::PathBuf;
use std::str::FromStr;

use xylon::{Clock, Encoding, Engine, Result};

use super::writing::Permissions;
use crate::arguments::{Dialect, Job};
use crate::compatible::{expanded_name, unsupported};
use crate::reading::Format;
use crate::report;

const HELP: &str = "\
Usage: xylon xsltproc [OPTIONS] STYLESHEET FILE...
       xylon xsltproc [OPTIONS] FILE            by its <?xml-stylesheet?>

Options:
  -o, --output FILE         Write the result to a file; with DIR/, write only other results there
  --param NAME XPATH        Set a parameter to the value of an expression
  --stringparam NAME TEXT   Set a parameter to a string
  --path 'DIRS'             Look in these folders for files that are not found
  --novalid                 Do not read the external DTD, nor add default attributes
  --nodtdattr               Do not add default attributes
  --xinclude                Process XInclude in the inputs
  --xincludestyle           Process XInclude in the stylesheet
  --html                    Read the inputs as HTML
  --encoding NAME           Read the inputs in this encoding
  --allow-net               Read http and https URIs, unless --nonet is given too
  --maxdepth N              Limit the depth of calls
  --seed-rand N             Seed math:random
  --noout                   Do not print the result
  --nowrite                 Refuse to write any file
  --nomkdir                 Refuse to create folders
  --writesubtree DIR        Refuse to write outside this folder
  --debug                   Print the tree of the result instead
  --load-trace              Name each file that is read
  --timing                  Show the time of each phase
  --repeat                  Apply the stylesheet 20 times
  --profile, --norman       Show where the time goes
  --dumpextensions          List the extension functions
  -V, --version             Show the version
  --catalogs, --huge, --maxvars N, --maxparserdepth N, --verbose
                            Accepted, with no effect

A stylesheet, an input or an output that is named - is a standard stream.

Example:
  xylon xsltproc --nonet --stringparam base.dir html/ chunk.xsl book.xml
";

#[derive(Default)]
pub struct Options {
    pub job: Job,
    pub files: Vec<PathBuf>,
    pub search_path: Vec<PathBuf>,
    pub permissions: Permissions,
    pub seed: Option<i64>,
    pub skips_dtd: bool,
    pub skips_default_attributes: bool,
    pub includes_in_stylesheet: bool,
    pub hides_result: bool,
    pub dumps_result: bool,
    pub traces_loads: bool,
    pub is_timed: bool,
    pub is_repeated: bool,
    pub is_profiled: bool,
    /// What to print before any work.
    pub listing: Option<String>,
    /// What to print in place of any work.
    pub answer: Option<String>,
}

fn number<T: FromStr>(text: String, option: &str) -> Result<T> {
    text.parse().map_err(|_| report::usage(format!("expected a number after {option}")))
}

fn extensions() -> String {
    let names = Engine::vendor_functions().into_iter();
    let lines: String = names.map(|name| format!("{{{}}}{}\n", name.uri(), name.local())).collect();
    format!(
        "Registered XSLT Extensions\n--------------------------\nRegistered Extension Functions:\n{lines}"
    )
}

impl Options {
    pub fn parse(arguments: Vec<String>) -> Result<Self> {
        let (mut options, mut words) = (Self::default(), arguments.into_iter());
        let mut forbids_network = false;
        while let Some(word) = words.next() {
            let Some(name) =
                word.strip_prefix("--").or(word.strip_prefix('-')).filter(|name| !name.is_empty())
            else {
                options.files.push(word.into());
                continue;
            };
            let mut value = || {
                words.next().ok_or_else(|| report::usage(format!("expected a value after {word}")))
            };
            let Job { compiling, running, output, .. } = &mut options.job;
            match name {
                "o" | "output" => *output = Some(value()?).filter(|it| it != "-").map(Into::into),
                "param" => compiling.param_expressions.push((expanded_name(&value()?), value()?)),
                // A string, which unlike untyped text is never taken for a number.
                "stringparam" => compiling.param_expressions.push((
                    expanded_name(&value()?),
                    format!("'{}'", value()?.replace('\'', "''")),
                )),
                "path" => options
                    .search_path
                    .extend(value()?.split_whitespace().flat_map(std::env::split_paths)),
                "maxdepth" => running.max_depth = Some(number(value()?, &word)?),
                "seed-rand" => options.seed = Some(number(value()?, &word)?),
                "encoding" => {
                    let label = value()?;
                    let unknown = || report::usage(format!("expected an encoding, found {label}"));
                    compiling.reading.input_encoding =
                        Some(Encoding::for_label(&label).ok_or_else(unknown)?);
                }
                "xinclude" => compiling.reading.xinclude = true,
                "xincludestyle" => options.includes_in_stylesheet = true,
                "html" => compiling.reading.input_format = Some(Format::Html),
                "novalid" => (options.skips_dtd, options.skips_default_attributes) = (true, true),
                "nodtdattr" => options.skips_default_attributes = true,
                "allow-net" => compiling.reading.allow_net = true,
                "nonet" => forbids_network = true,
                "noout" => options.hides_result = true,
                "nowrite" => options.permissions.refuses_files = true,
                "nomkdir" => options.permissions.refuses_folders = true,
                "writesubtree" => options.permissions.subtree = Some(value()?.into()),
                "debug" => options.dumps_result = true,
                "load-trace" => options.traces_loads = true,
                "timing" => options.is_timed = true,
                "repeat" => options.is_repeated = true,
                "profile" | "norman" => options.is_profiled = true,
                "dumpextensions" => options.listing = Some(extensions()),
                "V" | "version" => {
                    options.answer = Some(format!("xylon {}\n", env!("CARGO_PKG_VERSION")))
                }
                "h" | "help" => options.answer = Some(HELP.into()),
                "catalogs" | "huge" | "v" | "verbose" => {}
                "maxvars" | "maxparserdepth" => drop(value()?),
                _ => return Err(unsupported(&word, "see xylon xsltproc --help")),
            }
        }
        let compiling = &mut options.job.compiling;
        compiling.dialect = Some(Dialect::Libxslt);
        compiling.reading.input_format.get_or_insert(Format::Xml);
        compiling.reading.allow_net &= !forbids_network;
        // The cache would read the modules itself, and standard input can be read only once.
        compiling.no_cache = options.traces_loads
            || options.includes_in_stylesheet
            || options.files.first().is_some_and(|first| first.as_os_str() == "-");
        Ok(options)
    }

    /// The time of `SOURCE_DATE_EPOCH` in UTC, or else the system's in the zone of `TZ`.
    pub fn clock(&self) -> Result<Clock> {
        let mut clock = Clock::new();
        if let Some(seed) = self.seed {
            clock = clock.with_seed(seed);
        }
        let Ok(seconds) = std::env::var("SOURCE_DATE_EPOCH") else {
            // Like the C library, take a zone that is not known for UTC.
            return Ok(clock.clone().with_timezone("local").unwrap_or(clock));
        };
        let now = seconds.trim().parse().ok().and_then(|it| jiff::Timestamp::from_second(it).ok());
        // xsltproc takes any other value for 0.
        clock.with_now(&now.unwrap_or_default().to_string())
    }
}
