//! The options that say how documents are read, what may be reached, and how far work may go.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use xylon::{Access, Encoding, Engine, Limits, Result, XmlVersion};

use crate::option_values::{pair, seconds, size};
use crate::report;

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// The format of the inputs [default: by each file's extension, or else xml]
    #[arg(long, value_name = "FORMAT")]
    pub input_format: Option<Format>,
    /// The encoding of the inputs, whatever they declare
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub input_encoding: Option<Encoding>,
    /// Replace xi:include elements by what they name
    #[arg(long)]
    pub xinclude: bool,
    /// Require documents to be valid against their DTDs
    #[arg(long)]
    pub dtd_validate: bool,
    /// Refuse an input that has a DOCTYPE
    #[arg(long)]
    pub forbid_doctype: bool,
    /// Apply this version of XML to documents, whatever they declare, and to programs
    #[arg(long, value_name = "VERSION", value_parser = ["1.0", "1.1"])]
    pub xml_version: Option<String>,
    /// Let a URI say how its document is read, as in doc('a.xml?strip=yes;xinclude=yes')
    #[arg(long)]
    pub uri_parameters: bool,

    /// Let programs read only the inputs and their own folder, write nothing and see no environment
    #[arg(long, help_heading = "Access and limits")]
    pub sandbox: bool,
    /// Let programs, entities and inclusions read under this folder
    #[arg(long, value_name = "DIR", help_heading = "Access and limits")]
    pub allow_read: Vec<PathBuf>,
    /// Let programs write files under this folder
    #[arg(long, value_name = "DIR", help_heading = "Access and limits")]
    pub allow_write: Vec<PathBuf>,
    /// Let programs and documents read http and https URIs
    #[arg(long, help_heading = "Access and limits")]
    pub allow_net: bool,
    /// The most memory that each run may hold, such as 500M [default: half of what the system allows]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Access and limits")]
    pub max_memory: Option<usize>,
    /// Set nesting, document-size, expansion, backtracking, digits or network-timeout
    #[arg(long = "limit", value_name = "NAME=N", value_parser = pair, help_heading = "Access and limits")]
    pub limits: Vec<(String, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Xml,
    Html,
    Json,
    Jsonl,
    Csv,
    Text,
}

impl Format {
    /// The format that a file's extension names, before any `.gz`.
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        Some(match name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1 {
            "xml" => Self::Xml,
            "html" | "htm" => Self::Html,
            "json" => Self::Json,
            "jsonl" | "ndjson" => Self::Jsonl,
            "txt" | "text" | "csv" | "tsv" => Self::Text,
            _ => return None,
        })
    }
}

impl Reading {
    /// An engine with these options, and the two limits that are options of a run.
    pub fn engine(&self, timeout: Option<Duration>, call_depth: Option<usize>) -> Result<Engine> {
        let mut limits = Limits::default();
        (limits.timeout, limits.memory) = (timeout, self.max_memory);
        limits.call_depth = call_depth.unwrap_or(limits.call_depth);
        for (name, value) in &self.limits {
            set_limit(&mut limits, name, value)
                .map_err(|expected| report::usage(format!("--limit {name}={value}: {expected}")))?;
        }
        let mut access = if self.sandbox { Access::sandbox() } else { Access::new() };
        access = self.allow_read.iter().fold(access, Access::allow_read);
        access = self.allow_write.iter().fold(access, Access::allow_write);
        let version =
            |name: &str| if name == "1.0" { XmlVersion::Xml10 } else { XmlVersion::Xml11 };
        Ok(Engine::new()
            .with_limits(limits)
            .with_access(if self.allow_net { access.allow_net() } else { access })
            .with_input_encoding(self.input_encoding)
            .with_doctype_forbidden(self.forbid_doctype)
            .with_xinclude(self.xinclude)
            .with_dtd_validation(self.dtd_validate)
            .with_xml_version(self.xml_version.as_deref().map(version))
            .with_uri_parameters(self.uri_parameters))
    }
}

fn encoding(label: &str) -> Result<Encoding, &'static str> {
    Encoding::for_label(label).ok_or("expected the name of an encoding, such as windows-1252")
}

fn set_limit(limits: &mut Limits, name: &str, value: &str) -> Result<(), String> {
    *match name {
        "nesting" => &mut limits.nesting,
        "document-size" => &mut limits.document_size,
        "expansion" => &mut limits.expansion,
        "backtracking" => &mut limits.backtracking,
        "digits" => &mut limits.digits,
        "network-timeout" => return seconds(value).map(|time| limits.network_timeout = time),
        _ => return Err("expected one of the limits that --help lists".to_owned()),
    } = size(value)?;
    Ok(())
}
