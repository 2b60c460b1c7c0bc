//! `xsl:number`: the text for a list of numbers (XSLT 3.0, 12.4).

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xylon_xdm::atomic::{self, Arithmetic};
use xylon_xdm::{Result, Value, chars, named_fields};

use super::attribute::{choice, invalid, language};
use super::row::texts;
use crate::StaticOperand;
use crate::builtin::{builtin, builtins};
use crate::format::{Language, Numbering, is_alphanumeric};

builtins! {
    FORMAT = builtin!(
        "xylon:xsl-format($numbers as xs:anyAtomicType*, $spec as item()) as xs:string",
        format(numbers, spec)
    );
    NUMBER_SPEC = builtin!(
        "xylon:xsl-number-spec($attributes as array(*)) as item()",
        computed_spec(attributes)
    );
}

named_fields! {
    /// The attributes of an `xsl:number` that say how numbers are written.
    NumberAttributes[7] {
        /// Format tokens and the punctuation around them.
        format,
        /// The first number at each level.
        start_at,
        /// A language code.
        lang,
        /// A boolean, or the kind of ordinal in that language.
        ordinal,
        /// The character between groups of digits.
        grouping_separator,
        /// How many digits a group has.
        grouping_size,
        /// One of [`NumberSpec::LETTER_VALUES`].
        letter_value,
    }
}

/// How an `xsl:number` writes its numbers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NumberSpec {
    /// The format tokens, each after the punctuation that comes before it. There is at least one.
    tokens: Vec<(String, String)>,
    suffix: String,
    /// What is added to the number at each level. The last serves for any further levels.
    offsets: Vec<i64>,
    lang: String,
    ordinal: Option<String>,
    grouping: Option<(char, usize)>,
}

impl NumberSpec {
    /// The values of the attribute `letter-value`.
    pub const LETTER_VALUES: &[&str] = &["alphabetic", "traditional"];

    /// Reads the effective values of the attributes.
    pub fn new(attributes: NumberAttributes<Option<&str>>) -> Result<Self> {
        attributes
            .letter_value
            .map(|it| choice(it, Self::LETTER_VALUES, "letter-value"))
            .transpose()?;
        let start_at = attributes.start_at.unwrap_or("1");
        let offset = |start: &str| Some(start.parse::<i64>().ok()?.saturating_sub(1));
        let offsets: Option<Vec<_>> = chars::tokens(start_at).map(offset).collect();
        let offsets = offsets.filter(|offsets| !offsets.is_empty() && !start_at.contains('+'));
        let offsets = offsets.ok_or_else(|| invalid("start-at", "integers", start_at))?;
        let lang = language(attributes.lang)?.to_owned();
        let ordinal = match attributes.ordinal.map(chars::trim) {
            None | Some("" | "no" | "false" | "0") => None,
            Some("yes" | "true" | "1") => Some(String::new()),
            variant => variant.map(str::to_owned),
        };
        let size = attributes.grouping_size.map(|size| {
            chars::trim(size)
                .parse::<i64>()
                .map_err(|_| invalid("grouping-size", "an integer", size))
        });
        let size = size.transpose()?.and_then(|size| usize::try_from(size).ok());
        let grouping = attributes.grouping_separator.and_then(|it| it.chars().next()).zip(size);
        let (tokens, suffix) = tokens(attributes.format.unwrap_or("1"));
        Ok(Self { tokens, suffix: suffix.to_owned(), offsets, lang, ordinal, grouping })
    }
}

fn computed_spec(attributes: &Value) -> Result<Value> {
    let spec = NumberSpec::new(NumberAttributes::from_array(texts(attributes)?))?;
    Ok(Arc::new(StaticOperand::Number(spec)).into_item())
}

/// The format tokens, each with what comes before it, and then the suffix.
fn tokens(format: &str) -> (Vec<(String, String)>, &str) {
    let (mut tokens, mut rest) = (Vec::new(), format);
    while let Some(start) = rest.find(is_alphanumeric) {
        let (before, from) = rest.split_at(start);
        let (token, after) =
            from.split_at(from.find(|c| !is_alphanumeric(c)).unwrap_or(from.len()));
        tokens.push((before.to_owned(), token.to_owned()));
        rest = after;
    }
    if tokens.is_empty() {
        tokens.push((format.to_owned(), "1".to_owned()));
    }
    (tokens, rest)
}

fn format(numbers: &Value, spec: &NumberSpec) -> Result<String> {
    let mut text = String::with_capacity(32) + spec.tokens.first().map_or("", |(prefix, _)| prefix);
    for (level, number) in numbers.iter().enumerate() {
        let token = spec.tokens.get(level).or(spec.tokens.last());
        let (before, token) = token.map_or(("", "1"), |(before, token)| (before, token));
        let offset = spec.offsets.get(level).or(spec.offsets.last()).copied().unwrap_or(0);
        if level > 0 {
            text.push_str(if spec.tokens.len() == 1 { "." } else { before });
        }
        if let (Value::Integer(number @ 0..), "1", 0, None, None) =
            (&*number, token, offset, &spec.ordinal, spec.grouping)
        {
            text.push_str(itoa::Buffer::new().format(*number));
            continue;
        }
        let mut numbering = Numbering::new(token).or_else(|_| Numbering::new("1"))?;
        numbering.language = Language::of_tag(&spec.lang).unwrap_or_default();
        numbering.ordinal = spec.ordinal.as_deref();
        if let Some((separator, size)) = spec.grouping {
            numbering.group(separator, size);
        }
        match &*number {
            Value::Double(_) => text.push_str(&number.string()?),
            number => {
                let shifted =
                    atomic::arithmetic(Arithmetic::Add, number, &Value::Integer(offset), 0)?;
                numbering.write(&mut text, &shifted.string()?)
            }
        }
    }
    Ok(text + &spec.suffix)
}
