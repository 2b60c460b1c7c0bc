//! What validation has found.

use std::ffi::{CString, c_char};

use xylon::{Fault, Report, Severity};

use crate::boundary::{c_string, chars, free, given, make, xylon_text};
use crate::buffer::xylon_buffer;
use crate::error::xylon_error;

/// What a validator has found in one document.
pub struct xylon_report {
    report: Report,
    faults: Vec<xylon_fault>,
}

impl From<Report> for xylon_report {
    fn from(report: Report) -> Self {
        Self { faults: report.faults.iter().map(xylon_fault::new).collect(), report }
    }
}

/// How much a fault matters.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum xylon_severity {
    Info,
    Warning,
    Error,
}

/// One thing that is wrong with a document.
pub struct xylon_fault {
    kind: CString,
    id: Option<CString>,
    severity: xylon_severity,
    message: CString,
    path: Option<CString>,
    line: usize,
    column: usize,
}

impl xylon_fault {
    fn new(fault: &Fault) -> Self {
        let (line, column) = fault.location.as_ref().map_or((0, 0), |at| (at.line, at.column));
        Self {
            kind: c_string(fault.kind.name()),
            id: fault.id.as_deref().map(c_string),
            severity: match fault.severity {
                Severity::Info => xylon_severity::Info,
                Severity::Warning => xylon_severity::Warning,
                _ => xylon_severity::Error,
            },
            message: c_string(&fault.message),
            path: fault.path.as_deref().map(c_string),
            line,
            column,
        }
    }
}

/// Whether the document has no fault of the severity that the validator fails on.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_report_is_valid(report: Option<&xylon_report>) -> bool {
    report.is_some_and(|it| it.report.is_valid)
}

/// Whether the document has more faults than are listed.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_report_is_truncated(report: Option<&xylon_report>) -> bool {
    report.is_some_and(|it| it.report.is_truncated)
}

/// How many faults are listed.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_report_length(report: Option<&xylon_report>) -> usize {
    report.map_or(0, |it| it.faults.len())
}

/// A fault, counted from 0, or NULL after the last.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_report_fault(
    report: Option<&xylon_report>,
    index: usize,
) -> Option<&xylon_fault> {
    report?.faults.get(index)
}

/// The report as `xylon validate --report json` writes it, for a document that is called `input`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_report_to_json(
    report: Option<&xylon_report>,
    input: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_buffer>> {
    make(error, || Ok(given(report)?.report.to_json(input.get()?)))
}

/// Frees a report with its faults.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_report_free(report: Option<Box<xylon_report>>) {
    free(report);
}

/// Whose rule is broken: `xml`, `xsd` or `schematron`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_fault_kind(fault: Option<&xylon_fault>) -> *const c_char {
    chars(fault.map(|it| &it.kind))
}

/// The `id` of an assertion, the name of an XSD constraint, the code of an error, or NULL.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_fault_id(fault: Option<&xylon_fault>) -> *const c_char {
    chars(fault.and_then(|it| it.id.as_ref()))
}

/// How much a fault matters.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_fault_severity(fault: Option<&xylon_fault>) -> xylon_severity {
    fault.map_or(xylon_severity::Error, |it| it.severity)
}

/// What is wrong.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_fault_message(fault: Option<&xylon_fault>) -> *const c_char {
    chars(fault.map(|it| &it.message))
}

/// The path of the node, such as `/bill[1]/total[1]`, or NULL.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_fault_path(fault: Option<&xylon_fault>) -> *const c_char {
    chars(fault.and_then(|it| it.path.as_ref()))
}

/// The line, counted from 1, or 0 if it is not known.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_fault_line(fault: Option<&xylon_fault>) -> usize {
    fault.map_or(0, |it| it.line)
}

/// The column, counted from 1, or 0 if it is not known.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_fault_column(fault: Option<&xylon_fault>) -> usize {
    fault.map_or(0, |it| it.column)
}
