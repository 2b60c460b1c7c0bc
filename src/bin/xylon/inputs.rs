//! From the INPUT arguments to documents.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use xylon::{Document, Engine, Error, ErrorClass, Result};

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

    pub fn is_standard(&self) -> bool {
        self.path == Path::new("-")
    }

    pub fn parse(&self, engine: &Engine) -> Result<Document> {
        if self.is_standard() {
            engine.parse_bytes(standard_bytes()?, None)
        } else {
            engine.parse_file(&self.path)
        }
    }
}

/// All of standard input.
pub fn standard_bytes() -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(format!("standard input: {error}")))?;
    Ok(bytes)
}

fn unreadable(what: String) -> Error {
    Error::new("FODC0002", format!("cannot read {what}")).with_class(ErrorClass::Input)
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
                if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml"))
                    && file.is_file()
                {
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
            inputs.push(Input {
                path: path.clone(),
                relative: path.file_name().unwrap_or_default().into(),
            });
        }
    }
    Ok(inputs)
}
