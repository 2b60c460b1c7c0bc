//! CSV as spreadsheets save it.
//!
//! 1. The delimiter is the one that gives most of the first rows one width.
//! 2. Empty rows are dropped.
//! 3. Rows at the top that fill at most half of the table's width are a title, and the next is the
//!    header.
//! 4. Every other row must fit the header.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;

use csv::{ReaderBuilder, StringRecord};
use xylon_xdm::{self as xdm, List, Map, Text, limits};

use crate::{Engine, Error, ErrorClass, Result, Value};

/// How many rows the delimiter and the header are chosen by.
const SAMPLE: usize = 100;
/// A row that is put after the text. An unclosed quotation mark would swallow it.
const END: &str = "\0";

impl Engine {
    /// Parses CSV as an array with a map for each row, from the names in the header to untyped
    /// values. The delimiter may be a comma, a semicolon, a tab or a bar. A title above the header
    /// is skipped with a warning.
    pub fn parse_csv(&self, bytes: impl Into<Vec<u8>>) -> Result<Value> {
        self.bounded(|| {
            let text = self.decode_text(bytes)?;
            let version = self.xml_version.unwrap_or_default();
            if let Some((at, c)) = text.char_indices().find(|(_, c)| !version.allows(*c)) {
                return Err(fault(&text, at, format!("expected text, found {c:?}")));
            }
            // Excel names the delimiter in a line of its own.
            let (delimiter, skipped) = match text.as_bytes() {
                [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => (*delimiter, 1),
                _ => (delimiter_of(&text), 0),
            };
            let rows = || rows(&text, delimiter).skip(skipped);
            let (_, width) = commonest(rows().take(SAMPLE).flatten().map(|row| extent(&row)));
            let mut rows = rows().peekable();
            let is_title =
                |row: &Result<StringRecord>| row.as_ref().is_ok_and(|it| 2 * extent(it) <= width);
            while let Some(title) = rows.next_if(is_title).transpose()? {
                let line = line_at(&text, start(&title));
                self.listener.warning(&Error::skipped(format!(
                    "line {line} of the CSV is taken for a title, and skipped"
                )));
            }
            let Some(header) = rows.next().transpose()? else {
                return Ok(Value(xdm::Value::Array(List::default())));
            };
            let header =
                Header::new(&header).map_err(|cause| fault(&text, start(&header), cause))?;
            let maps = limits::ticking(rows).map(|row| header.map_of(&row??, &text));
            Ok(Value(xdm::Value::Array(maps.collect::<Result<_>>()?)))
        })
    }
}

fn line_at(text: &str, offset: usize) -> usize {
    // The reader may count the line ends before a row as part of it.
    let rest = text.get(offset..).unwrap_or_default().trim_start_matches(['\r', '\n']);
    let before = &text[..text.len() - rest.len()];
    1 + before.matches(['\r', '\n']).count() - before.matches("\r\n").count()
}

fn fault(text: &str, offset: usize, cause: String) -> Error {
    Error::new("XYCV0001", format!("line {}: {cause}", line_at(text, offset)))
        .with_class(ErrorClass::Input)
}

fn start(row: &StringRecord) -> usize {
    row.position().map_or(0, |position| position.byte() as usize)
}

/// The number of a row's last field that is not blank.
fn extent(row: &StringRecord) -> usize {
    row.len() - row.iter().rev().take_while(|field| field.trim().is_empty()).count()
}

/// The rows that are not empty.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Result<StringRecord>> {
    let source = text.as_bytes().chain(&b"\n"[..]).chain(END.as_bytes());
    let reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(source);
    reader.into_records().filter_map(|row| match row {
        Err(error) => Some(Err(fault(text, 0, error.to_string()))),
        Ok(row) if extent(&row) == 0 || row.as_slice() == END => None,
        Ok(row) if row.as_slice().ends_with(END) => {
            Some(Err(fault(text, start(&row), "a quotation mark is never closed".into())))
        }
        Ok(row) => Some(Ok(row)),
    })
}

/// How often the commonest of some widths occurs, and that width. Of equals, the greatest wins.
fn commonest(widths: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    for width in widths {
        *counts.entry(width).or_insert(0) += 1;
    }
    counts.into_iter().map(|(width, count)| (count, width)).max().unwrap_or_default()
}

fn delimiter_of(text: &str) -> u8 {
    let fit = |delimiter: &u8| {
        let widths = rows(text, *delimiter).take(SAMPLE).flatten().map(|row| row.len());
        commonest(widths.filter(|width| *width > 1))
    };
    // Of equals, the last wins.
    b"|\t;,".iter().copied().max_by_key(fit).unwrap_or(b',')
}

struct Header {
    /// The key of each column, and whether the header has named it.
    columns: Vec<(xdm::Value, bool)>,
    /// Whether a space follows each delimiter, and so is no part of a value.
    is_spaced: bool,
}

impl Header {
    /// A column without a name, such as the index that pandas writes, has its number for one.
    fn new(row: &StringRecord) -> Result<Self, String> {
        let (mut columns, mut seen) = (Vec::new(), HashSet::new());
        for (index, field) in row.iter().take(extent(row)).map(str::trim).enumerate() {
            let name = if field.is_empty() { (index + 1).to_string() } else { field.to_owned() };
            if !seen.insert(name.clone()) {
                return Err(format!("the header has the name \"{name}\" twice"));
            }
            columns.push((Value::from(name).0, !field.is_empty()));
        }
        let is_spaced = row.len() > 1 && row.iter().skip(1).all(|field| field.starts_with(' '));
        Ok(Self { columns, is_spaced })
    }

    fn map_of(&self, row: &StringRecord, text: &str) -> Result<xdm::Value> {
        let width = self.columns.len();
        if row.len() < width || extent(row) > width {
            let cause = format!("expected {width} fields as in the header, found {}", row.len());
            return Err(fault(text, start(row), cause));
        }
        let mut map = Map::with_capacity(width);
        for ((key, is_named), field) in self.columns.iter().zip(row) {
            let field = if self.is_spaced { field.trim_start_matches(' ') } else { field };
            if *is_named || !field.is_empty() {
                map.insert(key.clone(), xdm::Value::Untyped(Text::new(field)?));
            }
        }
        Ok(map.into())
    }
}
