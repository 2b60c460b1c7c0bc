//! The steps of `fn:random-number-generator`, which is SplitMix64 with its state in an integer.

use std::hash::{BuildHasher, RandomState};

use xylon_xdm::{Result, Value};

use crate::Context;
use crate::builtin::{builtin, builtins};

builtins! {
    RANDOM_SEED = builtin!(
        "xylon:random-seed($seed as xs:anyAtomicType) as xs:integer",
        seed(value)
    );
    RANDOM_NEXT = builtin!("xylon:random-next($state as xs:integer) as xs:integer", next(state));
    RANDOM_NUMBER = builtin!(
        "xylon:random-number($state as xs:integer) as xs:double",
        number(state)
    );
    RANDOM_PERMUTATION = builtin!(
        "xylon:random-permutation($input as item()*, $state as xs:integer) as item()*",
        permutation(input, state)
    );
    EXMATH_RANDOM = builtin!("exmath:random() as xs:double", next_number(cx;), WORLD);
}

fn seed(value: &Value) -> Result<i64> {
    Ok(value.string()?.bytes().fold(0, |state, byte| bits(next(state) ^ i64::from(byte)) as i64))
}

fn next(state: i64) -> i64 {
    state.wrapping_add_unsigned(0x9E37_79B9_7F4A_7C15)
}

fn bits(state: i64) -> u64 {
    let mix = |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
    mix(mix(mix(next(state) as u64, 30, 0xBF58_476D_1CE4_E5B9), 27, 0x94D0_49BB_1331_11EB), 31, 1)
}

fn number(state: i64) -> f64 {
    (bits(state) >> 11) as f64 / (1u64 << 53) as f64
}

fn next_number(cx: &mut Context) -> f64 {
    let state = cx.random_state.unwrap_or_else(|| RandomState::new().hash_one(()) as i64);
    cx.random_state = Some(next(state));
    number(state)
}

fn permutation(input: Value, state: i64) -> Result<Vec<Value>> {
    let mut items = input.into_items()?;
    // A stream of its own, apart from the numbers that `next` goes on to.
    let mut state = bits(state) as i64;
    for last in (1..items.len()).rev() {
        state = next(state);
        items.swap(last, (bits(state) % (last as u64 + 1)) as usize);
    }
    Ok(items)
}
