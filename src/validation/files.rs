//! A validator from the files of its schemas.

use std::path::{Path, PathBuf};

use xylon_bytecode::MAGIC;

use super::validator::Validator;
use crate::io::file;
use crate::{Compiler, Engine, Language, NodeKind, Result};

/// What a file holds.
enum Kind {
    Bytecode,
    Dtd,
    Schematron,
    Xsd,
}

impl Compiler {
    /// A validator for any mix of XML Schemas, Schematron schemas, their bytecode files and a DTD. The
    /// documents of XML Schema make one schema together.
    ///
    /// ```
    /// let validator = xylon::Engine::new().compiler().validator(["examples/bill.xsd", "examples/bill.sch"])?;
    /// let report = validator.validate_file("examples/bill.xml")?;
    /// assert_eq!(report.faults[0].path.as_deref(), Some("/bill[1]/line[2]"));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn validator(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Validator> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        let engine =
            paths.iter().fold(self.engine.clone(), |engine, path| engine.for_program_file(path));
        let (mut validator, mut documents) = (Validator::new(&engine), Vec::new());
        for path in &paths {
            validator = match kind(&engine, path)? {
                Kind::Bytecode => {
                    let added = validator.with_program(engine.load(path)?);
                    added.map_err(|error| file::naming(error, path))?
                }
                Kind::Dtd => validator.with_dtd(path)?,
                Kind::Schematron => validator
                    .with_program(self.clone().language(Language::Schematron).file(path)?)?,
                Kind::Xsd => {
                    documents.push(path);
                    continue;
                }
            };
        }
        if !documents.is_empty() {
            validator = validator.with_schema(self.schema_files(documents)?);
        }
        Ok(validator.with_engine(engine))
    }
}

/// By the extension, and failing that by the content.
fn kind(engine: &Engine, path: &Path) -> Result<Kind> {
    let extension = path.extension().map(|it| it.to_string_lossy().to_lowercase());
    Ok(match extension.as_deref() {
        Some("xbc") => Kind::Bytecode,
        Some("dtd") => Kind::Dtd,
        Some("sch") => Kind::Schematron,
        Some("xsd") => Kind::Xsd,
        // A pipe can be read only once.
        _ if !path.is_file() => Kind::Xsd,
        _ => {
            let bytes = file::read(path)?;
            if bytes.starts_with(MAGIC) {
                return Ok(Kind::Bytecode);
            }
            let document = engine.for_other_documents().parse_bytes(bytes, None).ok();
            let root = document
                .and_then(|it| it.root().children().find(|it| it.kind() == NodeKind::Element));
            let is_schematron =
                root.and_then(|it| it.name()).is_some_and(|it| it.uri().ends_with("/schematron"));
            if is_schematron { Kind::Schematron } else { Kind::Xsd }
        }
    })
}
