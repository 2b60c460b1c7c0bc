//! The way back into Java during a request.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use jni::objects::{JByteArray, JObject, JValue};
use jni::refs::Global;
use jni::{JavaVM, jni_sig, jni_str};
use xylon::{Cancellation, Error, Result};

use crate::values::Trees;

/// How much of a thread's stack Java is to have for an answer, with the JVM's own guard zones.
const JAVA_STACK: usize = 160 << 10;

/// What Xylon can ask. `Question.java` has them in the same order, with their messages.
#[derive(Clone, Copy)]
pub enum Question {
    Read,
    Write,
    Events,
    Redirect,
    Open,
    List,
    Message,
    Warning,
    Function,
    CollationKey,
}

/// The Java object that has made a request, and what is remembered while that lasts.
///
/// Engines find it through [`Caller::current`] and hold no Java object themselves, so that no
/// cycle through native memory can hide from the garbage collector.
pub struct Caller {
    vm: JavaVM,
    object: Global<JObject<'static>>,
    /// The addresses of this thread's own stack from which Java can be called.
    stack: Range<usize>,
    /// Set once Java code has thrown an exception that is to end the request.
    pub abortion: Cancellation,
    pub trees: RefCell<Trees>,
    /// How many bytes of programs and other resources have been read.
    bytes_read: Cell<usize>,
    answers: RefCell<HashMap<Vec<u8>, Vec<u8>>>,
}

thread_local! {
    static CURRENT: RefCell<Option<Rc<Caller>>> = const { RefCell::new(None) };
}

/// Restores the caller of an outer request, when a panic unwinds too.
struct Outer(Option<Rc<Caller>>);

impl Drop for Outer {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}

#[inline(never)]
fn stack_address() -> usize {
    let local = 0u8;
    std::hint::black_box(&raw const local).addr()
}

fn aborted() -> Error {
    Error::new("XYJV0001", "Java code has thrown an exception")
}

impl Caller {
    pub fn new(vm: JavaVM, object: Global<JObject<'static>>) -> Self {
        let top = stack_address();
        let room = stacker::remaining_stack().unwrap_or(0).saturating_sub(JAVA_STACK);
        let (abortion, trees, bytes_read, answers) = Default::default();
        Self { vm, object, stack: top - room..top, abortion, trees, bytes_read, answers }
    }

    /// Does some work with this as the [current](Self::current) caller.
    pub fn during<T>(self, work: impl FnOnce(&Self) -> T) -> T {
        let this = Rc::new(self);
        let _outer = Outer(CURRENT.replace(Some(this.clone())));
        work(&this)
    }

    /// The caller of the innermost request on this thread.
    pub fn current() -> Result<Rc<Self>> {
        let none = || Error::new("XYJV0002", "Java is called from outside a request");
        CURRENT.with_borrow(Clone::clone).ok_or_else(none)
    }

    pub fn count_read(&self, bytes: usize) {
        self.bytes_read.set(self.bytes_read.get().saturating_add(bytes));
    }

    /// A guess at the size of what this request has compiled, by which Java prompts its collector.
    pub fn compiled_size(&self) -> u64 {
        (64 << 10) + 8 * self.bytes_read.get() as u64
    }

    /// Java's answer. If it has none, the request ends, whatever errors the program catches.
    pub fn ask(&self, question: Question, message: &[u8]) -> Result<Vec<u8>> {
        if self.abortion.is_cancelled() {
            return Err(aborted());
        }
        let (vm, object) = (&self.vm, &self.object);
        let call = || answer(vm, object, question, message).ok().flatten();
        // Deep recursion goes on in stack segments of Xylon's own, on which the JVM cannot run.
        let answer = match self.stack.contains(&stack_address()) {
            true => call(),
            false => std::thread::scope(|scope| {
                std::thread::Builder::new().spawn_scoped(scope, call).ok()?.join().ok()?
            }),
        };
        answer.ok_or_else(|| {
            self.abortion.cancel();
            aborted()
        })
    }

    /// Like [`ask`](Self::ask), but Java hears each question once in a request.
    pub fn ask_once(&self, question: Question, message: &[u8]) -> Result<Vec<u8>> {
        let key = [&[question as u8], message].concat();
        if let Some(known) = self.answers.borrow().get(&key) {
            return Ok(known.clone());
        }
        let answer = self.ask(question, message)?;
        self.answers.borrow_mut().insert(key, answer.clone());
        Ok(answer)
    }
}

fn answer(
    vm: &JavaVM,
    caller: &JObject,
    question: Question,
    message: &[u8],
) -> jni::errors::Result<Option<Vec<u8>>> {
    vm.attach_current_thread(|env| {
        let message = env.byte_array_from_slice(message)?;
        let arguments = [JValue::Int(question as i32), JValue::Object(&message)];
        let answer =
            env.call_method(caller, jni_str!("answer"), jni_sig!("(I[B)[B"), &arguments)?;
        let answer = env.cast_local::<JByteArray>(answer.l()?)?;
        if answer.is_null() { Ok(None) } else { env.convert_byte_array(&answer).map(Some) }
    })
}
