//! Documents as events: pushed in by another parser or DOM, and sent out to one.

use std::sync::Arc;

use foldhash::HashMap;
use xylon_xdm::{
    self as xdm, Name, Names, NamespaceSet, Output, Role, Shared, Sink, Symbol, Text, chars,
    namespace,
};

use crate::{Document, Error, ErrorClass, Node, QName, Result};

/// A receiver of the content of a document.
///
/// After `start_element` come the element's namespaces, then its attributes, then its children.
/// Text may come in several pieces.
pub trait EventSink {
    /// Opens an element.
    fn start_element(&mut self, name: &QName) -> Result<()>;

    /// A binding in which the element differs from its parent. The empty prefix is the default
    /// namespace, and an empty URI removes a binding.
    fn namespace(&mut self, _prefix: &str, _uri: &str) -> Result<()> {
        Ok(())
    }

    /// An attribute of the element just opened.
    fn attribute(&mut self, name: &QName, value: &str) -> Result<()>;

    /// An attribute that identifies its element, as one that a DTD declares to be an ID does.
    fn id_attribute(&mut self, name: &QName, value: &str) -> Result<()> {
        self.attribute(name, value)
    }

    /// Closes the innermost open element.
    fn end_element(&mut self) -> Result<()>;

    /// Character data.
    fn text(&mut self, text: &str) -> Result<()>;

    /// Character data for which XSLT has disabled output escaping.
    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        self.text(text)
    }

    /// A comment.
    fn comment(&mut self, _text: &str) -> Result<()> {
        Ok(())
    }

    /// A processing instruction.
    fn processing_instruction(&mut self, _target: &str, _data: &str) -> Result<()> {
        Ok(())
    }
}

/// Builds a document from events. It declares the prefixes that names need, and refuses whatever
/// could not be written as XML.
///
/// ```
/// use xylon::{DocumentBuilder, EventSink, QName};
///
/// let mut builder = DocumentBuilder::new(None)?;
/// builder.start_element(&QName::new("o", "urn:orders", "order"))?;
/// builder.attribute(&QName::unqualified("id"), "7")?;
/// builder.end_element()?;
/// let id = xylon::Engine::new().xpath("string(*/@id)")?.run().input(builder.finish()?).to_value()?;
/// assert_eq!(id.as_str(), Some("7"));
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct DocumentBuilder {
    names: Shared<Names>,
    output: Output<'static>,
    open: usize,
}

fn require(holds: bool, wanted: &str, found: &str) -> Result<()> {
    if holds {
        return Ok(());
    }
    let found: String = found.chars().take(60).flat_map(char::escape_debug).collect();
    let error = Error::new("FODC0002", format!("expected {wanted}, found \"{found}\""));
    Err(error.with_class(ErrorClass::Input))
}

fn require_characters(text: &str) -> Result<()> {
    // Only controls, U+FFFE and U+FFFF are excluded, and the last two begin with the byte EF.
    let is_doubtful = |byte: u8| (byte < b' ') & (byte != b'\n') | (byte == 0xEF);
    let is_plain = !text.bytes().fold(false, |found, byte| found | is_doubtful(byte));
    require(is_plain || text.chars().all(chars::is_xml_char), "characters that XML allows", text)
}

fn require_binding(prefix: &str, uri: &str) -> Result<()> {
    require(prefix.is_empty() || chars::is_ncname(prefix), "a prefix", prefix)?;
    let is_reserved = prefix == "xmlns"
        || uri == namespace::XMLNS
        || (prefix == "xml") != (uri == namespace::XML);
    let is_allowed = !is_reserved && (prefix.is_empty() || !uri.is_empty());
    require(is_allowed, "a namespace that the prefix can be bound to", uri)?;
    require_characters(uri)
}

impl DocumentBuilder {
    /// Starts a document. The URI, which must be absolute, is its base URI.
    pub fn new(uri: Option<&str>) -> Result<Self> {
        let names = Shared::new(Names::default());
        let mut output = Output::new(names.clone(), false);
        output.start_document(uri.map(Arc::from).as_ref())?;
        Ok(Self { names, output, open: 0 })
    }

    /// The document, once every element has been closed.
    pub fn finish(mut self) -> Result<Document> {
        require(self.open == 0, "the end of an element", "the end of the events")?;
        self.output.end()?;
        let root = self.output.finish()?;
        let root = root.as_node().ok_or_else(|| Error::new("FODC0002", "there is no document"))?;
        Ok(Document(xdm::Document::containing(root)))
    }

    /// Declares an unparsed entity, before the first element. Its URI must be absolute.
    pub fn unparsed_entity(&mut self, name: &str, uri: &str, public_id: &str) -> Result<()> {
        let (name, system_id, public_id) = (name.into(), uri.into(), public_id.into());
        self.output.unparsed_entity(&xdm::UnparsedEntity { name, system_id, public_id })
    }

    fn add_attribute(&mut self, name: &QName, value: &str, role: Role) -> Result<()> {
        require(!name.is("", "xmlns"), "an attribute that is no declaration", "xmlns")?;
        require_characters(value)?;
        self.output.attribute(self.name(name)?, Text::new(value)?, role)
    }

    fn name(&self, name: &QName) -> Result<Name> {
        require(chars::is_ncname(name.local()), "a local name", name.local())?;
        require_binding(name.prefix(), name.uri())?;
        Ok(self.names.name(name))
    }
}

impl EventSink for DocumentBuilder {
    fn start_element(&mut self, name: &QName) -> Result<()> {
        self.output.start_element(self.name(name)?, NamespaceSet::default(), false, None)?;
        self.open += 1;
        Ok(())
    }

    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        require_binding(prefix, uri)?;
        // An element in no namespace removes the default one by itself.
        if uri.is_empty() { Ok(()) } else { self.output.namespace(prefix, uri) }
    }

    fn attribute(&mut self, name: &QName, value: &str) -> Result<()> {
        self.add_attribute(name, value, Role::Plain)
    }

    fn id_attribute(&mut self, name: &QName, value: &str) -> Result<()> {
        self.add_attribute(name, value, Role::Id)
    }

    fn end_element(&mut self) -> Result<()> {
        require(self.open > 0, "no end, as no element is open", "the end of an element")?;
        self.open -= 1;
        self.output.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        require_characters(text)?;
        self.output.text(text, false)
    }

    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        require_characters(text)?;
        self.output.text(text, true)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        require(!text.contains("--") && !text.ends_with('-'), "the text of a comment", text)?;
        require_characters(text)?;
        self.output.comment(text)
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        require(
            chars::is_ncname(target) && !target.eq_ignore_ascii_case("xml"),
            "a target",
            target,
        )?;
        require(!data.contains("?>"), "the data of a processing instruction", data)?;
        require_characters(data)?;
        self.output.processing_instruction(target, data)
    }
}

impl Node {
    /// Sends the node and all that is in it to a sink.
    pub fn send_to(&self, sink: &mut dyn EventSink) -> Result<()> {
        self.0.send_to(&mut Outbound::new(sink, self.0.names().clone()))
    }
}

/// Passes events on to a caller's sink, with their names spelt out.
pub(crate) struct Outbound<'s> {
    sink: &'s mut dyn EventSink,
    names: Shared<Names>,
    qnames: HashMap<Name, QName>,
}

impl<'s> Outbound<'s> {
    pub fn new(sink: &'s mut dyn EventSink, names: Shared<Names>) -> Self {
        Self { sink, names, qnames: HashMap::default() }
    }
}

impl Sink for Outbound<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.sink.start_element(self.qnames.entry(name).or_insert_with(|| self.names.qname(name)))
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.sink.namespace(self.names.text(prefix), self.names.text(uri))
    }

    fn attribute(&mut self, name: Name, value: &str, role: Role) -> Result<()> {
        let name = self.qnames.entry(name).or_insert_with(|| self.names.qname(name));
        match role {
            Role::Id => self.sink.id_attribute(name, value),
            _ => self.sink.attribute(name, value),
        }
    }

    fn end_element(&mut self) -> Result<()> {
        self.sink.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.sink.text(text)
    }

    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        self.sink.unescaped_text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.sink.comment(text)
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.sink.processing_instruction(target, data)
    }
}
