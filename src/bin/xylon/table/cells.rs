//! Rows as CSV, TSV or JSON Lines.

use std::borrow::Cow;

use clap::ValueEnum;
use xylon::{Result, Value};

use crate::report;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Csv,
    Tsv,
    Jsonl,
}

/// How the rows of one table are written.
pub struct Style {
    pub format: Format,
    pub names: Vec<String>,
    pub guards_formulas: bool,
}

/// Rows in memory.
pub struct Writer<'a> {
    style: &'a Style,
    delimited: csv::Writer<Vec<u8>>,
    json: Vec<u8>,
}

impl<'a> Writer<'a> {
    pub fn new(style: &'a Style) -> Self {
        let delimiter = if style.format == Format::Tsv { b'\t' } else { b',' };
        let delimited = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
        Self { style, delimited, json: Vec::new() }
    }

    /// JSON Lines has the names in each row instead.
    pub fn header(&mut self) -> Result<()> {
        if self.style.format == Format::Jsonl {
            return Ok(());
        }
        self.row(&self.style.names.iter().map(|name| name.as_str().into()).collect::<Vec<_>>())
    }

    pub fn row(&mut self, cells: &[Value]) -> Result<()> {
        if self.style.format == Format::Jsonl {
            return self.object(cells);
        }
        let failed = |error: csv::Error| report::output_error(error.into());
        for cell in cells {
            let mut text = text_of(cell)?;
            if self.style.guards_formulas && looks_like_formula(&text) {
                text.to_mut().insert(0, '\'');
            }
            self.delimited.write_field(&*text).map_err(failed)?;
        }
        self.delimited.write_record(None::<&[u8]>).map_err(failed)
    }

    fn object(&mut self, cells: &[Value]) -> Result<()> {
        let out = &mut self.json;
        for (index, (name, cell)) in self.style.names.iter().zip(cells).enumerate() {
            out.push(if index == 0 { b'{' } else { b',' });
            write_string(out, name)?;
            out.push(b':');
            match cell.len() {
                0 => out.extend(b"null"),
                1 => write_item(out, cell)?,
                _ => {
                    for (index, item) in cell.items().enumerate() {
                        out.push(if index == 0 { b'[' } else { b',' });
                        write_item(out, &item)?;
                    }
                    out.push(b']');
                }
            }
        }
        out.extend(b"}\n");
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        if self.style.format == Format::Jsonl {
            return Ok(self.json);
        }
        self.delimited.into_inner().map_err(|error| report::output_error(error.into_error()))
    }
}

/// The items of a cell, between spaces.
fn text_of(cell: &Value) -> Result<Cow<'_, str>> {
    if let Some(text) = cell.as_str() {
        return Ok(text.into());
    }
    Ok(cell.items().map(|item| item.string_value()).collect::<Result<Vec<_>>>()?.join(" ").into())
}

/// A number with a sign is harmless, and stays a number.
fn looks_like_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@'])
            && !text.parse().is_ok_and(f64::is_finite)
}

fn write_string(out: &mut Vec<u8>, text: &str) -> Result<()> {
    serde_json::to_writer(out, text).map_err(|error| report::output_error(error.into()))
}

/// JSON has no infinity or NaN, so those are strings.
fn write_item(out: &mut Vec<u8>, item: &Value) -> Result<()> {
    let text = text_of(item)?;
    if item.as_bool().is_none() && !item.as_f64().is_some_and(f64::is_finite) {
        return write_string(out, &text);
    }
    out.extend(text.bytes());
    Ok(())
}
