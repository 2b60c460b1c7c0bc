//! The native part of Xylon's Java library.
//!
//! The boundary is two methods that exchange [messages](wire): Java makes a [request](requests)
//! through `Native.call`, and while that lasts Xylon asks [questions](caller) through
//! `Caller.answer`. No pointer crosses it, as Java knows objects by [number](handles).

#![cfg(feature = "library")]

mod caller;
mod engine;
mod entry;
mod events;
mod handles;
mod input;
mod requests;
mod run;
mod validation;
mod values;
mod wire;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
