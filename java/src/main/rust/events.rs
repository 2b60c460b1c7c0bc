//! Batches of events, in both directions. `EventCodes.java` describes them.

use std::collections::HashMap;

use xylon::{Document, DocumentBuilder, EventSink, QName, Result};

use crate::caller::{Caller, Question};
use crate::input::Chunks;
use crate::wire::{Reader, Writer, malformed};

const NAME: u8 = 0;
const START: u8 = 1;
const NAMESPACE: u8 = 2;
const ATTRIBUTE: u8 = 3;
const ID_ATTRIBUTE: u8 = 4;
const END: u8 = 5;
const TEXT: u8 = 6;
const UNESCAPED_TEXT: u8 = 7;
const COMMENT: u8 = 8;
const INSTRUCTION: u8 = 9;
const UNPARSED_ENTITY: u8 = 10;
const LINE: u8 = 11;

/// The size from which a batch is sent.
const BATCH: usize = 32 << 10;

/// The document that Java's batches make.
pub fn build(batches: &Chunks, uri: &str) -> Result<Document> {
    let (mut builder, mut names) = (DocumentBuilder::new(Some(uri))?, Vec::new());
    loop {
        let batch = batches.fetch()?;
        if batch.is_empty() {
            return builder.finish();
        }
        let mut batch = Reader::new(&batch);
        while !batch.is_at_end() {
            add_event(&mut batch, &mut names, &mut builder)?;
        }
    }
}

fn add_event(batch: &mut Reader, names: &mut Vec<QName>, to: &mut DocumentBuilder) -> Result<()> {
    let name = |number: u32| names.get(number as usize).ok_or_else(malformed);
    match batch.tag()? {
        NAME => batch.name().map(|name| names.push(name)),
        START => to.start_element(name(batch.int()?)?),
        NAMESPACE => to.namespace(batch.text()?, batch.text()?),
        ATTRIBUTE => to.attribute(name(batch.int()?)?, batch.text()?),
        ID_ATTRIBUTE => to.id_attribute(name(batch.int()?)?, batch.text()?),
        END => to.end_element(),
        TEXT => to.text(batch.text()?),
        UNESCAPED_TEXT => to.unescaped_text(batch.text()?),
        COMMENT => to.comment(batch.text()?),
        INSTRUCTION => to.processing_instruction(batch.text()?, batch.text()?),
        UNPARSED_ENTITY => to.unparsed_entity(batch.text()?, batch.text()?, batch.text()?),
        LINE => batch.int().map(drop),
        _ => Err(malformed()),
    }
}

/// Sends Java the events that `produce` gives.
pub fn send(caller: &Caller, produce: impl FnOnce(&mut dyn EventSink) -> Result<()>) -> Result<()> {
    let (batch, names, text) = Default::default();
    let mut sender = Sender { caller, batch, names, text };
    produce(&mut sender)?;
    sender.end_text();
    sender.flush()
}

struct Sender<'a> {
    caller: &'a Caller,
    batch: Writer,
    /// The number of each name, by its address. The name is kept so that no other gets that.
    names: HashMap<usize, (usize, QName)>,
    /// The pieces of text since the last other event, which go as one.
    text: String,
}

impl Sender<'_> {
    fn flush(&mut self) -> Result<()> {
        self.caller.ask(Question::Events, &self.batch.bytes)?;
        self.batch.bytes.clear();
        Ok(())
    }

    fn end_text(&mut self) {
        if !self.text.is_empty() {
            self.batch.tag(TEXT).text(&self.text);
            self.text.clear();
        }
    }

    fn event(&mut self, code: u8) -> Result<&mut Writer> {
        self.end_text();
        if self.batch.bytes.len() >= BATCH {
            self.flush()?;
        }
        Ok(self.batch.tag(code))
    }

    fn named_event(&mut self, code: u8, name: &QName) -> Result<&mut Writer> {
        let next = self.names.len();
        let number = self.names.entry(name.address()).or_insert_with(|| (next, name.clone())).0;
        if number == next {
            self.event(NAME)?.name(name);
        }
        Ok(self.event(code)?.int(number))
    }
}

impl EventSink for Sender<'_> {
    fn start_element(&mut self, name: &QName) -> Result<()> {
        self.named_event(START, name).map(drop)
    }

    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.event(NAMESPACE)?.text(prefix).text(uri);
        Ok(())
    }

    fn attribute(&mut self, name: &QName, value: &str) -> Result<()> {
        self.named_event(ATTRIBUTE, name)?.text(value);
        Ok(())
    }

    fn id_attribute(&mut self, name: &QName, value: &str) -> Result<()> {
        self.named_event(ID_ATTRIBUTE, name)?.text(value);
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.event(END).map(drop)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.text.push_str(text);
        if self.text.len() < BATCH {
            return Ok(());
        }
        self.end_text();
        self.flush()
    }

    fn unescaped_text(&mut self, text: &str) -> Result<()> {
        self.event(UNESCAPED_TEXT)?.text(text);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.event(COMMENT)?.text(text);
        Ok(())
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.event(INSTRUCTION)?.text(target).text(data);
        Ok(())
    }
}
