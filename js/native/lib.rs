//! The WebAssembly part of the JavaScript package.
//!
//! The two sides exchange messages, each a head in JSON and a body of bytes. JavaScript leaves a
//! request and calls `serve`, which sends events until the last one, the answer. So JavaScript never
//! holds a pointer, and can replace an instance that has trapped. `src/instance.ts` is the other side.

#![cfg(feature = "module")]

mod channel;
mod event;
mod item;
mod objects;
mod request;
mod run;
mod settings;
