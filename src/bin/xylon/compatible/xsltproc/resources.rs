//! How `xylon xsltproc` finds and reads files.

use std::path::{Path, PathBuf};

use xylon::{Engine, Entities, Files, Resolver, Resource, Result, Serialization, Value, uri};

use crate::{inputs, notices};

const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";

/// The file itself if it exists, and else the first of the same name in one of some folders.
pub fn find(file: &Path, folders: &[PathBuf]) -> PathBuf {
    let name = file.file_name().filter(|_| !file.exists());
    let mut namesakes = folders.iter().filter_map(|folder| Some(folder.join(name?)));
    namesakes.find(|path| path.is_file()).unwrap_or_else(|| file.to_owned())
}

/// Says that a file has been read, in the words that build tools look for.
pub fn trace(file: &Path) {
    let working = std::env::current_dir().unwrap_or_default();
    let name = file.strip_prefix(working).unwrap_or(file).display();
    notices::emit(&format!("Loaded URL=\"{name}\" ID=\"(null)\"\n"));
}

/// Local files, and failing that the file of the same name in one of some folders.
#[derive(Clone)]
pub struct Resources {
    pub search_path: Vec<PathBuf>,
    pub traces_loads: bool,
    pub includes_in_stylesheet: bool,
    /// The URI of a stylesheet that is on standard input.
    pub standard_input: Option<String>,
}

impl Resources {
    fn read_file(&self, address: &str) -> Result<Resource> {
        let name = address.rsplit('/').next().unwrap_or(address);
        let beside = |folder: &PathBuf| uri::resolve(&uri::from_path(&folder.join("file")), name);
        let read = |address: &str| {
            let resource = Files.read(address)?;
            if let Some(file) = uri::to_path(address).filter(|_| self.traces_loads) {
                trace(&file);
            }
            Ok(resource)
        };
        read(address).or_else(|error| {
            self.search_path.iter().find_map(|folder| read(&beside(folder)).ok()).ok_or(error)
        })
    }

    /// A stylesheet module with its inclusions in place, and any other resource as it is.
    fn with_inclusions(&self, address: &str, resource: Resource) -> Result<Resource> {
        let text = String::from_utf8_lossy(&resource.bytes);
        if !text.contains(XSLT) || !text.contains(XINCLUDE) {
            return Ok(resource);
        }
        let plain = Self { includes_in_stylesheet: false, ..self.clone() };
        let engine = Engine::new().with_resolver(plain).with_entities(Entities::Any);
        let module = engine.with_xinclude(true).parse_bytes(resource.bytes, Some(address))?;
        Ok(Value::from(&module).serialize(&Serialization::new())?.into_bytes().into())
    }
}

impl Resolver for Resources {
    fn read(&self, uri: &str) -> Result<Resource> {
        let resource = match self.standard_input.as_deref() == Some(uri) {
            true => inputs::standard_bytes(&Engine::new())?.into(),
            false => self.read_file(uri)?,
        };
        if self.includes_in_stylesheet { self.with_inclusions(uri, resource) } else { Ok(resource) }
    }

    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        Files.collection(uri)
    }
}
