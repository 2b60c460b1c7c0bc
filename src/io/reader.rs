//! Reading the resources that programs and documents name, under the access rules.

use xylon_xdm::uri;

use super::access::Access;
use super::placeholder::real_uri;
use super::resolver::Resolver;
use super::resource::Resource;
use crate::{Error, Listener, Result};

/// The settings of an engine that bear on reading a resource.
pub(crate) struct Reader<'a> {
    pub access: &'a Access,
    pub resolver: &'a dyn Resolver,
    pub listener: &'a dyn Listener,
    pub uses_uri_parameters: bool,
    pub source_root: Option<&'a str>,
}

impl Reader<'_> {
    /// What is at an absolute URI, if that may be read.
    pub fn read(&self, uri: &str) -> Result<Resource> {
        let uri = &*real_uri(uri, self.source_root);
        self.check(uri)?;
        let resolved = self.resolver.read(uri);
        if resolved.is_ok() {
            let hint = match self.uses_uri_parameters {
                true => "only a document takes strip, xinclude, validation, version and format",
                false => "--uri-parameters lets a URI say how its document is read",
            };
            self.warn_of_parameters(uri, hint);
        }
        #[cfg(feature = "net")]
        if resolved.is_err() && self.access.uses_network && super::access::is_on_web(uri) {
            let Some((archive, _)) = super::archive::split(uri) else {
                return super::network::download(uri);
            };
            let archive = std::io::Cursor::new(self.read(archive)?.bytes);
            return super::archive::read(archive, uri).map(Resource::from);
        }
        resolved
    }

    /// The URIs of those members of a collection that may be read.
    pub fn list(&self, uri: &str) -> Result<Vec<String>> {
        let uri = &*real_uri(uri, self.source_root);
        self.check(uri)?;
        let mut members = self.resolver.collection(uri)?;
        members.retain(|member| {
            let skip = |cause: &Error| {
                self.listener.warning(&Error::skipped_for("a member of a collection", cause));
            };
            self.check(member).inspect_err(skip).is_ok()
        });
        Ok(members)
    }

    fn check(&self, uri: &str) -> Result<()> {
        if self.access.trusts_resolver { Ok(()) } else { self.access.check_read(uri) }
    }

    /// Names the parameters in the URI of a local file that have had no effect.
    fn warn_of_parameters(&self, uri: &str, hint: &str) {
        let parts = uri::split_fragment(uri).0.split_once('?');
        let Some((file, query)) = parts.filter(|_| uri::to_path(uri).is_some()) else { return };
        for parameter in query.split([';', '&']).filter(|it| !it.is_empty()) {
            let warning = Error::skipped(format!("the parameter {parameter} of {file} is ignored"));
            self.listener.warning(&warning.with_hint(hint));
        }
    }
}
