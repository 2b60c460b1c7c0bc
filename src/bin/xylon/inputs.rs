//! From the INPUT arguments to documents.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use xylon::{Document, Engine, Error, ErrorClass, Result, Value};

use crate::reading::Format;
use crate::report;
use crate::unread::Unread;

const STANDARD_INPUT: &str = "standard input";

/// One document to run a program on.
pub struct Input {
    /// The file, or `-`.
    pub path: PathBuf,
    /// Its place below the folder that was named, or else its file name.
    pub relative: PathBuf,
}

impl Input {
    pub fn standard() -> Self {
        Self { path: "-".into(), relative: "stdin.xml".into() }
    }

    pub fn at(path: &Path) -> Self {
        Self { path: path.to_owned(), relative: path.file_name().unwrap_or_default().into() }
    }

    pub fn is_standard(&self) -> bool {
        self.path == Path::new("-")
    }

    /// What a message calls it.
    pub fn name(&self) -> Cow<'_, str> {
        if self.is_standard() { STANDARD_INPUT.into() } else { self.path.to_string_lossy() }
    }

    pub fn uri(&self) -> Option<String> {
        (!self.is_standard()).then(|| xylon::uri::from_path(&self.path))
    }

    pub fn open(&self) -> Result<Box<dyn Read>> {
        if self.is_standard() {
            return Ok(Box::new(io::stdin()));
        }
        let failed = |error| unreadable(format!("{}: {error}", self.path.display()));
        Ok(Box::new(File::open(&self.path).map_err(failed)?))
    }

    /// Its whole content, if the limits of `engine` allow so much.
    pub fn bytes(&self, engine: &Engine) -> Result<Vec<u8>> {
        engine.read_bytes(self.open()?, &self.name())
    }

    pub fn parse(&self, engine: &Engine) -> Result<Document> {
        if self.is_standard() {
            engine.parse_bytes(standard_bytes(engine)?, None)
        } else if let Some(uri) = as_uri(&self.path) {
            engine.parse_uri(uri)
        } else {
            engine.parse_file(&self.path)
        }
    }

    /// Whether its name says that it is compressed, so that it may hold any amount.
    pub fn has_gzip_name(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
    }

    /// Reads it in a format, or else in the one that its extension names, or else as XML.
    pub fn read(&self, engine: &Engine, format: Option<Format>) -> Result<Content> {
        let (name, uri) = (self.name(), xylon::uri::from_path(&self.path));
        let bytes = || self.bytes(engine);
        let source = if self.is_standard() { STANDARD_INPUT } else { &uri };
        let named = |error: Error| error.within(source);
        match format.or(Format::of(&self.path)).unwrap_or(Format::Xml) {
            Format::Xml => self.parse(engine).map(Content::Document),
            Format::Html => engine
                .parse_html(bytes()?, Some(&*uri).filter(|_| !self.is_standard()))
                .map(Content::Document)
                .map_err(named),
            Format::Json => bytes().map(|bytes| Content::Json(bytes, source.to_owned())),
            Format::Jsonl => Err(report::usage(format!(
                "{name} is JSON Lines, which cannot be read among other formats or as one value"
            ))),
            Format::Csv => bytes().map(|bytes| Content::Csv(bytes, source.to_owned())),
            Format::Text => engine.decode_text(bytes()?).map(Content::Text).map_err(named),
        }
    }
}

/// What an input holds, in a form that threads can share.
#[derive(Clone)]
pub enum Content {
    Document(Document),
    Unread(Unread),
    /// The bytes, and the URI or the name that errors give for them.
    Json(Vec<u8>, String),
    /// The bytes, the URI of their file, and the number of their line in it.
    JsonLine(Vec<u8>, Option<String>, usize),
    /// The bytes, and the URI or the name that errors give for them.
    Csv(Vec<u8>, String),
    Text(String),
}

impl Content {
    /// The document, or the start of one that is unread.
    pub fn document(&self) -> Option<&Document> {
        match self {
            Self::Document(document) => Some(document),
            Self::Unread(unread) => unread.start.as_ref(),
            _ => None,
        }
    }

    /// The context item that it stands for, unless the run is to read that.
    pub fn to_value(&self, engine: &Engine) -> Result<Option<Value>> {
        Ok(Some(match self {
            Self::Document(document) => document.into(),
            Self::Unread(_) => return Ok(None),
            Self::Json(bytes, source) => {
                engine.parse_json(&bytes[..]).map_err(|error| error.within(source))?
            }
            Self::JsonLine(bytes, uri, line) => {
                engine.parse_json(&bytes[..]).map_err(|mut error| {
                    error.message.insert_str(0, &format!("line {line}: "));
                    error.within(uri.as_deref().unwrap_or(STANDARD_INPUT))
                })?
            }
            Self::Csv(bytes, source) => {
                engine.parse_csv(&bytes[..]).map_err(|error| error.within(source))?
            }
            Self::Text(text) => text.as_str().into(),
        }))
    }
}

/// All of standard input.
pub fn standard_bytes(engine: &Engine) -> Result<Vec<u8>> {
    engine.read_bytes(io::stdin(), STANDARD_INPUT)
}

pub fn unreadable(what: String) -> Error {
    Error::new("FODC0002", format!("cannot read {what}")).with_class(ErrorClass::Input)
}

/// The inputs that the arguments name, and then the files in a list. Each of those has its whole
/// path for its place, so that the results of several lists fit together in one folder.
pub fn gather(arguments: &[PathBuf], list: Option<&Path>) -> Result<Vec<Input>> {
    let mut inputs = expand(arguments)?;
    let Some(list) = list else { return Ok(inputs) };
    let bytes = match list == Path::new("-") {
        true => standard_bytes(&Engine::new())?,
        false => {
            fs::read(list).map_err(|error| unreadable(format!("{}: {error}", list.display())))?
        }
    };
    let names: Vec<_> = match bytes.contains(&0) {
        true => bytes.split(|byte| *byte == 0).collect(),
        false => {
            let lines = bytes
                .strip_prefix("\u{FEFF}".as_bytes())
                .unwrap_or(&bytes)
                .split(|it| *it == b'\n');
            lines.map(|line| line.strip_suffix(b"\r").unwrap_or(line)).collect()
        }
    };
    for path in names.into_iter().filter(|name| !name.is_empty()).map(path_of) {
        let named = path.components().filter(|part| matches!(part, Component::Normal(_)));
        inputs.push(Input { relative: named.collect(), path });
    }
    Ok(inputs)
}

/// The inputs that [`gather`] gives, or standard input if there is neither an argument nor a list.
pub fn gather_or_standard(arguments: &[PathBuf], list: Option<&Path>) -> Result<Vec<Input>> {
    let mut inputs = gather(arguments, list)?;
    if inputs.is_empty() && list.is_none() {
        inputs.push(Input::standard());
    }
    Ok(inputs)
}

#[cfg(unix)]
fn path_of(name: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into()
}

#[cfg(not(unix))]
fn path_of(name: &[u8]) -> PathBuf {
    String::from_utf8_lossy(name).into_owned().into()
}

/// The inputs in order, with each folder replaced by the XML files in it and below it.
pub fn expand(arguments: &[PathBuf]) -> Result<Vec<Input>> {
    let mut inputs = Vec::new();
    for path in arguments {
        if path == Path::new("-") {
            inputs.push(Input::standard());
        } else if path.is_dir() {
            let before = inputs.len();
            for entry in walkdir::WalkDir::new(path).sort_by_file_name() {
                let file = entry
                    .map_err(|error| unreadable(format!("{}: {error}", path.display())))?
                    .into_path();
                if Format::of(&file) == Some(Format::Xml) && file.is_file() {
                    inputs.push(Input {
                        relative: file.strip_prefix(path).unwrap_or(&file).to_owned(),
                        path: file,
                    });
                }
            }
            if inputs.len() == before {
                return Err(unreadable(format!("{}: the folder has no XML file", path.display())));
            }
        } else {
            inputs.push(Input::at(path));
        }
    }
    Ok(inputs)
}

/// A file argument that is really a URI.
pub fn as_uri(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| {
        ["file:", "http://", "https://", "urn:", "jar:", "data:"]
            .iter()
            .any(|start| text.starts_with(start))
    })
}
