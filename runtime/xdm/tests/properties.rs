//! Seeded property tests of atomic values and maps.

use std::hash::BuildHasher;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xylon_xdm::atomic::{self, Arithmetic, DateTimeValue, Key, Rounding, Rules};
use xylon_xdm::{Map, Type, Value};

/// Decimals around each size at which the representation changes: 18, 28 and 38 digits.
const DECIMAL: &str = r"-?[0-9]{1,3}(\.[0-9]{0,3})?|-?[0-9]{1,20}(\.[0-9]{0,20})?|-?[09]{1,42}\.[059]{0,42}|-?10{0,20}|-?0\.0{0,30}[1-9]";
const DATE: &str = r"-?([0-9]{4}|[1-9][0-9]{4,8})-(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])";
const TIME: &str = r"([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{0,8}[1-9])?";
const ZONE: &str = r"(Z|[+-](0[1-9]|1[0-3]):[0-5][0-9]|[+-]14:00)?";

fn ten_to(exponent: i32) -> BigRational {
    BigRational::from_integer(10.into()).pow(exponent)
}

fn rational(text: &str) -> BigRational {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits: BigInt = format!("{whole}{fraction}").parse().unwrap();
    BigRational::from_integer(digits) / ten_to(fraction.len() as i32)
}

fn exact(value: &Value) -> BigRational {
    rational(&value.string().unwrap())
}

/// The number as a literal would be typed.
fn number(text: &str) -> Value {
    atomic::parse(text, if text.contains('.') { Type::Decimal } else { Type::Integer }).unwrap()
}

/// Types, each with a pattern of canonical forms.
fn canonical_forms() -> impl Strategy<Value = (Type, String)> {
    let (months, days) = ("[1-9][0-9]{0,9}Y([1-9]M|1[01]M)?", "[1-9][0-9]{0,9}D");
    let clock = r"T(1?[1-9]H)?([1-5]?[1-9]M)?[1-5]?[1-9](\.[0-9]{0,8}[1-9])?S";
    let name = "[a-zé_][a-z0-9é.-]{0,8}";
    let forms: Vec<(&[Type], String)> = vec![
        (&[Type::String, Type::UntypedAtomic], "[ -~\t\né]{0,12}".into()),
        (&[Type::NormalizedString], "[ -~]{0,12}".into()),
        (&[Type::Token, Type::AnyUri], "[!-~]{1,5}( [!-~]{1,5})?".into()),
        (&[Type::Language], "[a-z]{1,8}(-[A-Z0-9]{1,8}){0,2}".into()),
        (
            &[Type::NmToken, Type::Name, Type::NcName, Type::Id, Type::IdRef, Type::Entity],
            name.into(),
        ),
        (&[Type::Boolean], "true|false".into()),
        (
            &[Type::Decimal],
            r"-?[1-9][0-9]{0,40}(\.[0-9]{0,40}[1-9])?|-?0\.[0-9]{0,40}[1-9]|0".into(),
        ),
        (
            &[Type::Integer, Type::NonNegativeInteger, Type::PositiveInteger],
            "[1-9][0-9]{0,40}".into(),
        ),
        (
            &[Type::Integer, Type::NonPositiveInteger, Type::NegativeInteger],
            "-[1-9][0-9]{0,40}".into(),
        ),
        (&[Type::Long, Type::Int, Type::Short, Type::Byte], "-?[1-9][0-9]?".into()),
        (
            &[Type::UnsignedLong, Type::UnsignedInt, Type::UnsignedShort, Type::UnsignedByte],
            "1?[0-9]".into(),
        ),
        (&[Type::Duration], format!("-?P{months}({days})?({clock})?")),
        (&[Type::YearMonthDuration], format!("-?P{months}")),
        (&[Type::DayTimeDuration], format!("-?P({days})?{clock}")),
        (&[Type::DateTime], format!("{DATE}T{TIME}{ZONE}")),
        (&[Type::DateTimeStamp], format!("{DATE}T{TIME}Z")),
        (&[Type::Date], format!("{DATE}{ZONE}")),
        (&[Type::Time], format!("{TIME}{ZONE}")),
        (&[Type::GYearMonth], format!("-?[0-9]{{3}}[1-9]-0[1-9]{ZONE}")),
        (&[Type::GYear], format!("-?[0-9]{{3}}[1-9]{ZONE}")),
        (&[Type::GMonthDay], format!("--0[1-9]-2[0-9]{ZONE}")),
        (&[Type::GMonth], format!("--1[0-2]{ZONE}")),
        (&[Type::GDay], format!("---[1-3][01]{ZONE}")),
        (&[Type::HexBinary], "([0-9A-F]{2}){0,9}".into()),
        (&[Type::Base64Binary], "([A-Za-z0-9+/]{4}){0,4}([A-Z][AQgw]==)?".into()),
    ];
    let form = |(types, pattern): (&'static [Type], String)| {
        let texts = prop::string::string_regex(&pattern).unwrap();
        (
            prop::sample::select(types),
            texts.prop_filter("year zero has no sign", |text| !text.starts_with("-0000")),
        )
    };
    prop::strategy::Union::new(forms.into_iter().map(form))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(31),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn decimal_arithmetic_is_exact(left in DECIMAL, right in DECIMAL) {
        let (a, b) = (rational(&left), rational(&right));
        let apply = |operator| atomic::arithmetic(operator, &number(&left), &number(&right), 0);
        prop_assert_eq!(exact(&apply(Arithmetic::Add)?), &a + &b);
        prop_assert_eq!(exact(&apply(Arithmetic::Subtract)?), &a - &b);
        prop_assert_eq!(exact(&apply(Arithmetic::Multiply)?), &a * &b);
        prop_assert_eq!(atomic::order(&number(&left), &number(&right), Rules::default())?, Some(a.cmp(&b)));
        if b.is_zero() {
            prop_assert!(apply(Arithmetic::Divide).unwrap_err().is("FOAR0001"));
            return Ok(());
        }
        let quotient = &a / &b;
        prop_assert_eq!(exact(&apply(Arithmetic::IntegerDivide)?), quotient.trunc());
        prop_assert_eq!(exact(&apply(Arithmetic::Modulo)?), &a - quotient.trunc() * &b);

        let places = |number: &BigRational| (0..).find(|n| (number * ten_to(*n)).is_integer()).unwrap();
        let digits = |number: &BigRational, places| (number.abs() * ten_to(places)).to_integer().to_string().len();
        let least_places = (18 + (places(&a) - places(&b)).max(0)).max(places(&a)).max(places(&b));
        let significant = digits(&a, places(&a)).max(digits(&b, places(&b))).max(18);
        let kept = (least_places..).find(|&n| a.is_zero() || digits(&quotient, n) >= significant).unwrap();
        let unit = ten_to(-kept);
        let half = BigRational::new(1.into(), 2.into());
        let rounded = (quotient.abs() / &unit - half).ceil() * unit * quotient.signum();
        prop_assert_eq!(exact(&apply(Arithmetic::Divide)?), rounded);
    }

    #[test]
    fn rounding_is_exact(text in DECIMAL, precision in -45..45i32) {
        let round = |rounding| exact(&atomic::round(&number(&text), precision.into(), rounding)) * ten_to(precision);
        let (scaled, half) = (rational(&text) * ten_to(precision), BigRational::new(1.into(), 2.into()));
        let nearest = (&scaled + &half).floor();
        let is_odd_tie = scaled.fract().abs() == half && nearest.numer().bit(0);
        prop_assert_eq!(round(Rounding::HalfToEven), if is_odd_tie { scaled.floor() } else { nearest.clone() });
        prop_assert_eq!(round(Rounding::HalfUp), nearest);
        prop_assert_eq!(round(Rounding::Floor), scaled.floor());
        prop_assert_eq!(round(Rounding::Ceiling), scaled.ceil());
    }

    #[test]
    fn a_decimal_becomes_the_nearest_double(text in DECIMAL) {
        prop_assert_eq!(atomic::to_double(&number(&text)), text.parse::<f64>()?);
    }

    #[test]
    fn canonical_forms_survive_a_round_trip((kind, text) in canonical_forms()) {
        let value = atomic::parse(&text, kind)?;
        prop_assert_eq!(value.atomic_type(), Some(kind));
        prop_assert_eq!(&*value.string()?, text);
    }

    #[test]
    fn floating_point_numbers_survive_a_round_trip(double: f64, float: f32, modest in -2e6..2e6, shift in 0..14) {
        let modest: f64 = modest / 10f64.powi(shift);
        for value in [double.into(), float.into(), modest.into(), Value::Float(modest as f32)] {
            let text = value.string()?;
            let again = atomic::parse(&text, value.atomic_type().unwrap())?;
            let size = atomic::to_double(&value);
            prop_assert_eq!(atomic::to_double(&again).to_bits(), size.to_bits());
            prop_assert_eq!(text.contains('E'), size != 0.0 && !(1e-6..1e6).contains(&size.abs()), "{}", text);
        }
    }

    #[test]
    fn each_day_follows_the_one_before(day in -800_000..800_000i64) {
        let date = |day| DateTimeValue::from_local(i128::from(day) * atomic::Duration::DAY, None).unwrap();
        let (today, tomorrow) = (date(day), date(day + 1));
        prop_assert_eq!(today.days(), day);
        let exists = |date: &DateTimeValue| atomic::parse(&date.to_string(), Type::DateTime).is_ok();
        let successors = [
            DateTimeValue { day: today.day + 1, ..today },
            DateTimeValue { month: today.month + 1, day: 1, ..today },
            DateTimeValue { year: today.year + 1, month: 1, day: 1, ..today },
        ];
        prop_assert_eq!(successors.into_iter().find(exists), Some(tomorrow));
    }

    #[test]
    fn equal_numbers_have_equal_keys(text in r"-?[0-9]{1,20}\.[0-9]{0,3}", kind in prop::sample::select(&[Type::Double, Type::Float][..])) {
        let number = |kind| atomic::parse(&text, kind).unwrap();
        let precision = atomic::Precision::of([&number(kind)]);
        let key = |kind| Key::new(&number(kind), Rules::default(), precision);
        let hasher = std::hash::RandomState::new();
        prop_assert_eq!(key(Type::Decimal), key(kind));
        prop_assert_eq!(hasher.hash_one(key(Type::Decimal)), hasher.hash_one(key(kind)));
    }

    #[test]
    fn a_map_keeps_its_order_and_its_earlier_states(steps in prop::collection::vec((0..24i64, 0..8u8), 0..80)) {
        let (mut map, mut model, mut kept) = (Map::default(), Vec::<(i64, i64)>::new(), Vec::new());
        for ((key, action), value) in steps.into_iter().zip(0..) {
            match (action, model.iter().position(|entry| entry.0 == key)) {
                (0, _) => kept.push((map.clone(), model.clone())),
                (1, found) => prop_assert_eq!(map.remove(&key.into()).is_some(), found.map(|at| model.remove(at)).is_some()),
                (_, found) => {
                    prop_assert_eq!(map.insert(key.into(), value.into()).is_some(), found.is_some());
                    match found {
                        Some(at) => model[at].1 = value,
                        None => model.push((key, value)),
                    }
                }
            }
        }
        let integer = |value: &Value| value.as_saturated_integer().unwrap();
        for (map, model) in kept.into_iter().chain([(map, model)]) {
            prop_assert_eq!(map.len(), model.len());
            for (key, value) in &model {
                prop_assert_eq!(map.get(&Value::Double(*key as f64)).map(integer), Some(*value));
            }
            prop_assert_eq!(map.iter().map(|(key, value)| (integer(key), integer(value))).collect::<Vec<_>>(), model);
        }
    }
}

#[test]
fn a_deeply_nested_map_is_dropped_without_overflow() {
    let nest = |inner: Map, _| Map::from_iter([(Value::Integer(0), inner.into())]);
    let outermost = (0..1_000_000).fold(Map::default(), nest);
    assert_eq!(outermost.len(), 1);
}
