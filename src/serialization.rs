//! How a result is written.

use xylon_bytecode::{Language, Manifest};
use xylon_xdm::SerializerStyle;
use xylon_xml::{Method, Parameters};

use crate::{Encoding, QName, Result};

/// The parameters of Serialization 3.1.
#[derive(Clone, Debug, Default)]
pub struct Serialization(pub(crate) Parameters);

impl Serialization {
    /// The default parameters.
    pub fn new() -> Self {
        Self::default()
    }

    /// The parameters that show any value to a reader: the adaptive method, with no XML declaration.
    pub fn for_reading() -> Self {
        let mut parameters = Parameters::default();
        (parameters.method, parameters.omit_xml_declaration) = (Some(Method::Adaptive), Some(true));
        parameters.raises_every_error = true;
        Self(parameters)
    }

    /// Sets a parameter, such as `indent` to `yes`. Names in a value are written `Q{uri}local`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        self.0.set(name, value)
    }

    /// The parameters of XSLT 1.0's `xsl:output` that have been chosen, as [`set`](Self::set) takes them.
    pub fn basic_parameters(&self) -> Vec<(&'static str, String)> {
        let own = &self.0;
        let word = |flag: Option<bool>| flag.map(|it| if it { "yes" } else { "no" }.to_owned());
        let cdata: Vec<_> = own.cdata_section_elements.iter().map(QName::expanded).collect();
        let all = [
            ("cdata-section-elements", (!cdata.is_empty()).then(|| cdata.join(" "))),
            ("doctype-public", own.doctype_public.clone()),
            ("doctype-system", own.doctype_system.clone()),
            ("encoding", own.encoding.clone()),
            ("indent", word(own.indent)),
            ("media-type", own.media_type.clone()),
            ("method", self.method().map(str::to_owned)),
            ("omit-xml-declaration", word(own.omit_xml_declaration)),
            ("standalone", word(own.standalone)),
            ("version", own.version.clone()),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    /// The name of the output method, unless the result is to decide it.
    pub fn method(&self) -> Option<&'static str> {
        self.0.method.map(|method| match method {
            Method::Xml => "xml",
            Method::Xhtml => "xhtml",
            Method::Html => "html",
            Method::Text => "text",
            Method::Json => "json",
            Method::Adaptive => "adaptive",
        })
    }

    /// The media type, if one has been chosen.
    pub fn media_type(&self) -> Option<&str> {
        self.0.media_type.as_deref()
    }

    /// The name of the encoding, if one has been chosen.
    pub fn encoding(&self) -> Option<&str> {
        self.0.encoding.as_deref()
    }

    /// The encoding of the output, which is UTF-8 by default. An unknown one is `SESU0007`.
    pub fn output_encoding(&self) -> Result<Encoding> {
        self.0.output_encoding()
    }

    /// The byte-order mark with which the output starts, or no bytes.
    pub fn byte_order_mark(&self) -> Result<Vec<u8>> {
        let encoding = self.output_encoding()?;
        let mark = if self.0.has_byte_order_mark(encoding) { "\u{FEFF}" } else { "" };
        Ok(encoding.encode(mark)?.into_owned())
    }

    /// The parameters that a program declares.
    pub(crate) fn of(manifest: &Manifest) -> Result<Self> {
        let mut parameters = Parameters::default();
        // Only XSLT chooses the method by the result.
        parameters.method = (manifest.language != Language::Xslt).then_some(Method::Xml);
        parameters.is_backwards = manifest.is_backwards;
        for (name, value) in &manifest.output {
            parameters.set(name, value)?;
        }
        for (character, text) in &manifest.character_map {
            parameters.map_character(*character, text);
        }
        if manifest.language == Language::Xslt && parameters.method == Some(Method::Adaptive) {
            parameters.omit_xml_declaration.get_or_insert(false);
        }
        Ok(Self::in_dialect_of(manifest, parameters))
    }

    /// The parameters of one of a program's results, in the style of its dialect.
    pub(crate) fn in_dialect_of(manifest: &Manifest, mut parameters: Parameters) -> Self {
        parameters.style = manifest.dialect.serializer;
        if parameters.style == SerializerStyle::Saxon && manifest.is_backwards {
            // This is XSLT 1.0's default, which the compiler supplies and Saxon does not have.
            parameters.html_version.take_if(|version| *version == 4.0);
        }
        Self(parameters)
    }
}
