//! Reading inputs as the options say.

use xylon::{Document, Error, Result, SplitPath};

use super::Session;
use crate::inputs::{Content, Input, as_uri};
use crate::reading::Format;

impl Session {
    /// Reads an input, in the format that the options or its name give.
    pub fn read(&self, input: &Input) -> Result<Content> {
        let content = input.read(&self.engine, self.compiling.reading.input_format)?;
        let Content::Document(document) = content else {
            if self.schema.is_some() {
                let message = format!("{} is not XML, and is not validated", input.name());
                self.reporter.warn(&Error::skipped(message));
            }
            return Ok(content);
        };
        self.typed(document).map(Content::Document)
    }

    /// A document with its types, if there is a schema.
    pub fn typed(&self, document: Document) -> Result<Document> {
        match &self.schema {
            Some(schema) if self.validates_laxly => schema.annotate_laxly(&document),
            Some(schema) => schema.annotate(&document),
            None => Ok(document),
        }
    }

    /// Whether an input is XML unless its name says otherwise.
    pub fn expects_xml(&self) -> bool {
        self.compiling.reading.input_format.is_none_or(|format| format == Format::Xml)
    }

    fn format_of(&self, input: &Input) -> Format {
        self.compiling
            .reading
            .input_format
            .or_else(|| Format::of(&input.path))
            .unwrap_or(Format::Xml)
    }

    /// Whether the inputs are JSON Lines. Without any, that is asked of standard input.
    pub fn has_json_lines(&self, inputs: &[Input]) -> bool {
        let is_lines = |input: &Input| self.format_of(input) == Format::Jsonl;
        if inputs.is_empty() { is_lines(&Input::standard()) } else { inputs.iter().all(is_lines) }
    }

    /// Whether an input is XML whose records are the same in a stream as in the whole document.
    pub fn can_split(&self, input: &Input) -> bool {
        let reading = &self.compiling.reading;
        self.format_of(input) == Format::Xml
            && as_uri(&input.path).is_none()
            && !(reading.xinclude || reading.dtd_validate || self.has_schema())
            && !self.running.whole_input
            && !self.param_expressions.iter().any(|(_, expression)| expression.reads_input())
    }

    /// The path of `--split`, with the prefixes that the options bind.
    pub fn split_path(&self, path: &str) -> Result<SplitPath> {
        SplitPath::new(path, &self.compiling.namespaces)
    }
}
