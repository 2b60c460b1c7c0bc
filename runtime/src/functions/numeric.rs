//! Functions on numbers, and the `math` namespace.

use std::cmp::Ordering;

use xylon_xdm::atomic::{self, Rounding, Rules};
use xylon_xdm::{Result, Value};

use crate::builtin::{builtin, builtins};
use crate::operators::compatible_operand;

/// Declares functions of an optional double, each by the method of `f64` that computes it.
macro_rules! of_double {
    ($signature:literal, $method:ident) => {{
        fn apply(number: Option<f64>) -> Option<f64> {
            number.map(f64::$method)
        }
        builtin!($signature, apply(number))
    }};
}

builtins! {
    NUMBER = builtin!("fn:number($input as xs:anyAtomicType? := .) as xs:double", number(input));
    ABS = builtin!("fn:abs($number as xs:numeric?) as xs:numeric?", abs(number));
    CEILING = builtin!("fn:ceiling($number as xs:numeric?) as xs:numeric?", ceiling(number));
    FLOOR = builtin!("fn:floor($number as xs:numeric?) as xs:numeric?", floor(number));
    ROUND = builtin!(
        "fn:round($number as xs:numeric?, $precision as xs:integer := 0) as xs:numeric?",
        round(number, precision)
    );
    ROUND_HALF_TO_EVEN = builtin!(
        "fn:round-half-to-even($number as xs:numeric?, $precision as xs:integer := 0) as xs:numeric?",
        round_half_to_even(number, precision)
    );
    MATH_PI = builtin!("math:pi() as xs:double", pi());
    MATH_EXP10 = builtin!("math:exp10($number as xs:double?) as xs:double?", exp10(number));
    MATH_POW = builtin!(
        "math:pow($base as xs:double?, $exponent as xs:numeric) as xs:double?",
        pow(base, exponent)
    );
    MATH_ATAN2 = builtin!("math:atan2($y as xs:double, $x as xs:double) as xs:double", atan2(y, x));
    MATH_EXP = of_double!("math:exp($number as xs:double?) as xs:double?", exp);
    MATH_LOG = of_double!("math:log($number as xs:double?) as xs:double?", ln);
    MATH_LOG10 = of_double!("math:log10($number as xs:double?) as xs:double?", log10);
    MATH_SQRT = of_double!("math:sqrt($number as xs:double?) as xs:double?", sqrt);
    MATH_SIN = of_double!("math:sin($radians as xs:double?) as xs:double?", sin);
    MATH_COS = of_double!("math:cos($radians as xs:double?) as xs:double?", cos);
    MATH_TAN = of_double!("math:tan($radians as xs:double?) as xs:double?", tan);
    MATH_ASIN = of_double!("math:asin($number as xs:double?) as xs:double?", asin);
    MATH_ACOS = of_double!("math:acos($number as xs:double?) as xs:double?", acos);
    MATH_ATAN = of_double!("math:atan($number as xs:double?) as xs:double?", atan);
    COMPATIBLE_OPERAND = builtin!(
        "xylon:compatible-operand($value as xs:anyAtomicType?) as xs:anyAtomicType",
        compatible_operand(value)
    );
}

fn number(input: &Value) -> f64 {
    atomic::to_double(input)
}

pub(crate) fn abs(number: &Value) -> Result<Value> {
    match number.base() {
        Value::Empty => Ok(Value::Empty),
        Value::Double(number) => Ok(number.abs().into()),
        Value::Float(number) => Ok(number.abs().into()),
        exact => match atomic::order(exact, &Value::Integer(0), Rules::default())? {
            Some(Ordering::Less) => atomic::negate(exact),
            _ => Ok(exact.clone()),
        },
    }
}

fn ceiling(number: &Value) -> Value {
    atomic::round(number, 0, Rounding::Ceiling)
}

fn floor(number: &Value) -> Value {
    atomic::round(number, 0, Rounding::Floor)
}

fn round(number: &Value, precision: i64) -> Value {
    atomic::round(number, precision, Rounding::HalfUp)
}

fn round_half_to_even(number: &Value, precision: i64) -> Value {
    atomic::round(number, precision, Rounding::HalfToEven)
}

fn pi() -> f64 {
    std::f64::consts::PI
}

fn exp10(number: Option<f64>) -> Option<f64> {
    Some(10f64.powf(number?))
}

fn pow(base: Option<f64>, exponent: &Value) -> Option<f64> {
    Some(base?.powf(atomic::to_double(exponent)))
}

fn atan2(y: f64, x: f64) -> f64 {
    y.atan2(x)
}
