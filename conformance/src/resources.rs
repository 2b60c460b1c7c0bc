//! The outside world of a case: files under other URIs, a collation, and silence.

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use xylon::{Collation, Engine, Entities, Files, Listener, Resolver, Resource, uri};

/// Gives files for the URIs that a catalog names, and otherwise reads local files.
#[derive(Default)]
pub struct Aliases {
    files: HashMap<String, (PathBuf, Option<String>)>,
    stored: Stored,
    /// It is set once a document has been opened as a stream.
    pub has_streamed: Arc<AtomicBool>,
}

/// What a case has put at some URIs, which is kept in memory.
pub type Stored = Arc<Mutex<HashMap<String, String>>>;

impl Aliases {
    /// None yet, but for what is stored.
    pub fn over(stored: &Stored) -> Self {
        Self { stored: stored.clone(), ..Self::default() }
    }

    /// Puts a file, in an encoding if that is known, at an absolute URI.
    pub fn add(&mut self, uri: String, file: PathBuf, encoding: Option<&str>) {
        self.files.insert(uri, (file, encoding.map(str::to_owned)));
    }

    /// An engine that reads through these aliases.
    pub fn into_engine(self) -> Engine {
        Engine::new()
            .with_resolver(self)
            .with_listener(Silence)
            .with_collation("http://www.w3.org/xslts/collation/caseblind", CaseBlind)
            .with_entities(Entities::Any)
            .with_collation(
                "http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind",
                CaseBlind,
            )
    }
}

impl Resolver for Aliases {
    fn read(&self, uri: &str) -> xylon::Result<Resource> {
        if let Some(text) = self.stored.lock().ok().and_then(|stored| stored.get(uri).cloned()) {
            return Ok(text.into_bytes().into());
        }
        let Some((file, encoding)) = self.files.get(uri) else { return Files.read(uri) };
        let mut resource = Files.read(&uri::from_path(file))?;
        resource.encoding.clone_from(encoding);
        Ok(resource)
    }

    fn open(&self, uri: &str) -> xylon::Result<Option<Box<dyn Read>>> {
        let file = self.files.get(uri).map(|(file, _)| uri::from_path(file));
        let reader = Files.open(file.as_deref().unwrap_or(uri))?;
        self.has_streamed.fetch_or(reader.is_some(), Ordering::Relaxed);
        Ok(reader)
    }

    fn collection(&self, uri: &str) -> xylon::Result<Vec<String>> {
        Files.collection(uri)
    }

    fn shows_file_system(&self) -> bool {
        true
    }
}

struct Silence;

impl Listener for Silence {
    fn trace(&self, _line: &str) {}

    fn warning(&self, _warning: &xylon::Error) {}
}

struct CaseBlind;

impl Collation for CaseBlind {
    fn key(&self, text: &str) -> Vec<u8> {
        text.chars().flat_map(char::to_lowercase).collect::<String>().into_bytes()
    }

    fn is_by_character(&self) -> bool {
        true
    }
}
