//! Reads serialized output back from its bytes, with decoders that are not those under test.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use xylon::Serialization;

use crate::assertion::Unchecked;

/// The text of `output`, whose bytes must be in the encoding that the parameters name. A byte order
/// mark stays, unless it is the one that UTF-16 requires.
pub fn decode(
    output: xylon::Result<Vec<u8>>,
    parameters: &Serialization,
) -> Result<xylon::Result<String>, Unchecked> {
    let bytes = match output {
        Ok(bytes) => bytes,
        Err(error) => return Ok(Err(error)),
    };
    let label = parameters.encoding().unwrap_or("UTF-8").trim();
    let strictly = |encoding: &'static Encoding, bytes| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes).map(String::from)
    };
    // To `encoding_rs`, the labels of ASCII and Latin-1 mean windows-1252.
    let text = match (label.to_ascii_lowercase().as_str(), &bytes[..]) {
        ("us-ascii" | "ascii", _) if !bytes.is_ascii() => None,
        ("iso-8859-1", _) => Some(bytes.iter().copied().map(char::from).collect()),
        ("utf-16", [0xFF, 0xFE, rest @ ..]) => strictly(UTF_16LE, rest),
        ("utf-16", [0xFE, 0xFF, rest @ ..] | rest) => strictly(UTF_16BE, rest),
        _ => {
            let encoding = Encoding::for_label(label.as_bytes());
            strictly(encoding.ok_or_else(|| format!("the runner cannot read {label}"))?, &bytes)
        }
    };
    Ok(Ok(text.ok_or_else(|| format!("the output is not {label}"))?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_must_be_in_their_encoding() {
        let read = |bytes: &[u8], label| {
            let mut parameters = Serialization::new();
            parameters.set("encoding", label).unwrap();
            decode(Ok(bytes.to_vec()), &parameters).ok().map(Result::unwrap)
        };
        assert_eq!(read(b"\xE9\x80", "ISO-8859-1").unwrap(), "é\u{80}");
        assert_eq!(read("é".as_bytes(), "ISO-8859-1").unwrap(), "Ã©");
        assert_eq!(read(b"\xFF\xFE\xE9\0", "UTF-16").unwrap(), "é");
        assert_eq!(read(b"\xFE\xFF\0\xE9", "UTF-16").unwrap(), "é");
        assert_eq!(read("é".as_bytes(), "US-ASCII"), None);
        assert_eq!(read(b"\xE9", "UTF-8"), None);
    }
}
