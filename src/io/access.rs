//! What programs and documents may reach. Every read and write that they ask for comes through here.

use std::path::{Path, PathBuf};

use xylon_xdm::uri;

use super::output::Destination;
use super::{archive, file};
use crate::{Error, ErrorClass, Result};

/// What programs and documents may reach, beyond the files that the caller itself names.
///
/// By default a program may read any local file and the environment variables, and may write under
/// the working folder and the folder of its output. It may not use the network.
#[derive(Clone, Debug, Default)]
pub struct Access {
    is_sandbox: bool,
    pub(crate) trusts_resolver: bool,
    readable: Vec<PathBuf>,
    writable: Vec<PathBuf>,
    pub(crate) uses_network: bool,
}

impl Access {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// No file and no environment variable, apart from the folder of a program that is compiled or
    /// loaded from a file, and what is then allowed.
    pub fn sandbox() -> Self {
        Self { is_sandbox: true, ..Self::default() }
    }

    /// Lets programs, and the entities and inclusions of documents, read a file or a folder tree.
    pub fn allow_read(mut self, path: impl AsRef<Path>) -> Self {
        self.readable.extend(real_path(path.as_ref()));
        self
    }

    /// Lets stylesheets write their results to a file or under a folder.
    pub fn allow_write(mut self, path: impl AsRef<Path>) -> Self {
        self.writable.extend(
            Destination::of(path.as_ref().components().as_path()).map(Destination::into_path),
        );
        self
    }

    /// Lets programs and documents read `http` and `https` URIs that the resolver does not know.
    #[cfg(feature = "net")]
    pub fn allow_net(self) -> Self {
        Self { uses_network: true, ..self }
    }

    /// Lets programs read whatever the engine's [`Resolver`](crate::Resolver) gives, in a sandbox
    /// too. This is for a resolver that has rules of its own.
    pub fn allow_resolver(self) -> Self {
        Self { trusts_resolver: true, ..self }
    }

    /// Lets programs read the folder that holds a file.
    pub(crate) fn allow_read_beside(mut self, file: &Path) -> Self {
        self.readable.extend(folder_of(&uri::from_path(file)));
        self
    }

    /// Only what has been expressly allowed.
    pub(crate) fn without_defaults(&self) -> Self {
        Self { is_sandbox: true, ..self.clone() }
    }

    pub(crate) fn is_sandbox(&self) -> bool {
        self.is_sandbox
    }

    /// Whether the caller has allowed this very resource to be read.
    pub(crate) fn grants(&self, uri: &str) -> bool {
        self.uses_network && is_on_web(uri) || is_under(uri, &self.readable)
    }

    pub(crate) fn check_read(&self, uri: &str) -> Result<()> {
        if self.is_sandbox && uri::to_path(archive::container(uri)).is_some() && !self.grants(uri) {
            return Err(refused_read(uri, "it is outside the sandbox"));
        }
        Ok(())
    }

    /// The file to which a result with this URI may be written, in a run with that base output URI.
    pub(crate) fn destination(&self, result: &str, base: Option<&str>) -> Result<PathBuf> {
        let working = file::working_folder();
        let (target, mut folders) = (uri::resolve(&working, result), self.writable.clone());
        if !self.is_sandbox {
            folders.extend([&*working].into_iter().chain(base).filter_map(folder_of));
        }
        let is_allowed = |real: PathBuf| folders.iter().any(|folder| real.starts_with(folder));
        // A descriptor is allowed by its own name, or by that of the file that it is open on.
        let may_write = |path: &PathBuf| {
            Destination::of(path).map(Destination::into_path).is_ok_and(is_allowed)
                || real_path(path).is_some_and(is_allowed)
        };
        uri::to_path(&target).filter(may_write).ok_or_else(|| {
            let why = match self.is_sandbox {
                true => "it is outside the sandbox",
                false => "it is under neither the output folder nor the working folder",
            };
            Error::new("XYIO0003", format!("cannot write {target}: {why}"))
                .with_class(ErrorClass::Limit)
                .with_hint("--allow-write DIR allows it")
        })
    }
}

/// Whether reading a resource takes HTTP or HTTPS.
pub(crate) fn is_on_web(uri: &str) -> bool {
    let uri = archive::container(uri);
    let is = |name: &str| uri::scheme(uri).is_some_and(|scheme| scheme.eq_ignore_ascii_case(name));
    is("http") || is("https")
}

pub(crate) fn refused_read(uri: &str, why: &str) -> Error {
    let flag = if is_on_web(uri) { "--allow-net" } else { "--allow-read DIR" };
    file::cannot_read(uri, why).with_class(ErrorClass::Limit).with_hint(format!("{flag} allows it"))
}

/// Whether a URI names a file under one of some folders. Real paths are compared, so that neither
/// `..` nor a symbolic link leads out.
pub(crate) fn is_under(uri: &str, folders: &[PathBuf]) -> bool {
    !folders.is_empty()
        && real_file(uri).is_some_and(|file| folders.iter().any(|folder| file.starts_with(folder)))
}

/// The real path of the folder that holds what an absolute URI names.
pub(crate) fn folder_of(uri: &str) -> Option<PathBuf> {
    real_file(&uri::resolve(Some(uri).filter(|uri| uri::is_absolute(uri))?, "."))
}

/// The real path of the file that a URI names, or of the archive that it leads into.
fn real_file(uri: &str) -> Option<PathBuf> {
    real_path(&uri::to_path(archive::container(uri))?)
}

/// A path that need not exist yet, without `..` and symbolic links.
fn real_path(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let existing = path.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok())?;
    let rest =
        path.strip_prefix(existing).ok().filter(|rest| rest.iter().all(|part| part != ".."))?;
    Some(rest.iter().fold(existing.canonicalize().ok()?, |path, part| path.join(part)))
}
