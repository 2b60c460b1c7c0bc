//! The files that a transformation writes, and the options that forbid some.

use std::path::{Path, PathBuf};

use xylon::{Error, ErrorClass, Program, Result, ResultDocument, output};

use crate::compatible::file_of;
use crate::report;

/// The code of the error that an access rule gives.
pub const REFUSAL: &str = "XYIO0003";

#[derive(Clone, Default)]
pub struct Permissions {
    pub refuses_files: bool,
    pub refuses_folders: bool,
    /// The only folder under which files may be written.
    pub subtree: Option<PathBuf>,
}

impl Permissions {
    fn check(&self, file: &Path) -> Result<()> {
        // Real paths, so that neither `..` nor a symbolic link leads out.
        let is_outside = |folder: &PathBuf| {
            let folder = output::target(folder.join("file"));
            let folder = folder.as_deref().and_then(Path::parent);
            !output::target(file).zip(folder).is_some_and(|(file, folder)| file.starts_with(folder))
        };
        let lacks_folder = || file.parent().is_some_and(|it| it != Path::new("") && !it.exists());
        let option = if self.refuses_files {
            "--nowrite"
        } else if self.subtree.as_ref().is_some_and(is_outside) {
            "--writesubtree"
        } else if self.refuses_folders && lacks_folder() {
            "--nomkdir"
        } else {
            return Ok(());
        };
        let message = format!("{option} forbids writing {}", file.display());
        Err(Error::new(REFUSAL, message).with_class(ErrorClass::Limit))
    }

    /// Writes a file, unless there are no bytes: xsltproc makes no empty file.
    pub fn write(&self, file: &Path, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        self.check(file)?;
        xylon::write_file(file, |file| file.write_all(bytes).map_err(report::output_error))
    }

    pub fn write_secondary(&self, result: &ResultDocument, program: &Program) -> Result<()> {
        let (file, mut bytes) = (file_of(result, program)?, Vec::new());
        result.write_to(&mut bytes)?;
        self.write(&file, &bytes)
    }
}
