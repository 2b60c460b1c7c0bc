//! Serialization: one sink for each output method, over one writer of characters.

mod indent;
mod parameters;
mod spelling;
mod text;
mod undecided;
mod writer;
mod xml;

use std::io;

use xylon_xdm::{Names, Result, Shared, Sink, bail};

pub use self::parameters::{Method, Parameters};
use self::text::TextSerializer;
use self::undecided::Undecided;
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
        Some(method) => for_method(method, parameters, names, destination),
        None => Ok(Box::new(Undecided::new(parameters.clone(), names, destination))),
    }
}

fn for_method<'a>(
    method: Method,
    parameters: &Parameters,
    names: Shared<Names>,
    destination: Box<dyn io::Write + 'a>,
) -> Result<Box<dyn Sink + 'a>> {
    let writer = Writer::new(parameters, destination)?;
    Ok(match method {
        Method::Xml => Box::new(XmlSerializer::new(parameters, names, writer)?),
        Method::Text => Box::new(TextSerializer(writer)),
        _ => bail!(SEPM0016, "expected the output method xml or text, found {method:?}"),
    })
}
