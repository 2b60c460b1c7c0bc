//! What the module tells JavaScript.

use serde::Serialize;
use xylon::{Error, ErrorClass, Location};

use crate::item::Item;

#[derive(Serialize)]
#[serde(tag = "event", rename_all = "camelCase")]
pub enum Event<'a> {
    /// Asks for what is at a URI.
    Read {
        uri: &'a str,
    },
    Message {
        text: &'a str,
    },
    Trace {
        text: &'a str,
    },
    Warning {
        error: Failure<'a>,
    },
    /// A secondary result, which is the body.
    Result {
        uri: &'a str,
    },
    /// Says why the instance is about to trap.
    Panic {
        text: &'a str,
    },
    /// Ends a request.
    Answer {
        value: Answer,
    },
    /// Ends a request.
    Failure {
        error: Failure<'a>,
    },
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Answer {
    /// The body is all.
    Body,
    Document {
        id: u32,
    },
    Program {
        id: u32,
        language: &'static str,
        method: Option<&'static str>,
    },
    Items(Vec<Item>),
}

/// The fields of a `XylonError`.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Failure<'a> {
    code: String,
    kind: &'static str,
    message: &'a str,
    hint: Option<&'a str>,
    location: Option<Position<'a>>,
    input_location: Option<Position<'a>>,
    calls: Vec<&'a str>,
    others: Vec<Failure<'a>>,
}

#[derive(Serialize)]
struct Position<'a> {
    uri: &'a str,
    line: usize,
    column: usize,
}

impl<'a> Failure<'a> {
    pub fn of(error: &'a Error) -> Self {
        let position =
            |at: &'a Location| Position { uri: &at.uri, line: at.line, column: at.column };
        let code = error.code.local();
        Self {
            code: if error.is(code) { code.to_owned() } else { error.code.expanded() },
            kind: match error.class {
                ErrorClass::Static => "static",
                ErrorClass::Input => "input",
                ErrorClass::Limit => "limit",
                _ if code.starts_with("XYUS") => "usage",
                _ => "dynamic",
            },
            message: &error.message,
            // The command's options are of no use here.
            hint: error.hint.as_deref().filter(|hint| !hint.starts_with("--")),
            location: error.location.as_ref().map(position),
            input_location: error.input_location.as_ref().map(position),
            calls: error.stack.iter().map(|entry| &*entry.name).collect(),
            others: error.others.iter().map(Self::of).collect(),
        }
    }
}
