//! The arguments of `xylon saxon`.

use std::path::{Path, PathBuf};

use xylon::{Engine, Language, Result, Whitespace, uri};

use crate::arguments::{Job, Recover, SaxonCommand};
use crate::compatible::{expanded_name, unsupported};
use crate::inputs;
use crate::reading::Format;
use crate::report;
use crate::session::Source;

const INITIAL_TEMPLATE: &str = "Q{http://www.w3.org/1999/XSL/Transform}initial-template";

/// The options that tune Saxon, and change neither a result nor a safeguard here.
const HARMLESS: &[&str] = &[
    "jit",
    "l",
    "license",
    "opt",
    "projection",
    "quit",
    "relocate",
    "repeat",
    "sa",
    "target",
    "threads",
    "tree",
    "u",
    "versionmsg",
];

/// How inputs are validated against the schema of `-xsd:`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Validation {
    Strict,
    Lax,
}

#[derive(Default)]
pub struct Options {
    pub job: Job,
    pub program: Option<Source>,
    pub sources: Vec<PathBuf>,
    pub schemas: Vec<PathBuf>,
    /// The arguments that are neither options nor parameters.
    positional: Vec<PathBuf>,
    pub whitespace: Whitespace,
    pub export: Option<PathBuf>,
    pub only_compiles: bool,
    pub is_timed: bool,
    pub validation: Option<Validation>,
    /// Whether `xsi:schemaLocation` is followed, if an option says so.
    pub follows_hints: Option<bool>,
    /// Whether `-ext:off` hides the environment and forbids secondary results.
    pub is_confined: bool,
    pub skips_default_attributes: bool,
    pub checks_assertions: bool,
    pub traces_calls: bool,
}

/// A file, which may be given by its URI.
fn path(name: &str) -> PathBuf {
    uri::to_path(name).filter(|_| name.starts_with("file:")).unwrap_or_else(|| name.into())
}

fn paths(list: &str) -> impl Iterator<Item = PathBuf> {
    list.split(';').filter(|name| !name.is_empty()).map(path)
}

/// The source files of the packages that a configuration lists.
fn configured_packages(file: &Path) -> Result<Vec<PathBuf>> {
    let packages = xylon::saxon_packages(&Engine::new().parse_file(file)?.root())?;
    let local = |(_, source): (String, String)| {
        uri::to_path(&source).ok_or_else(|| unsupported("-config", &format!("{source} is no file")))
    };
    packages.into_iter().map(local).collect()
}

impl Options {
    pub fn parse(arguments: &[String]) -> Result<Self> {
        let mut options = Self::default();
        options.job.compiling.reading.input_format = Some(Format::Xml);
        options.job.compiling.dialect = Some(crate::arguments::Dialect::Saxon);
        for word in arguments {
            // The URI in a name may have an equals sign of its own.
            let name_end = word
                .find('}')
                .filter(|_| word.trim_start_matches(['+', '?', '!', 'Q']).starts_with('{'));
            let equals =
                word.char_indices().find(|&(at, c)| c == '=' && at > name_end.unwrap_or(0));
            match (word.strip_prefix('-').filter(|option| !option.is_empty()), equals) {
                (Some(option), _) => options.set(option)?,
                (None, Some((at, _))) => options.set_parameter(&word[..at], &word[at + 1..]),
                (None, None) => options.positional.push(path(word)),
            }
        }
        Ok(options)
    }

    fn set(&mut self, option: &str) -> Result<()> {
        let Job { compiling, running, output, .. } = &mut self.job;
        match option.split_once(':').unwrap_or((option, "")) {
            (
                name @ ("s" | "xsl" | "q" | "xsd" | "o" | "im" | "export" | "json" | "config"),
                "",
            ) => {
                return Err(report::usage(format!("expected a value after -{name}:")));
            }
            ("s", list) => self.sources.extend(paths(list)),
            ("xsl", file) => self.program = Some(Source::File(path(file), Some(Language::Xslt))),
            ("json", file) => {
                compiling.reading.input_format = Some(Format::Json);
                self.sources.push(path(file));
            }
            ("q", "-") => {
                let engine = Engine::new();
                let text = engine.decode_text(inputs::standard_bytes(&engine)?)?;
                self.program = Some(Source::Text(Language::XQuery, text));
            }
            ("q", file) => self.program = Some(Source::File(path(file), Some(Language::XQuery))),
            ("qs", text) => self.program = Some(Source::Text(Language::XQuery, text.into())),
            ("a", "" | "on") => self.program = Some(Source::Associated),
            ("xsd", list) => self.schemas.extend(paths(list)),
            ("xsdversion", version @ ("1.0" | "1.1")) => compiling.xsd_version = version.into(),
            ("xmlversion", "1.1") => compiling.reading.xml_version = Some("1.1".into()),
            ("o", file) => *output = Some(path(file)),
            ("it", "" | "xsl:initial-template") => {
                running.initial_template = Some(INITIAL_TEMPLATE.into())
            }
            ("it", name) => running.initial_template = Some(expanded_name(name)),
            ("im", name) => running.initial_mode = Some(expanded_name(name)),
            ("lib", list) => compiling.packages.extend(paths(list)),
            ("catalog", list) => compiling.catalogs.extend(paths(list)),
            ("strip", "all") => self.whitespace = Whitespace::StripAll,
            ("strip", "none") => self.whitespace = Whitespace::Keep,
            ("strip", "ignorable") => self.whitespace = Whitespace::StripIgnorable,
            ("warnings", "silent") => running.recover = Recover::Silent,
            ("warnings", "recover") => running.recover = Recover::Warn,
            ("warnings", "fatal") => running.recover = Recover::Fail,
            ("export", file) => self.export = Some(path(file)),
            ("now", now) => compiling.time.now = Some(now.into()),
            ("config", file) => compiling.packages.extend(configured_packages(&path(file))?),
            ("val", "" | "strict") => self.validation = Some(Validation::Strict),
            ("val", "lax") => self.validation = Some(Validation::Lax),
            ("xsiloc", switch @ ("" | "on" | "off")) => self.follows_hints = Some(switch != "off"),
            ("ext", switch @ ("" | "on" | "off")) => self.is_confined = switch == "off",
            ("expand", switch @ ("" | "on" | "off")) => {
                self.skips_default_attributes = switch == "off"
            }
            ("-allow-net", "") => compiling.reading.allow_net = true,
            ("-allow-needless-escapes", "") => compiling.allow_needless_escapes = true,
            ("ea", switch @ ("" | "on" | "off")) => self.checks_assertions = switch != "off",
            ("T", "") => self.traces_calls = true,
            ("nogo", "") => self.only_compiles = true,
            ("t", "") => self.is_timed = true,
            ("xi", "" | "on") => compiling.reading.xinclude = true,
            ("dtd", "on") => compiling.reading.dtd_validate = true,
            ("p", "" | "on") => compiling.reading.uri_parameters = true,
            ("a" | "xi" | "dtd" | "p", "off")
            | ("xmlversion", "1.0")
            | ("qversion", "3.1")
            | ("val", "skip") => {}
            (name, _) if HARMLESS.contains(&name) => {}
            _ => return Err(unsupported(&format!("-{option}"), "see xylon saxon --help")),
        }
        Ok(())
    }

    fn set_parameter(&mut self, name: &str, value: &str) {
        let Job { compiling, running, .. } = &mut self.job;
        match name.split_at_checked(1) {
            Some(("!", name)) => running.serialization.push((name.into(), value.into())),
            Some(("?", name)) => {
                compiling.param_expressions.push((expanded_name(name), value.into()))
            }
            Some(("+", name)) => {
                let function = if path(value).is_dir() { "collection" } else { "doc" };
                let address = Engine::new()
                    .with_short_file_uris(true)
                    .file_uri(path(value))
                    .replace('\'', "''");
                compiling
                    .param_expressions
                    .push((expanded_name(name), format!("{function}('{address}')")));
            }
            _ => compiling.params.push((expanded_name(name), value.into())),
        }
    }

    /// Makes the schema of `-xsd:` the one that the inputs of a program are validated against.
    fn place_schemas(&mut self) -> Result<()> {
        if self.validation.is_none() {
            return match self.schemas.is_empty() {
                true => Ok(()),
                false => Err(unsupported("-xsd", "add -val, or import the schema in the program")),
            };
        } else if self.schemas.is_empty() || self.follows_hints == Some(true) {
            return Err(unsupported("-val", "the whole schema must be named by -xsd:"));
        } else if self.skips_default_attributes {
            return Err(unsupported("-expand:off", "validation always supplies defaults"));
        }
        self.job.running.schemas.append(&mut self.schemas);
        Ok(())
    }

    /// Gives the positional arguments their parts: the source comes before a stylesheet, and a
    /// query stands alone.
    pub fn place_positional(&mut self, command: SaxonCommand) -> Result<()> {
        let language =
            if command == SaxonCommand::Query { Language::XQuery } else { Language::Xslt };
        if command != SaxonCommand::Validate {
            self.place_schemas()?;
            if self.program.is_none() {
                self.program = self.positional.pop().map(|file| Source::File(file, Some(language)));
            }
        }
        self.sources.append(&mut self.positional);
        match self.sources.get(1).filter(|_| command != SaxonCommand::Validate) {
            Some(extra) => {
                Err(report::usage(format!("found a second source, {}", extra.display())))
            }
            None => Ok(()),
        }
    }
}
