//! Running a program, and validating.

use serde::Deserialize;
use xylon::{
    Data, Engine, Error, Language, Result, ResultDocument, Serialization, Severity, Validator,
    Value,
};

use crate::channel::send;
use crate::event::{Answer, Event};
use crate::item::{Given, Item};
use crate::objects::{self, Compiled};

/// What a program or a validator is applied to.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Input {
    /// The XML in the body, with its URI.
    Body(Option<String>),
    Value(Given),
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "camelCase")]
enum Form {
    Text,
    Bytes,
    Items,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Running {
    program: u32,
    form: Form,
    input: Option<Input>,
    params: Vec<(String, Given)>,
    serialization: Vec<(String, String)>,
    initial_template: Option<String>,
    initial_mode: Option<String>,
    phase: Option<String>,
    output_uri: Option<String>,
}

impl Running {
    pub fn answer(self, engine: Engine, body: Vec<u8>) -> Result<(Answer, Vec<u8>)> {
        let program = objects::get::<Compiled>(self.program)?.program.with_engine(engine.clone());
        let (mut options, form) = (xylon::RunOptions::default(), self.form);
        options.input = match self.input {
            Some(Input::Body(uri)) => {
                Some(Data::Node(engine.parse_bytes(body, uri.as_deref())?.into()))
            }
            Some(Input::Value(given)) => Some(given.to_data(&engine)?),
            None => None,
        };
        for (name, value) in self.params {
            options.params.push((name, value.to_data(&engine)?));
        }
        (options.initial_template, options.initial_mode) =
            (self.initial_template, self.initial_mode);
        (options.phase, options.output_uri) = (self.phase, self.output_uri);
        options.serialization = self.serialization;
        let run =
            program.run().options(&options)?.on_result_document(move |it| hand_over(&it, form));
        let body = match form {
            Form::Items => {
                let items = match run.to_value()?.to_data()? {
                    Data::Sequence(items) => items,
                    item => vec![item],
                };
                let items = items.iter().map(Item::of).collect::<Result<_>>()?;
                return Ok((Answer::Items(items), Vec::new()));
            }
            _ if program.language() == Language::XPath && options.serialization.is_empty() => {
                lines(&run.to_value()?)?.into()
            }
            Form::Text => run.to_string()?.into(),
            Form::Bytes => run.to_bytes()?,
        };
        Ok((Answer::Body, body))
    }
}

fn hand_over(result: &ResultDocument, form: Form) -> Result<()> {
    let mut bytes = Vec::new();
    match form {
        Form::Bytes => result.write_to(&mut bytes)?,
        _ => bytes = result.to_string()?.into(),
    }
    send(&Event::Result { uri: &result.uri }, &bytes);
    Ok(())
}

/// The items of an expression, one on each line.
fn lines(items: &Value) -> Result<String> {
    /// A range takes no memory, so no limit has bounded how many items there are.
    const MOST_LINES: usize = 1 << 24;
    if items.len() > MOST_LINES {
        return Err(Error::limit(format!("the result has more than {MOST_LINES} items")));
    }
    let (markup, mut text) = (Serialization::for_reading(), String::new());
    for (index, item) in items.items().enumerate() {
        if index > 0 {
            text.push('\n');
        }
        text += &item.text_or_markup(&markup)?;
    }
    Ok(text)
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Validating {
    schemas: Vec<u32>,
    input: Input,
    params: Vec<(String, Given)>,
    phase: Option<String>,
    root: Option<String>,
    fail_on: Option<String>,
    max_faults: Option<usize>,
}

impl Validating {
    /// The report as JSON.
    pub fn answer(self, engine: Engine, body: Vec<u8>) -> Result<String> {
        let mut validator = Validator::new(&engine);
        for id in self.schemas {
            validator = match objects::get::<Compiled>(id)? {
                Compiled { schema: Some(schema), .. } => validator.with_schema(schema),
                Compiled { program, .. } => {
                    validator.with_program(program.with_engine(engine.clone()))?
                }
            };
        }
        for (name, value) in self.params {
            validator = validator.with_param(name, value.to_data(&engine)?);
        }
        if let Some(phase) = &self.phase {
            validator = validator.with_phase(phase)?;
        }
        if let Some(name) = &self.fail_on {
            let unknown =
                || Error::new("XYUS0005", format!("expected a severity, found \"{name}\""));
            validator = validator.with_fail_on(Severity::named(name).ok_or_else(unknown)?);
        }
        if let Some(name) = self.root {
            validator = validator.with_root(name);
        }
        if let Some(most) = self.max_faults {
            validator = validator.with_max_faults(most);
        }
        let report = match self.input {
            Input::Body(uri) => validator.validate_bytes(body, uri.as_deref())?,
            Input::Value(given) => match given.to_data(&engine)? {
                Data::Node(node) => validator.validate_document(&node.get().to_document()?)?,
                _ => {
                    return Err(Error::new("XYUS0005", "expected a document, found another value"));
                }
            },
        };
        Ok(report.to_json(""))
    }
}
