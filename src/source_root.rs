//! Programs that do not say where their sources were, so that any checkout gives the same bytecode.

use std::path::Path;

use xylon_xdm::uri;

use crate::host::compile::compile_uncached;
use crate::host::state::Host;
use crate::io::placeholder::{PLACEHOLDER, rebased};
use crate::{Engine, Error, Language, Program, Result, Schema};

impl Program {
    /// This program, compiled again to name the sources under `folder` by their paths from there.
    /// Its bytecode is then the same wherever that folder is.
    ///
    /// Once it is saved and [loaded](Engine::load), what it opens by a relative URI is looked for
    /// only relative to the file. It fails if the principal module is a file outside the folder.
    pub fn with_source_root(&self, folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        let mut root = uri::from_path(folder);
        if !root.ends_with('/') {
            root.push('/');
        }
        let mut bundle = self.bytecode().source_bundle()?.clone();
        bundle.move_uris(|target| rebased(target, &root, PLACEHOLDER));
        if let Some(principal) = bundle.sources.first().map(|source| &source.uri)
            && principal.starts_with("file:")
            && !principal.starts_with(PLACEHOLDER)
        {
            let message = format!("{principal} is not under the source root {}", folder.display());
            return Err(Error::new("XYUS0005", message));
        }
        // Static expressions, and runs of the program as it is, still read from the real folder.
        let engine = Engine { source_root: Some(root.into()), ..self.engine().clone() };
        let program = match self.language() {
            Language::Xsd => Schema::read(&engine, bundle)?.to_program()?.0,
            _ => compile_uncached(&Host::quiet(&engine), bundle)?,
        };
        let modules = self.module_files().into_iter().map(|path| uri::from_path(&path));
        program.shared.original_modules.get_or_init(|| modules.collect());
        Ok(Self(program))
    }
}
