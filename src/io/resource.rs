//! The content of a resource, and what its source says about it.

use data_url::DataUrl;

use crate::Result;

use super::file;

/// What is at a URI.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Resource {
    /// The content.
    pub bytes: Vec<u8>,
    /// Its encoding, if something besides the content gives it.
    pub encoding: Option<String>,
    /// Where it really is, if the request was redirected. That is then its base URI.
    pub uri: Option<String>,
}

impl From<Vec<u8>> for Resource {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, ..Self::default() }
    }
}

impl Resource {
    /// The content of a `data:` URI (RFC 2397).
    pub(crate) fn from_data_uri(uri: &str) -> Result<Self> {
        let invalid = |cause: &dyn std::fmt::Display| file::cannot_read("a data: URI", cause);
        let data = DataUrl::process(uri).map_err(|cause| invalid(&cause))?;
        let (bytes, _) = data.decode_to_vec().map_err(|cause| invalid(&cause))?;
        // Without a media type the charset would be US-ASCII, which is a part of UTF-8.
        let charset = data.mime_type().get_parameter("charset").filter(|it| *it != "US-ASCII");
        Ok(Self { bytes, encoding: charset.map(str::to_owned), uri: None })
    }

    /// The URI at which it was found when `requested` was asked for, and itself.
    pub(crate) fn found_for(mut self, requested: String) -> (String, Self) {
        (self.uri.take().unwrap_or(requested), self)
    }
}
