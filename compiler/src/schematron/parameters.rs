//! The parameters of an abstract pattern. They are replaced in its expressions as text, so a value
//! may be any part of an expression.

use foldhash::HashMap;
use xylon_xdm::{Result, chars, limits};

use super::element::{Element, Reader};
use crate::markup::Text;

/// The values by name.
#[derive(Default)]
pub(super) struct Parameters<'a>(HashMap<&'a str, Text<'a>>);

impl<'a> Parameters<'a> {
    /// The parameters that an instance gives, with the defaults of its abstract pattern for the
    /// rest.
    pub fn new(
        reader: &Reader<'a, '_>,
        instance: &Element,
        given: &[Element],
        declared: &[Element],
    ) -> Result<Self> {
        let mut values = HashMap::default();
        for parameter in given.iter().chain(declared).filter(|it| it.kind() == "param") {
            let name = reader.keep(parameter.required("name")?);
            if !values.contains_key(name) {
                let missing =
                    || instance.error(format!("expected a value for the parameter {name}"));
                values.insert(name, reader.text(parameter, "value").ok_or_else(missing)?);
            }
        }
        Ok(Self(values))
    }

    /// An expression with its parameters replaced. If it is nothing but one, errors point to the value.
    pub fn replace(&self, reader: &Reader<'a, '_>, text: Text<'a>) -> Result<Text<'a>> {
        if self.0.is_empty() {
            return Ok(text);
        } else if let Some(value) = text.token().strip_prefix('$').and_then(|it| self.0.get(it)) {
            return Ok(*value);
        }
        let mut pieces = text.value.split('$');
        let mut replaced = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let end = piece.find(|c| !chars::is_name_char(c)).unwrap_or(piece.len());
            match self.0.get(&piece[..end]) {
                Some(value) => {
                    limits::afford(2 * (replaced.len() + value.value.len()))?;
                    replaced.extend([value.value, &piece[end..]]);
                }
                None => replaced.extend(["$", piece]),
            }
        }
        Ok(Text { value: reader.keep(&replaced), ..text })
    }
}
