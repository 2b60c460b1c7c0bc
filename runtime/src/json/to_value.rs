//! JSON as maps and arrays.

use xylon_xdm::limits::Charge;
use xylon_xdm::{List, Map, Result, Text, Value};

use super::parser::{Parser, Token};
use crate::functions::Duplicates;

/// An array or an object whose end has not come yet.
enum Open {
    /// Where its members start among those of all the open arrays.
    Array(usize),
    /// The entries so far, and the key of the value that is being read.
    Object(Map, Text),
}

/// The value of a whole JSON text.
pub(crate) fn to_value(mut parser: Parser, duplicates: Duplicates) -> Result<Value> {
    let (mut open, mut members, mut charge) = (Vec::new(), Vec::new(), Charge::default());
    loop {
        charge.raise_to(size_of_val(&open[..]) + size_of_val(&members[..]))?;
        let mut value = match parser.token()? {
            Token::Null => Value::Empty,
            Token::Boolean(boolean) => boolean.into(),
            Token::Number(digits) => digits.parse().unwrap_or(f64::NAN).into(),
            Token::String(text) => text.into(),
            Token::Array if parser.has_member(b']')? => {
                open.push(Open::Array(members.len()));
                continue;
            }
            Token::Array => Value::Array(List::default()),
            Token::Object => match parser.key()? {
                Some(key) => {
                    open.push(Open::Object(Map::default(), key));
                    continue;
                }
                None => Map::default().into(),
            },
        };
        // The value may be the last in its container, which may be the last in its own, and so on.
        loop {
            value = match open.pop() {
                None => return parser.finish().map(|()| value),
                Some(Open::Array(start)) => {
                    members.push(value);
                    if parser.has_member(b']')? {
                        open.push(Open::Array(start));
                        break;
                    }
                    List::check_len(members.len() - start)?;
                    Value::Array(members.drain(start..).collect::<Vec<_>>().into())
                }
                Some(Open::Object(mut map, key)) => {
                    duplicates.add(&mut map, key.into(), value)?;
                    if let Some(key) = parser.key()? {
                        open.push(Open::Object(map, key));
                        break;
                    }
                    map.into()
                }
            };
        }
    }
}
