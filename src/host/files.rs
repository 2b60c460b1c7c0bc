//! The access rules, applied to the EXPath file module.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use xylon_runtime::host::FileSystem;
use xylon_xdm::uri;

use super::state::Host;
use crate::io::file;
use crate::{Error, Result};

impl FileSystem for Host {
    fn working_folder(&self) -> Result<PathBuf> {
        // What a static expression finds there is in no log of dependencies.
        self.mark_uncacheable();
        if !self.engine.resolver.shows_file_system() {
            return Err(Error::limit("the resolver gives the file module no file system"));
        }
        std::env::current_dir().map_err(|error| file::unreadable(Path::new("."), &error))
    }

    fn permit_reading(&self, path: &Path) -> Result<()> {
        self.engine.access.check_read(&uri::from_path(path))
    }

    fn permit_writing(&self, path: &Path) -> Result<()> {
        let refused = || Error::limit(format!("{} may not be written", path.display()));
        let program = self.program.as_ref().ok_or_else(refused)?;
        self.results.destination(&uri::from_path(path), program).map(drop)
    }

    fn replace_file(&self, path: &Path, content: &mut dyn Read) -> Result<()> {
        let failed = |error| file::unwritable(path, &error);
        crate::write_file(path, |file| io::copy(content, file).map(drop).map_err(failed))
    }
}
