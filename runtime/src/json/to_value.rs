//! JSON as maps and arrays.

use xylon_xdm::{List, Map, Result, Value, depth};

use super::parser::{Parser, Token};
use crate::functions::Duplicates;

/// The value of a whole JSON text.
pub(crate) fn to_value(mut parser: Parser, duplicates: Duplicates) -> Result<Value> {
    let value = read(&mut parser, duplicates)?;
    parser.finish().map(|()| value)
}

fn read(parser: &mut Parser, duplicates: Duplicates) -> Result<Value> {
    match parser.token()? {
        Token::Null => Ok(Value::Empty),
        Token::Boolean(boolean) => Ok(boolean.into()),
        Token::Number(digits) => Ok(digits.parse().unwrap_or(f64::NAN).into()),
        Token::String(text) => Ok(text.into()),
        Token::Array => depth::nested(|| {
            let mut members = Vec::new();
            while parser.has_member(b']')? {
                List::check_len(members.len() + 1)?;
                members.push(read(parser, duplicates)?);
            }
            Ok(Value::Array(members.into()))
        }),
        Token::Object => depth::nested(|| {
            let mut map = Map::default();
            while let Some(key) = parser.key()? {
                duplicates.add(&mut map, key.into(), read(parser, duplicates)?)?;
            }
            Ok(map.into())
        }),
    }
}
