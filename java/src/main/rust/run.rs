//! The request that runs a program.

use std::io::{self, BufWriter, Write};

use xylon::{Data, Result, Run, Value};

use crate::caller::{Caller, Question};
use crate::input::Input;
use crate::wire::{Reader, Writer, malformed};
use crate::{events, values};

/// The most bytes of a result that go to Java at a time.
const CHUNK: usize = 64 << 10;

/// Serves what `Run.java` has written.
pub fn serve(caller: &Caller, request: &mut Reader, reply: &mut Writer) -> Result<()> {
    let program = request.program()?;
    let engine = program.engine();
    caller.trees.borrow_mut().engine = Some(engine.clone());
    let value = |request: &mut Reader| values::read(caller, engine, request)?.to_value();

    let mut run = program.run().cancellation(&caller.abortion);
    if request.flag()? {
        run = match program.streams_input() && request.has_tag(values::SOURCE) {
            true => Input::read(request)?.feed(run, engine)?,
            false => run.input(value(request)?),
        };
    }
    for _ in 0..request.int()? {
        run = run.param(request.text()?, value(request)?);
    }
    for (name, value) in request.pairs()? {
        run = run.set(name, value);
    }
    if let Some(name) = request.optional_text()? {
        run = run.initial_template(name);
    }
    if let Some(name) = request.optional_text()? {
        run = run.initial_mode(name);
    }
    if let Some(uri) = request.optional_text()? {
        run = run.output_uri(uri);
    }
    deliver(caller, run, request, reply)
}

/// Runs for one of the destinations of `Run.java`.
fn deliver(caller: &Caller, run: Run, request: &mut Reader, reply: &mut Writer) -> Result<()> {
    match request.text()? {
        "BYTES" => {
            let mut stream = BufWriter::new(Stream(caller));
            run.write_to(&mut stream)?;
            // If this fails, Java has the exception.
            _ = stream.flush();
        }
        "TEXT" => {
            let text = run.to_string()?;
            let mut rest = text.as_str();
            while !rest.is_empty() {
                let chunk;
                (chunk, rest) = rest.split_at(rest.floor_char_boundary(CHUNK));
                caller.ask(Question::Write, chunk.as_bytes())?;
            }
        }
        "FILE" => run.to_file(request.text()?)?,
        "EVENTS" => events::send(caller, |sink| run.to_sink(sink))?,
        "VALUE" => values::write(caller, reply, &run.to_value()?.to_data()?),
        "FIRST_ATOM" => {
            let first = run.to_value()?.items().next().unwrap_or_else(Value::empty);
            let data = match first.as_node() {
                Some(node) => Data::String(node.text().into()),
                None => first.to_data()?,
            };
            values::write(caller, reply, &data);
        }
        _ => return Err(malformed()),
    }
    Ok(())
}

/// The caller's output stream.
struct Stream<'a>(&'a Caller);

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK)];
        let written = self.0.ask(Question::Write, chunk);
        written.map(|_| chunk.len()).map_err(|error| io::Error::other(error.to_string()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
