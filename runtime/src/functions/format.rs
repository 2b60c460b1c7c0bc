//! The `format-*` functions. The work is done in [`crate::format`].

use xylon_xdm::atomic::DateTimeValue;
use xylon_xdm::{Map, QName, Result, Text, Type, Value, atomic, bail, chars, error};

use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::cache::Prepared;
use crate::format::date::DateFormat;
use crate::format::number::{DecimalFormat, NumberPicture};
use crate::format::{Language, Numbering};

builtins! {
    FORMAT_INTEGER = builtin!(
        "fn:format-integer($value as xs:integer?, $picture as xs:string, $language as xs:string? := ()) as xs:string",
        format_integer(value, picture, language)
    );
    FORMAT_NUMBER = builtin!(
        "fn:format-number($value as xs:numeric?, $picture as xs:string, $format as xs:string? := (); $formats as map(*) := xylon:decimal-formats(), $namespaces as map(*) := xylon:static-namespaces()) as xs:string",
        format_number(cx; value, picture, format, formats, namespaces), CONTEXT
    );
    FORMAT_DATE_TIME = builtin!(
        "fn:format-dateTime($value as xs:dateTime?, $picture as xs:string, $language as xs:string?, $calendar as xs:string?, $place as xs:string?; $namespaces as map(*) := xylon:static-namespaces()) as xs:string?",
        format_date(value, picture, language, calendar, place, namespaces)
    );
    FORMAT_DATE = builtin!(
        "fn:format-date($value as xs:date?, $picture as xs:string, $language as xs:string?, $calendar as xs:string?, $place as xs:string?; $namespaces as map(*) := xylon:static-namespaces()) as xs:string?",
        format_date(value, picture, language, calendar, place, namespaces)
    );
    FORMAT_TIME = builtin!(
        "fn:format-time($value as xs:time?, $picture as xs:string, $language as xs:string?, $calendar as xs:string?, $place as xs:string?; $namespaces as map(*) := xylon:static-namespaces()) as xs:string?",
        format_date(value, picture, language, calendar, place, namespaces)
    );
    DEFAULT_LANGUAGE = builtin!("fn:default-language() as xs:language", default_language());
}

fn default_language() -> Result<Value> {
    atomic::parse("en", Type::Language)
}

fn format_integer(value: &Value, picture: &str, language: &str) -> Result<String> {
    let mut out = String::new();
    if !value.is_empty() {
        let language = Language::of_tag(language).unwrap_or_default();
        Numbering::of_picture(picture, language)?.write(&mut out, &value.string()?);
    }
    Ok(out)
}

/// The name that an EQName stands for, with no namespace for one without a prefix.
pub(crate) fn expand(name: &str, namespaces: &Map) -> Option<QName> {
    let name = chars::trim(name);
    match chars::split_qname(name) {
        Some(("", local)) => Some(QName::unqualified(local)),
        Some((prefix, local)) => {
            let uri = namespaces.get(&Text::new(prefix).ok()?.into())?;
            Some(QName::new(prefix, uri.as_text()?, local))
        }
        None => QName::from_expanded(name).filter(|_| name.starts_with('Q')),
    }
}

fn format_number(
    cx: &mut Context,
    value: &Value,
    picture: Text,
    format: Option<Text>,
    formats: &Map,
    namespaces: &Map,
) -> Result<String> {
    if cx.dialect.libxslt_number_formats {
        let format = DecimalFormat::new(decimal_format(format.as_deref(), formats, namespaces)?);
        let number = xylon_xdm::atomic::to_double(value);
        return format.format_as_libxslt(number, &picture, |warning| cx.host.warn(warning));
    }
    let fits = |known: &KnownPicture| {
        (&known.picture, &known.format) == (&picture, &format)
            && known.context.each_ref().map(Map::identity)
                == [formats, namespaces].map(Map::identity)
    };
    let prepare = || {
        let properties = decimal_format(format.as_deref(), formats, namespaces)?;
        let analysis = DecimalFormat::new(properties).prepare(&picture)?;
        let context = [formats.clone(), namespaces.clone()];
        Result::Ok(KnownPicture {
            picture: picture.clone(),
            format: format.clone(),
            context,
            analysis,
        })
    };
    cx.state::<Prepared<KnownPicture>>()
        .get_or_make::<xylon_xdm::Error>(fits, prepare)?
        .analysis
        .format(value)
}

/// The arguments of `fn:format-number` but for the number, and what follows from them.
struct KnownPicture {
    picture: Text,
    format: Option<Text>,
    context: [Map; 2],
    analysis: NumberPicture,
}

/// The properties of the decimal format of a name, or of the default one.
fn decimal_format<'f>(
    format: Option<&str>,
    formats: &'f Map,
    namespaces: &Map,
) -> Result<Option<&'f Map>> {
    let properties = match format {
        None => formats.get(&Text::EMPTY.into()),
        Some(name) => {
            let key = expand(name, namespaces).and_then(|name| Text::new(&name.expanded()).ok());
            let unknown =
                || error!(FODF1280, "expected the name of a decimal format, found \"{name}\"");
            Some(key.and_then(|key| formats.get(&key.into())).ok_or_else(unknown)?)
        }
    };
    Ok(properties.and_then(|found| if let Value::Map(map) = found { Some(map) } else { None }))
}

fn format_date(
    value: Option<&DateTimeValue>,
    picture: &str,
    language: &str,
    calendar: Option<&str>,
    place: &str,
    namespaces: &Map,
) -> Result<Option<String>> {
    const DESIGNATORS: &str =
        "AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS TE VE VS";
    let Some(&date_time) = value else { return Ok(None) };
    let (mut out, mut is_iso) = (String::with_capacity(32), false);
    if let Some(calendar) = calendar {
        let is_known = |name: &QName| {
            !name.uri().is_empty() || DESIGNATORS.split(' ').any(|d| d == name.local())
        };
        let Some(name) = expand(calendar, namespaces).filter(is_known) else {
            bail!(FOFD1340, "expected the name of a calendar, found \"{calendar}\"");
        };
        is_iso = name.is("", "ISO");
        if !is_iso && !name.is("", "AD") {
            out.push_str("[Calendar: AD]");
        }
    }
    let supported = Language::of_tag(language).filter(|language| language.has_names());
    if supported.is_none() && !language.is_empty() {
        out.push_str("[Language: en]");
    }
    DateFormat { date_time, language: supported.unwrap_or_default(), is_iso, place }
        .write(&mut out, picture)?;
    Ok(Some(out))
}
