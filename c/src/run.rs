//! Running a program.

use std::ffi::c_void;
use std::path::PathBuf;
use std::rc::Rc;

use xylon::{Cancellation, Program, Result, Run, RunOptions, Serialization, Value};

use crate::boundary::{attempt, change, free, given, make, xylon_text};
use crate::buffer::xylon_buffer;
use crate::callbacks::{
    Callback, SharedReader, xylon_reader, xylon_release, xylon_result_handler, xylon_writer,
};
use crate::document::xylon_document;
use crate::error::xylon_error;
use crate::program::xylon_program;
use crate::value::xylon_value;

/// A program with its input and settings. It can be started any number of times, on the thread that
/// made it.
pub struct xylon_run {
    program: Program,
    options: RunOptions,
    input: Option<Input>,
    params: Vec<(String, Value)>,
    on_result: Option<Rc<Callback<xylon_result_handler>>>,
}

enum Input {
    Item(Value),
    File(PathBuf),
    /// A reader, and the URI of its document.
    Reader(SharedReader, Option<String>),
}

impl From<Program> for xylon_run {
    fn from(program: Program) -> Self {
        let (options, input, params, on_result) = Default::default();
        Self { program, options, input, params, on_result }
    }
}

fn prepared(handle: Option<&xylon_run>) -> Result<Run<'_>> {
    let handle = given(handle)?;
    let mut run = handle.program.run().options(&handle.options)?;
    run = match &handle.input {
        Some(Input::Item(item)) => run.input(item),
        Some(Input::File(path)) => run.input_file(path),
        Some(Input::Reader(reader, uri)) => run.input_reader(reader.clone(), uri.as_deref()),
        None => run,
    };
    for (name, value) in &handle.params {
        run = run.param(name, value);
    }
    if let Some(handler) = handle.on_result.clone() {
        run = run.on_result_document(move |result| handler.accept(&result));
    }
    Ok(run)
}

/// Gives a name a value, in place of any that it has.
fn assign<T>(entries: &mut Vec<(String, T)>, name: &str, value: T) {
    entries.retain(|(known, _)| known != name);
    entries.push((name.to_owned(), value));
}

/// Sets an option, or with null unsets it.
fn set_option(
    run: Option<&mut xylon_run>,
    option: fn(&mut RunOptions) -> &mut Option<String>,
    text: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(run, error, |run| {
        text.optional().map(|it| *option(&mut run.options) = it.map(Into::into))
    })
}

/// A run of a program, with no input.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_new(
    program: Option<&xylon_program>,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_run>> {
    make(error, || Ok(given(program)?.0.clone()))
}

/// Makes a document the input.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_document(
    run: Option<&mut xylon_run>,
    document: Option<&xylon_document>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(run, error, |run| {
        given(document).map(|it| run.input = Some(Input::Item((&it.0).into())))
    })
}

/// Makes any item the input.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_input(
    run: Option<&mut xylon_run>,
    input: Option<&xylon_value>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(run, error, |run| given(input).map(|it| run.input = Some(Input::Item(it.value.clone()))))
}

/// Makes an XML file the input. Each start of the run reads it, and holds no more than it needs: nodes
/// of a large file in the result may lack their lines, and relatives outside them.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_file(
    run: Option<&mut xylon_run>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(run, error, |run| path.path().map(|it| run.input = Some(Input::File(it.into()))))
}

/// Like `xylon_run_set_file`, for the XML that a reader gives. `uri` is its absolute URI, or NULL.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_reader(
    run: Option<&mut xylon_run>,
    reader: xylon_reader,
    context: *mut c_void,
    release: xylon_release,
    uri: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    let callback = Callback { function: reader, context, release };
    change(run, error, |run| {
        callback.required()?;
        let uri = uri.optional()?.map(Into::into);
        run.input = Some(Input::Reader(SharedReader(Rc::new(callback)), uri));
        Ok(())
    })
}

/// Sets a stylesheet parameter or an external variable. One that the program lacks is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_param(
    run: Option<&mut xylon_run>,
    name: xylon_text,
    value: Option<&xylon_value>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(run, error, |run| {
        assign(&mut run.params, name.get()?, given(value)?.value.clone());
        Ok(())
    })
}

/// Sets a parameter to a text, which takes whatever type the program wants of it.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_param_text(
    run: Option<&mut xylon_run>,
    name: xylon_text,
    text: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(run, error, |run| {
        assign(&mut run.params, name.get()?, Value::untyped(text.get()?));
        Ok(())
    })
}

/// Overrides a serialization parameter, such as `indent` with `yes`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_serialization(
    run: Option<&mut xylon_run>,
    name: xylon_text,
    value: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(run, error, |run| {
        Serialization::new().set(name.get()?, value.get()?)?;
        assign(&mut run.options.serialization, name.get()?, value.get()?.to_owned());
        Ok(())
    })
}

/// Starts a stylesheet at a named template; NULL for none.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_initial_template(
    run: Option<&mut xylon_run>,
    name: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    set_option(run, |options| &mut options.initial_template, name, error)
}

/// Starts a stylesheet in a mode; NULL for its default.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_initial_mode(
    run: Option<&mut xylon_run>,
    name: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    set_option(run, |options| &mut options.initial_mode, name, error)
}

/// Chooses the phase of a Schematron schema; NULL for its default.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_phase(
    run: Option<&mut xylon_run>,
    name: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    set_option(run, |options| &mut options.phase, name, error)
}

/// Sets the absolute URI of the principal result, against which those of others are resolved.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_output_uri(
    run: Option<&mut xylon_run>,
    uri: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    set_option(run, |options| &mut options.output_uri, uri, error)
}

/// Hands secondary results to a handler, in place of writing them to files.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_result_handler(
    run: Option<&mut xylon_run>,
    handler: xylon_result_handler,
    context: *mut c_void,
    release: xylon_release,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    let callback = Callback { function: handler, context, release };
    change(run, error, |run| callback.required().map(|_| run.on_result = Some(Rc::new(callback))))
}

/// Lets a signal end the run, with the error `XYLM0002`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_set_cancellation(
    run: Option<&mut xylon_run>,
    signal: Option<&xylon_cancellation>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(run, error, |run| given(signal).map(|it| run.options.cancellation = Some(it.0.clone())))
}

/// Runs the program, and gives its result as it is.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_to_value(
    run: Option<&xylon_run>,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_value>> {
    make(error, || prepared(run)?.to_value())
}

/// Runs the program, and gives the document that its result makes.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_to_document(
    run: Option<&xylon_run>,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_document>> {
    make(error, || prepared(run)?.to_document())
}

/// Runs the program, and gives its serialized result.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_to_buffer(
    run: Option<&xylon_run>,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_buffer>> {
    make(error, || prepared(run)?.to_bytes())
}

/// Runs the program, and serializes its result to a file that appears whole or not at all.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_to_file(
    run: Option<&xylon_run>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    attempt(error, || prepared(run)?.to_file(path.path()?)).is_some()
}

/// Runs the program, and hands its serialized result to a writer as it comes.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_write(
    run: Option<&xylon_run>,
    writer: xylon_writer,
    context: *mut c_void,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    let callback = Callback { function: writer, context, release: None };
    attempt(error, || callback.required().and_then(|_| prepared(run)?.write_to(callback))).is_some()
}

/// Frees a run.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_run_free(run: Option<Box<xylon_run>>) {
    free(run);
}

/// The signal by which one thread ends the runs of others.
pub struct xylon_cancellation(Cancellation);

/// A signal that has not been given.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_cancellation_new() -> Box<xylon_cancellation> {
    Box::new(xylon_cancellation(Cancellation::new()))
}

/// Gives a signal, for good. Any thread may call this, and so may a signal handler.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_cancel(signal: Option<&xylon_cancellation>) {
    if let Some(signal) = signal {
        signal.0.cancel();
    }
}

/// Frees a signal.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_cancellation_free(signal: Option<Box<xylon_cancellation>>) {
    free(signal);
}
