//! The one function that the JVM calls.

#![expect(unsafe_code, reason = "the JVM finds the function by its unmangled name")]

use std::panic::{self, AssertUnwindSafe};

use jni::EnvUnowned;
use jni::errors::ThrowRuntimeExAndDefault;
use jni::objects::{JByteArray, JClass, JObject};
use xylon::Error;

use crate::caller::Caller;
use crate::requests;
use crate::wire::{Reader, Writer};

/// `static native byte[] call(byte[] request, Caller caller)`. The reply says whether the request
/// has succeeded, and then has its result or its error.
///
/// This is sound as long as the declaration in `Native.java` has these very types.
#[unsafe(no_mangle)]
extern "system" fn Java_xylon_internal_bridge_Native_call<'frame>(
    mut env: EnvUnowned<'frame>,
    _class: JClass<'frame>,
    request: JByteArray<'frame>,
    caller: JObject<'frame>,
) -> JByteArray<'frame> {
    let outcome = env.with_env(|env| {
        let request = env.convert_byte_array(&request)?;
        let caller = Caller::new(env.get_java_vm()?, env.new_global_ref(&caller)?);
        caller.count_read(request.len());
        let mut reply = Writer::default();
        reply.flag(true);
        let serve =
            || caller.during(|it| requests::serve(it, &mut Reader::new(&request), &mut reply));
        let served = panic::catch_unwind(AssertUnwindSafe(serve))
            .unwrap_or_else(|_| Err(Error::new("XYJV0002", "Xylon has panicked, which is a bug")));
        if let Err(error) = served {
            reply = Writer::default();
            reply.flag(false).error(&error);
        }
        env.byte_array_from_slice(&reply.bytes)
    });
    outcome.resolve::<ThrowRuntimeExAndDefault>()
}
