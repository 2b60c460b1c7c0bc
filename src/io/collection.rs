//! The URIs of collections, with Saxon's parameters, and the members of those in local files.

use std::io::Read;
use std::path::Path;

use xylon_regex::Regex;
use xylon_xdm::uri;
use xylon_xml::ParseOptions;

use super::{archive, file};
use crate::{Error, Result};

/// What becomes of a member that cannot be read or parsed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum OnError {
    #[default]
    Fail,
    Warn,
    Ignore,
}

/// The query of a collection's URI.
#[derive(Default)]
pub(crate) struct Parameters {
    /// A glob for the names of members, which may use the operators of a regular expression.
    select: Option<String>,
    /// A regular expression for the names of members, unless there is a glob.
    pattern: Option<String>,
    recurses: bool,
    pub on_error: OnError,
    /// The media type of every member, if their names and content are not to decide.
    pub content_type: Option<String>,
    /// The parameters that are not about the collection itself, as they were written.
    pub others: Vec<String>,
}

impl Parameters {
    /// The parameters in the URI of a local collection. Any other query is its resolver's business.
    pub fn of(uri: &str) -> Self {
        let mut parameters = Self::default();
        let is_local = uri::to_path(archive::container(uri)).is_some();
        let query =
            uri::split_fragment(uri).0.split_once('?').filter(|_| is_local).unwrap_or_default().1;
        for parameter in query.split([';', '&']).filter(|it| !it.is_empty()) {
            match parameter.split_once('=').unwrap_or_default() {
                ("select", glob) => parameters.select = Some(decoded(glob)),
                ("match", pattern) => parameters.pattern = Some(decoded(pattern)),
                ("recurse", value @ ("yes" | "no")) => parameters.recurses = value == "yes",
                ("on-error", "fail") => parameters.on_error = OnError::Fail,
                ("on-error", "warning" | "warn") => parameters.on_error = OnError::Warn,
                ("on-error", "ignore") => parameters.on_error = OnError::Ignore,
                ("content-type", name) => parameters.content_type = Some(decoded(name)),
                // A collection is always stable, which `stable=no` allows too.
                ("stable", "yes" | "no") | ("metadata", "no") => {}
                _ => parameters.others.push(parameter.to_owned()),
            }
        }
        parameters
    }

    /// The regular expression that the whole name of a member must match, if there is one.
    fn name_test(&self) -> Result<Option<Regex>> {
        let from_glob = |glob: &String| {
            glob.replace('.', "\\.").replace('?', ".?").replace('*', ".*").replace("[!", "[^")
        };
        let pattern = self.select.as_ref().map(from_glob).or_else(|| self.pattern.clone());
        pattern.map(|pattern| Regex::new(&format!("^({pattern})$"), "s")).transpose()
    }
}

fn decoded(text: &str) -> String {
    String::from_utf8_lossy(&uri::percent_decode(text)).into_owned()
}

/// The URI of a member, and the name by which it is selected.
type Member = (String, String);

/// The URIs of the members of a collection, whose folder, glob or file is at `path`.
pub(super) fn members(uri: &str, path: &Path) -> Result<Vec<String>> {
    let invalid = |error: Error| Error::new("FODC0004", format!("{uri}: {}", error.message));
    let mut parameters = Parameters::of(uri);
    let candidates = if path.is_dir() {
        let depth = if parameters.recurses { "**/" } else { "" };
        // A glob that leads into folders is matched as a path. Hidden files must be asked for.
        let names = match parameters.select.take_if(|glob| glob.contains('/')) {
            Some(glob) => glob,
            None if parameters.select.as_ref().is_some_and(|glob| glob.starts_with('.')) => {
                ".*".into()
            }
            None => "*".into(),
        };
        matching_files(&format!(
            "{}/{depth}{names}",
            glob::Pattern::escape(&path.to_string_lossy())
        ))?
    } else if !path.is_file() && path.to_string_lossy().contains('*') {
        matching_files(&path.to_string_lossy())?
    } else if is_archive(path)? {
        let folder = decoded(archive::split(uri).unwrap_or_default().1);
        archive_entries(path, folder.trim_end_matches('/'))?
    } else {
        listed_documents(path)?
    };
    let (test, mut selected) = (parameters.name_test().map_err(invalid)?, Vec::new());
    for (uri, name) in candidates {
        if test.as_ref().map_or(Ok(true), |test| test.is_match(&name))? {
            selected.push(uri);
        }
    }
    Ok(selected)
}

fn matching_files(pattern: &str) -> Result<Vec<Member>> {
    let options = glob::MatchOptions {
        require_literal_leading_dot: !pattern.ends_with("/.*"),
        ..Default::default()
    };
    let found = glob::glob_with(pattern, options)
        .map_err(|error| Error::new("FODC0004", format!("{pattern}: {error}")))?;
    let mut members = Vec::new();
    for path in found {
        let path = path.map_err(|error| file::unreadable(error.path(), error.error()))?;
        if let Some(name) = path.file_name().filter(|_| path.is_file()) {
            members.push((uri::from_path(&path), name.to_string_lossy().into_owned()));
        }
    }
    Ok(members)
}

fn is_archive(path: &Path) -> Result<bool> {
    let mut start = [0; 2];
    Ok(file::open(path)?.read_exact(&mut start).is_ok() && start == *b"PK")
}

/// The files at any depth in a folder of an archive, each named by its path below that folder.
fn archive_entries(path: &Path, folder: &str) -> Result<Vec<Member>> {
    let uri = uri::from_path(path);
    let start = if folder.is_empty() { String::new() } else { format!("{folder}/") };
    let names = archive::file_names(path, &uri)?;
    let member = |name: &String| {
        Some((archive::entry_uri(&uri, name), name.strip_prefix(&start)?.to_owned()))
    };
    Ok(names.iter().filter_map(member).collect())
}

/// The members that a file of the form `<collection><doc href="…"/></collection>` lists.
fn listed_documents(path: &Path) -> Result<Vec<Member>> {
    let uri = uri::from_path(path);
    let invalid = || {
        let expected = "expected a folder, a glob, an archive or a <collection> of <doc href>";
        Error::new("FODC0004", format!("{expected} as a collection, found {uri}"))
    };
    let options = ParseOptions { uri: Some(&uri), ..ParseOptions::default() };
    let root = xylon_xml::parse_bytes(file::read(path)?, &options)?.root();
    let list = root.elements().find(|top| top.local_name() == "collection").ok_or_else(invalid)?;
    let member = |entry: xylon_xdm::Node| {
        let href = entry.attribute("", "href").filter(|_| entry.local_name() == "doc")?;
        let name = decoded(href.rsplit('/').next()?);
        Some((uri::resolve(&entry.base_uri()?, href), name))
    };
    list.elements().map(|entry| member(entry).ok_or_else(invalid)).collect()
}
