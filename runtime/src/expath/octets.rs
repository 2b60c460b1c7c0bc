//! Binary values as arguments and results, and their conversion from and to text.

use std::rc::Rc;

use xylon_xdm::{Error, ErrorClass, Result, Type, Value, atomic, bail, limits};
use xylon_xml::Encoding;

use super::Module;
use crate::Context;
use crate::argument::{Argument, Outcome};

/// The bytes of a binary value.
pub(super) type Octets = Rc<[u8]>;

/// An `xs:hexBinary` is as good as an `xs:base64Binary`. No one type names both, so a signature
/// says `xs:anyAtomicType` and the check is made here.
impl<'a> Argument<'a> for Octets {
    fn take(value: &'a mut Value) -> Result<Self> {
        match value.base() {
            Value::Base64Binary(bytes) | Value::HexBinary(bytes) => Ok(bytes.clone()),
            Value::Untyped(_) => Self::take(&mut atomic::cast(value, Type::Base64Binary)?),
            _ => bail!(XPTY0004, "expected binary data, found {}", value.describe()),
        }
    }
}

impl Outcome for Vec<u8> {
    fn store(self, result: &mut Value) -> Result<()> {
        binary(self).store(result)
    }
}

/// An `xs:base64Binary`.
pub(super) fn binary(bytes: Vec<u8>) -> Value {
    Value::Base64Binary(bytes.into())
}

/// Fails unless a value of so many bytes may be made, which copies it once.
pub(super) fn afford(bytes: usize) -> Result<()> {
    if bytes > u32::MAX as usize {
        return Err(Error::limit("a binary value would have more than 4 GB"));
    }
    limits::afford(bytes.saturating_mul(2))
}

/// Adds to a value that is being made, if the limits allow that.
pub(super) fn extend(bytes: &mut Vec<u8>, more: &[u8]) -> Result<()> {
    afford(bytes.len() + more.len())?;
    bytes.extend_from_slice(more);
    limits::tick()
}

impl Module {
    /// The encoding of a name, by default UTF-8.
    pub(super) fn encoding(self, label: Option<&str>) -> Result<Encoding> {
        let Some(label) = label else { return Ok(Encoding::UTF_8) };
        let unknown =
            || self.error("unknown-encoding", format!("there is no encoding \"{label}\""));
        Encoding::for_label(label).ok_or_else(unknown)
    }

    /// The module's error `code` in place of another, unless a limit was reached.
    pub(super) fn recoded(self, code: &str, cause: Error) -> Error {
        if cause.class == ErrorClass::Limit { cause } else { self.error(code, &cause.message) }
    }

    /// The text of some bytes. If they have none that XML allows, the error is `code`.
    pub(super) fn decode(
        self,
        cx: &Context,
        bytes: Vec<u8>,
        encoding: Encoding,
        code: &str,
    ) -> Result<String> {
        let text = xylon_xml::decode_as(bytes, encoding).map_err(|it| self.recoded(code, it))?;
        match text.chars().find(|c| !cx.characters().allows(*c)) {
            Some(c) => Err(self.error(code, format!("expected only XML characters, found {c:?}"))),
            None => Ok(text),
        }
    }

    /// The bytes of a text, after a byte-order mark if the encoding's name leaves the order open.
    pub(super) fn encode(self, text: &str, encoding: Encoding, code: &str) -> Result<Vec<u8>> {
        afford(text.len())?;
        let mark = if leaves_order_open(encoding) { "\u{FEFF}" } else { "" };
        let encode = |text| encoding.encode(text).map_err(|cause| self.recoded(code, cause));
        Ok([encode(mark)?, encode(text)?].concat())
    }
}

/// Whether text in an encoding needs a byte-order mark.
pub(super) fn leaves_order_open(encoding: Encoding) -> bool {
    matches!(encoding.name(), "UTF-16" | "UTF-32")
}
