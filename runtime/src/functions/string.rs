//! Functions that build strings and take them apart.

use icu_normalizer::properties::CanonicalCombiningClassMapBorrowed;
use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};
use xylon_xdm::atomic::collapse;
use xylon_xdm::{List, Result, Text, Value, bail, chars, limits};

use super::sequence::window;
use super::translation::translate;
use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::cache::offset_of;

builtins! {
    CODEPOINTS_TO_STRING = builtin!(
        "fn:codepoints-to-string($codepoints as xs:integer*) as xs:string",
        codepoints_to_string(cx; codepoints)
    );
    STRING_TO_CODEPOINTS = builtin!(
        "fn:string-to-codepoints($input as xs:string?) as xs:integer*",
        string_to_codepoints(input)
    );
    STRING_JOIN = builtin!(
        "fn:string-join($input as xs:anyAtomicType*, $separator as xs:string := '') as xs:string",
        string_join(input, separator)
    );
    SUBSTRING = builtin!(
        "fn:substring($input as xs:string?, $start as xs:double, $length as xs:double := xylon:absent()) as xs:string",
        substring(cx; input, start, length)
    );
    STRING_LENGTH = builtin!(
        "fn:string-length($input as xs:string? := fn:string(.)) as xs:integer",
        string_length(cx; input)
    );
    NORMALIZE_SPACE = builtin!(
        "fn:normalize-space($input as xs:string? := fn:string(.)) as xs:string",
        normalize_space(input)
    );
    NORMALIZE_UNICODE = builtin!(
        "fn:normalize-unicode($input as xs:string?, $form as xs:string := 'NFC') as xs:string",
        normalize_unicode(input, form)
    );
    UPPER_CASE = builtin!("fn:upper-case($input as xs:string?) as xs:string", upper_case(input));
    LOWER_CASE = builtin!("fn:lower-case($input as xs:string?) as xs:string", lower_case(input));
    TRANSLATE = builtin!(
        "fn:translate($input as xs:string?, $from as xs:string, $to as xs:string) as xs:string",
        translate(cx; input, from, to)
    );
}

/// The compiler may evaluate this under XML 1.0: what succeeds there gives the same under 1.1.
fn codepoints_to_string(cx: &mut Context, codepoints: &Value) -> Result<String> {
    let character = |codepoint: &Value| {
        let number = codepoint.as_saturated_integer().and_then(|number| number.try_into().ok());
        match number.and_then(char::from_u32) {
            Some(c) if cx.characters().allows(c) => Ok(c),
            _ => bail!(
                FOCH0001,
                "expected the code of an XML character, found {}",
                codepoint.describe()
            ),
        }
    };
    let mut text = String::with_capacity(stored(codepoints).len());
    for codepoint in codepoints.iter() {
        text.push(character(&codepoint)?);
    }
    Ok(text)
}

fn string_to_codepoints(input: &str) -> Result<Value> {
    List::check_len(input.len())?;
    let mut codepoints = Vec::with_capacity(input.chars().count());
    codepoints.extend(input.chars().map(|c| Value::Integer(u32::from(c).into())));
    Ok(Value::from_items(codepoints))
}

fn string_join(input: &Value, separator: &str) -> Result<Text> {
    if input.len() < 2 {
        return input.string();
    }
    let length = |item: &Value| item.as_text().map_or(16, |text| text.len()) + separator.len();
    let guess = stored(input).iter().map(length).fold(0, usize::saturating_add);
    let mut joined = Text::with_capacity(guess.saturating_sub(separator.len()).min(Text::MAX_LEN))?;
    for (position, item) in input.iter().enumerate() {
        limits::tick()?;
        if position > 0 {
            joined.push(separator)?;
        }
        match &*item {
            Value::String(text) | Value::Untyped(text) => joined.push(text)?,
            Value::Node(node) => joined.push(&node.text())?,
            other => joined.push(&other.string()?)?,
        }
    }
    Ok(joined)
}

fn substring(cx: &mut Context, input: Text, start: f64, length: Option<f64>) -> Text {
    let wanted = window(start, length);
    let start = cx.char_offsets.offset(&input, wanted.start);
    input.part(|text| &text[start..start + offset_of(&text[start..], wanted.len())])
}

fn string_length(cx: &mut Context, input: Text) -> usize {
    cx.char_offsets.length(&input)
}

fn normalize_space(input: Text) -> Result<Text> {
    collapse(&input)
}

fn normalize_unicode(input: Text, form: &str) -> Result<Text> {
    let form = chars::trim(form).to_ascii_uppercase();
    let normalized = match form.as_str() {
        "" => return Ok(input),
        "NFC" | "FULLY-NORMALIZED" => ComposingNormalizerBorrowed::new_nfc().normalize(&input),
        "NFKC" => ComposingNormalizerBorrowed::new_nfkc().normalize(&input),
        "NFD" => DecomposingNormalizerBorrowed::new_nfd().normalize(&input),
        "NFKD" => DecomposingNormalizerBorrowed::new_nfkd().normalize(&input),
        _ => bail!(FOCH0003, "expected NFC, NFD, NFKC, NFKD or FULLY-NORMALIZED, found \"{form}\""),
    };
    if form == "FULLY-NORMALIZED" && normalized.starts_with(is_composing) {
        return Text::new(&format!(" {normalized}"));
    }
    if *normalized == *input { Ok(input.clone()) } else { Text::new(&normalized) }
}

/// Whether a character can merge with one before it: a mark, or a vowel or final of Hangul.
fn is_composing(c: char) -> bool {
    const SECOND_HALVES: &str = "\u{9BE}\u{9D7}\u{B3E}\u{B56}\u{B57}\u{BBE}\u{BD7}\u{CC2}\u{CD5}\
        \u{CD6}\u{D3E}\u{D57}\u{DCF}\u{DDF}\u{FB5}\u{FB7}\u{102E}\u{1B35}";
    CanonicalCombiningClassMapBorrowed::new().get_u8(c) != 0
        || matches!(c, '\u{1161}'..='\u{1175}' | '\u{11A8}'..='\u{11C2}')
        || SECOND_HALVES.contains(c)
}

fn upper_case(input: Text) -> Result<Text> {
    let is_unchanged = input.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_lowercase());
    if is_unchanged {
        return Ok(input);
    }
    recased(&input, str::make_ascii_uppercase, char::to_uppercase)
}

fn lower_case(input: Text) -> Result<Text> {
    if input.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
        Ok(input)
    } else if input.contains('Σ') {
        // Only this letter depends on its neighbours.
        Text::new(&input.to_lowercase())
    } else {
        recased(&input, str::make_ascii_lowercase, char::to_lowercase)
    }
}

/// The text with its ASCII letters changed all at once, and the others one by one.
fn recased<C: Iterator<Item = char>>(
    mut rest: &str,
    change_ascii: impl Fn(&mut str),
    change: impl Fn(char) -> C,
) -> Result<Text> {
    let mut changed = String::with_capacity(rest.len());
    while !rest.is_empty() {
        let plain = rest.bytes().position(|byte| !byte.is_ascii()).unwrap_or(rest.len());
        let (ascii, others) = rest.split_at(plain);
        let mut others = others.chars();
        changed.push_str(ascii);
        changed.extend(others.next().into_iter().flat_map(&change));
        rest = others.as_str();
    }
    change_ascii(&mut changed);
    Text::new(&changed)
}
