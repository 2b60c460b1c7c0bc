//! The functions that the module imports and exports.

#![expect(unsafe_code, reason = "this module is the boundary with JavaScript")]

use std::time::Duration;

use serde::de::DeserializeOwned;
use xylon::{Error, Result};

use crate::event::{Event, Failure};
use crate::request::Request;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// The length of the head (0) or the body (1) of the message that JavaScript has left.
    safe fn incoming_length(part: usize) -> usize;
    /// Copies that part to where there is room for it.
    fn copy_incoming(part: usize, destination: *mut u8);
    /// Takes a message, and may leave another in reply.
    fn take(head: *const u8, head_length: usize, body: *const u8, body_length: usize);
    safe fn unix_milliseconds() -> f64;
    safe fn monotonic_milliseconds() -> f64;
}

/// Each request has a stack of its own, since only then can the core tell how much of it is left.
const STACK: usize = 2 << 20;

fn incoming(part: usize) -> Vec<u8> {
    let mut bytes = vec![0; incoming_length(part)];
    // SAFETY: there is room for the length that JavaScript has just told.
    unsafe { copy_incoming(part, bytes.as_mut_ptr()) };
    bytes
}

/// The message that JavaScript has left.
pub fn receive<T: DeserializeOwned>() -> Result<(T, Vec<u8>)> {
    let head = serde_json::from_slice(&incoming(0))
        .map_err(|cause| Error::new("XYUS0005", format!("an argument is wrong: {cause}")))?;
    Ok((head, incoming(1)))
}

pub fn send(event: &Event, body: &[u8]) {
    let head = serde_json::to_vec(event).expect("an event has only strings as keys");
    // SAFETY: both are live, and JavaScript only reads them.
    unsafe { take(head.as_ptr(), head.len(), body.as_ptr(), body.len()) };
}

struct HostClocks;

impl xylon::TimeSource for HostClocks {
    fn unix_time(&self) -> Duration {
        Duration::from_millis(unix_milliseconds() as u64)
    }

    fn monotonic_time(&self) -> Duration {
        Duration::from_micros((monotonic_milliseconds() * 1000.0) as u64)
    }
}

/// Prepares a new instance.
#[unsafe(no_mangle)]
extern "C" fn start() {
    xylon::set_time_source(&HostClocks);
    std::panic::set_hook(Box::new(|panic| send(&Event::Panic { text: &panic.to_string() }, &[])));
}

/// Answers the request that JavaScript has left.
#[unsafe(no_mangle)]
extern "C" fn serve() {
    stacker::grow(STACK, || {
        match receive::<Request>().and_then(|(request, body)| request.answer(body)) {
            Ok((value, body)) => send(&Event::Answer { value }, &body),
            Err(error) => send(&Event::Failure { error: Failure::of(&error) }, &[]),
        }
    });
}
