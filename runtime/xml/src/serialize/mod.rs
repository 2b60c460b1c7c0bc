//! Serialization: one sink for each output method, over one writer of characters.

mod adaptive;
mod html;
mod indent;
mod json;
mod libxslt;
mod parameter_document;
mod parameters;
mod saxon;
mod spelling;
mod start_tag;
mod text;
mod undecided;
mod writer;
mod xml;

use std::io;

use xylon_xdm::{Error, Names, Output, Result, SerializerStyle, Shared, Sink, Value, bail, limits};

use self::adaptive::AdaptiveSerializer;
use self::json::JsonSerializer;
pub use self::json::{JSON_ESCAPES, write_json_escape};
pub use self::parameter_document::ParameterDocument;
pub use self::parameters::{INDENT_SPACES, Method, NEXT_IN_CHAIN, Parameters};
use self::saxon::XmlIndenter;
use self::start_tag::WholeTags;
use self::text::TextSerializer;
use self::undecided::MethodDetector;
use self::writer::Writer;
use self::xml::XmlSerializer;

/// A sink that writes one document, and flushes `destination` at its end.
///
/// With no method among the parameters, the first element decides, as it does in XSLT.
pub fn serializer<'a>(
    parameters: &Parameters,
    names: Shared<Names>,
    destination: Box<dyn io::Write + 'a>,
) -> Result<Box<dyn Sink + 'a>> {
    match parameters.method {
        // libxslt passes over a method that it does not know.
        Some(method) if method != Method::Xhtml || !parameters.follows_libxslt() => {
            for_method(method, parameters, names, destination)
        }
        _ => Ok(Box::new(MethodDetector::new(parameters.clone(), names, destination))),
    }
}

/// Writes a whole sequence. With no method among the parameters, it is XML.
pub fn serialize(
    value: &Value,
    parameters: &Parameters,
    names: &Shared<Names>,
    destination: &mut dyn io::Write,
) -> Result<()> {
    let method = parameters.method.unwrap_or(Method::Xml);
    if method.takes_items() {
        let writer = Writer::new(parameters, Box::new(destination))?;
        return if method == Method::Json {
            let mut json = JsonSerializer { writer, parameters, names };
            json.value(value).and_then(|()| json.writer.flush())
        } else {
            let mut adaptive = AdaptiveSerializer { writer, parameters, names };
            adaptive.sequence(value).and_then(|()| adaptive.writer.flush())
        };
    }
    let sink = for_method(method, parameters, names.clone(), Box::new(destination))?;
    let mut output =
        Output::to_sink(sink, names.clone(), parameters.item_separator.as_deref(), false)?;
    output.items(value)?;
    output.finish().map(drop)
}

/// Serializes a value to a string. The encoding still decides which characters become references.
pub fn serialize_to_string(
    value: &Value,
    parameters: &Parameters,
    names: &Shared<Names>,
) -> Result<String> {
    let mut parameters = parameters.clone();
    parameters.skips_encoding = true;
    let mut buffer = limits::Buffer::default();
    serialize(value, &parameters, names, &mut buffer)?;
    String::from_utf8(buffer.bytes).map_err(|error| Error::new("SESU0007", error.to_string()))
}

fn for_method<'a>(
    method: Method,
    parameters: &Parameters,
    names: Shared<Names>,
    destination: Box<dyn io::Write + 'a>,
) -> Result<Box<dyn Sink + 'a>> {
    if parameters.follows_libxslt() && !method.takes_items() {
        return libxslt::serializer(method, parameters, names, destination);
    }
    let writer = Writer::new(parameters, destination)?;
    Ok(match method {
        Method::Xml if parameters.style == SerializerStyle::Saxon => {
            let next = XmlSerializer::new(parameters, names.clone(), writer, None)?;
            Box::new(WholeTags::new(XmlIndenter::new(parameters, names, next)))
        }
        Method::Xml => Box::new(XmlSerializer::new(parameters, names, writer, None)?),
        Method::Html | Method::Xhtml => {
            html::serializer(parameters, method == Method::Xhtml, names, writer)?
        }
        Method::Text => Box::new(TextSerializer(writer)),
        Method::Json | Method::Adaptive => {
            bail!(SEPM0016, "expected an output method for a tree, found {method:?}")
        }
    })
}
