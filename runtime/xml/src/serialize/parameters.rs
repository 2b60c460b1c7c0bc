//! The serialization parameters, and their lexical forms.

use std::collections::BTreeMap;

use xylon_xdm::{QName, Result, SerializerStyle, bail, chars, error};

use crate::Encoding;

/// The expanded name of `saxon:indent-spaces`.
pub const INDENT_SPACES: &str = "Q{http://saxon.sf.net/}indent-spaces";
/// The expanded name of `saxon:next-in-chain`.
pub const NEXT_IN_CHAIN: &str = "Q{http://saxon.sf.net/}next-in-chain";

/// An output method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names are the specification's")]
pub enum Method {
    Xml,
    Xhtml,
    Html,
    Text,
    Json,
    Adaptive,
}

impl Method {
    /// Whether the method writes a sequence as it is, and so cannot be fed a document's events.
    pub fn takes_items(self) -> bool {
        matches!(self, Self::Json | Self::Adaptive)
    }
}

/// The parameters of Serialization 3.1. One that is `None` takes the default of the method.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names are the specification's")]
pub struct Parameters {
    pub allow_duplicate_names: Option<bool>,
    /// XSLT's addition: whether the items make a document before they are serialized.
    pub build_tree: Option<bool>,
    pub byte_order_mark: Option<bool>,
    pub cdata_section_elements: Vec<QName>,
    pub doctype_public: Option<String>,
    pub doctype_system: Option<String>,
    pub encoding: Option<String>,
    pub escape_uri_attributes: Option<bool>,
    pub html_version: Option<f64>,
    pub include_content_type: Option<bool>,
    pub indent: Option<bool>,
    pub item_separator: Option<String>,
    /// Whether the defaults are those of XSLT 1.0, which has no XHTML method.
    pub is_backwards: bool,
    /// Whether XML 1.1 is written unless `version` says otherwise.
    pub is_xml_11: bool,
    pub json_node_output_method: Option<Method>,
    pub media_type: Option<String>,
    pub method: Option<Method>,
    pub normalization_form: Option<String>,
    pub omit_xml_declaration: Option<bool>,
    /// `None` is `omit`.
    pub standalone: Option<bool>,
    pub suppress_indentation: Vec<QName>,
    pub undeclare_prefixes: Option<bool>,
    pub use_character_maps: BTreeMap<char, String>,
    pub version: Option<String>,
    /// Not a parameter of the specification: whether the result is for a string, and so is UTF-8
    /// without a byte-order mark whatever encoding it declares.
    pub skips_encoding: bool,
    /// Not a parameter of the specification: whether the adaptive method fails on a node that it
    /// cannot write, instead of marking the place.
    pub raises_every_error: bool,
    /// Not a parameter of the specification: whose choices are made where it leaves them open.
    pub style: SerializerStyle,
    /// Not a parameter of the specification: whether the result is a secondary one.
    pub is_secondary: bool,
    /// `saxon:indent-spaces`: the width of a level of indentation.
    pub indent_spaces: Option<u8>,
    /// `saxon:next-in-chain`: the URI of a stylesheet that takes the result in place of a serializer.
    pub next_in_chain: Option<String>,
}

impl Parameters {
    /// Sets a parameter from its lexical value, in which QNames have the form `Q{uri}local`.
    ///
    /// An unknown name is `SEPM0017`, and a wrong value `SEPM0016`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let token = chars::trim(value);
        let wrong =
            |expected| error!(SEPM0016, "expected {expected} for {name}, found \"{value}\"");
        let boolean = || match token {
            "yes" | "true" | "1" => Ok(Some(true)),
            "no" | "false" | "0" => Ok(Some(false)),
            _ => Err(wrong("yes or no")),
        };
        let qnames = || {
            let qnames: Option<_> = chars::tokens(value).map(QName::from_expanded).collect();
            qnames.ok_or_else(|| wrong("names of elements"))
        };
        let method = || match token.strip_prefix("Q{}").unwrap_or(token) {
            "xml" => Ok(Some(Method::Xml)),
            "xhtml" => Ok(Some(Method::Xhtml)),
            "html" => Ok(Some(Method::Html)),
            "text" => Ok(Some(Method::Text)),
            "json" if name == "method" => Ok(Some(Method::Json)),
            "adaptive" if name == "method" => Ok(Some(Method::Adaptive)),
            _ => Err(wrong("an output method")),
        };
        let literal = |is_valid: bool, expected| match is_valid {
            true => Ok((!value.is_empty()).then(|| value.to_owned())),
            false => Err(wrong(expected)),
        };
        match name {
            "allow-duplicate-names" => self.allow_duplicate_names = boolean()?,
            "build-tree" => self.build_tree = boolean()?,
            "byte-order-mark" => self.byte_order_mark = boolean()?,
            "cdata-section-elements" => self.cdata_section_elements = qnames()?,
            "doctype-public" => {
                self.doctype_public =
                    literal(crate::parse::is_public_id(value), "a public identifier")?;
            }
            "doctype-system" => {
                let is_quotable = !(value.contains('"') && value.contains('\''));
                self.doctype_system = literal(is_quotable, "one kind of quotation mark at most")?;
            }
            "encoding" => self.encoding = Some(token.to_owned()),
            "escape-uri-attributes" => self.escape_uri_attributes = boolean()?,
            "html-version" => {
                let is_decimal = token.bytes().all(|b| b.is_ascii_digit() || b"+-.".contains(&b));
                let version = token.parse().ok().filter(|_| is_decimal);
                self.html_version = Some(version.ok_or_else(|| wrong("a decimal"))?);
            }
            "include-content-type" => self.include_content_type = boolean()?,
            "indent" => self.indent = boolean()?,
            INDENT_SPACES | "saxon:indent-spaces" => {
                let spaces = token.parse().map_err(|_| wrong("a number from 0 to 255"))?;
                self.indent_spaces = Some(spaces);
            }
            "item-separator" => self.item_separator = Some(value.to_owned()),
            "json-node-output-method" => self.json_node_output_method = method()?,
            "media-type" => self.media_type = Some(token.to_owned()),
            "method" => self.method = method()?,
            "normalization-form" => self.normalization_form = Some(token.to_owned()),
            NEXT_IN_CHAIN => self.next_in_chain = (!token.is_empty()).then(|| token.to_owned()),
            "omit-xml-declaration" => self.omit_xml_declaration = boolean()?,
            "standalone" => self.standalone = if token == "omit" { None } else { boolean()? },
            "suppress-indentation" => self.suppress_indentation = qnames()?,
            "undeclare-prefixes" => self.undeclare_prefixes = boolean()?,
            "version" => self.version = Some(token.to_owned()),
            _ => bail!(SEPM0017, "expected a serialization parameter, found \"{name}\""),
        }
        Ok(())
    }

    /// Whether libxslt's serializers are to be used. They lack what XSLT 2.0 added.
    pub(super) fn follows_libxslt(&self) -> bool {
        self.style == SerializerStyle::Libxslt
            && self.use_character_maps.is_empty()
            && self.suppress_indentation.is_empty()
            && self.normalization_form.as_deref().is_none_or(|form| form == "none")
    }

    /// The width of a level of indentation in markup.
    pub(super) fn indent_step(&self) -> usize {
        self.indent_spaces.unwrap_or(3).into()
    }

    /// The encoding that they name. An unknown one is `SESU0007`.
    pub fn output_encoding(&self) -> Result<Encoding> {
        let Some(label) = &self.encoding else { return Ok(Encoding::UTF_8) };
        Encoding::for_label(label)
            .ok_or_else(|| error!(SESU0007, "expected a known encoding, found \"{label}\""))
    }

    /// The label by which the output declares its encoding: the given one, if XML's syntax allows it.
    pub(super) fn declared_encoding(&self) -> &str {
        let given = self.encoding.as_deref().filter(|label| crate::parse::is_encoding_name(label));
        given.unwrap_or_else(|| self.output_encoding().unwrap_or(Encoding::UTF_8).name())
    }

    /// Whether output in an encoding starts with a byte-order mark.
    pub fn has_byte_order_mark(&self, encoding: Encoding) -> bool {
        encoding.is_unicode() && self.byte_order_mark.unwrap_or(encoding.needs_mark())
    }

    /// Adds to the character map, in place of any earlier entry for `character`.
    pub fn map_character(&mut self, character: char, replacement: &str) {
        self.use_character_maps.insert(character, replacement.to_owned());
    }
}
