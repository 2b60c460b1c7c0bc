//! `xsl:output` and `xsl:character-map`.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use xylon_xdm::{QName, Result, chars, depth, uri};
use xylon_xml::{INDENT_SPACES, NEXT_IN_CHAIN, ParameterDocument, Parameters, ParseOptions};

use super::checker::CharacterMaps;
use crate::source::Sources;
use crate::xslt::load::{Declaration, Element, Package, Text, agreed, highest};
use crate::xslt::names::unnamed;
use crate::xslt::vendor::SAXON;

/// The parameters whose values are lists of elements, to which every declaration adds.
const LISTS: [&str; 2] = ["cdata-section-elements", "suppress-indentation"];

type CharacterMap = BTreeMap<char, String>;

/// The value of a serialization parameter, checked and in the form that the serializer reads.
pub(super) fn normalize(element: &Element, name: &str, text: Text) -> Result<String> {
    let invalid = |error: xylon_xdm::Error| {
        error.with_code(if name == "method" { "XTSE1570" } else { "XTSE0020" }).at(text.span)
    };
    let value = match name {
        "doctype-public" | "doctype-system" | "item-separator" => text.value.to_owned(),
        "version" | "html-version" => text.token().to_owned(),
        _ if LISTS.contains(&name) => {
            let expand = |token| {
                Ok(element
                    .scope
                    .qname(token, element.scope.namespace("").unwrap_or(""))?
                    .expanded())
            };
            text.tokens()
                .map(expand)
                .collect::<Result<Vec<_>>>()
                .map_err(|error| error.at(text.span))?
                .join(" ")
        }
        "method" if text.value.contains(':') => {
            element.scope.qname(text.value, "").map_err(invalid)?.expanded()
        }
        _ => chars::parse_boolean_word(text.value)
            .map_or(text.token(), |flag| if flag { "yes" } else { "no" })
            .to_owned(),
    };
    Parameters::default().set(name, &value).map_err(invalid)?;
    Ok(value)
}

/// The attributes that are serialization parameters, with the parameters' names.
pub(super) fn parameters<'a>(element: &Element<'a>) -> impl Iterator<Item = (&'a str, Text<'a>)> {
    let is_output = element.kind() != "result-document";
    element.attributes.iter().filter(|(tag, _)| tag.uri.is_empty()).filter_map(
        move |&(tag, text)| {
            let is_known =
                !Parameters::default().set(tag.local, "").is_err_and(|e| e.is("SEPM0017"));
            match tag.local {
                "output-version" if !is_output => Some(("version", text)),
                "version" if !is_output => None,
                name => is_known.then_some((name, text)),
            }
        },
    )
}

/// The attributes that are Saxon's serialization parameters, with the parameters' names.
pub(super) fn saxon_parameters<'a>(
    element: &Element<'a>,
) -> impl Iterator<Item = (&'a str, Text<'a>)> {
    [(INDENT_SPACES, "indent-spaces"), (NEXT_IN_CHAIN, "next-in-chain")]
        .into_iter()
        .filter_map(|(name, local)| Some((name, element.attribute_in(SAXON, local)?)))
}

/// The output definitions of a package, among which is always an unnamed one, and its character maps.
pub(super) fn read(
    package: &Package,
    sources: &Sources,
) -> Result<(IndexMap<QName, ParameterDocument>, CharacterMaps)> {
    let (mut definitions, mut maps) =
        (IndexMap::<_, ParameterDocument>::new(), CharacterMaps::new());
    let declared = package.named("character-map")?;
    for name in declared.keys() {
        add_character_map(&mut maps, name, &declared, &mut Vec::new())?;
    }
    for (name, declarations) in package.named("output")? {
        definitions.insert(name, definition(&maps, &declarations, sources)?);
    }
    let values = &mut definitions.entry(unnamed()).or_default().values;
    if package.root.scope.is_backwards()
        && !values.iter().any(|(name, _)| name.ends_with("version"))
    {
        values.push(("html-version".into(), "4.0".into()));
    }
    Ok((definitions, maps))
}

fn add_character_map(
    maps: &mut CharacterMaps,
    name: &QName,
    all: &IndexMap<QName, Vec<Declaration>>,
    open: &mut Vec<QName>,
) -> Result<()> {
    let Some(declarations) = all.get(name).filter(|_| !maps.contains_key(name)) else {
        return Ok(());
    };
    let element = highest(declarations)[0].element;
    if highest(declarations).len() > 1 {
        return Err(element.error("XTSE1580", format!("found a second character map named {name}")));
    } else if open.contains(name) {
        return Err(element.error("XTSE1600", format!("the character map {name} uses itself")));
    }
    open.push(name.clone());
    for used in used_maps(element)? {
        depth::nested(|| add_character_map(maps, &used, all, open))?;
    }
    open.pop();
    let mut map = combined_maps(maps, element)?;
    for mapping in element.elements() {
        let character = mapping.required("character")?;
        let wrong = |_| {
            character
                .error("XTSE0020", format!("expected one character, found \"{}\"", character.value))
        };
        map.insert(
            character.value.parse().map_err(wrong)?,
            mapping.required("string")?.value.to_owned(),
        );
    }
    maps.insert(name.clone(), map);
    Ok(())
}

/// The mappings of the character maps that an element's `use-character-maps` names.
pub(super) fn combined_maps(maps: &CharacterMaps, element: &Element) -> Result<CharacterMap> {
    let mut combined = CharacterMap::new();
    for name in used_maps(element)? {
        let missing =
            || element.error("XTSE1590", format!("there is no character map named {name}"));
        combined.extend(maps.get(&name).ok_or_else(missing)?.clone());
    }
    Ok(combined)
}

fn definition(
    maps: &CharacterMaps,
    declarations: &[Declaration],
    sources: &Sources,
) -> Result<ParameterDocument> {
    let (mut values, mut character_map) = (BTreeMap::<String, String>::new(), CharacterMap::new());
    for element in declarations.iter().map(|declaration| declaration.element) {
        for (name, text) in parameters(element) {
            let (value, known) =
                (normalize(element, name, text)?, values.entry(name.to_owned()).or_default());
            *known = if LISTS.contains(&name) { format!("{known} {value}") } else { value };
            if !LISTS.contains(&name) && !element.scope.is_backwards() {
                agreed(declarations, name, "XTSE1560", |element, text| {
                    normalize(element, name, text)
                })?;
            }
        }
        for (name, text) in saxon_parameters(element) {
            let value = match text.token() {
                next if name == NEXT_IN_CHAIN && !next.is_empty() => {
                    uri::resolve(element.scope.base_uri.unwrap_or(""), next)
                }
                value => value.to_owned(),
            };
            // To XSLT an attribute in another namespace is never an error.
            match Parameters::default().set(name, &value) {
                Ok(()) => _ = values.insert(name.to_owned(), value),
                Err(cause) => {
                    sources.host.warn(xylon_xdm::Error::skipped_for("an attribute", &cause))
                }
            }
        }
        character_map.extend(combined_maps(maps, element)?);
    }
    let address = |element: &Element, text: Text| {
        Ok(uri::resolve(element.scope.base_uri.unwrap_or(""), text.token()))
    };
    let address = agreed(declarations, "parameter-document", "XTSE1560", address)?;
    // A parameter document that cannot be read is ignored (XSLT 3.0, 26.1).
    let skip = |cause: &xylon_xdm::Error| {
        sources.host.warn(xylon_xdm::Error::skipped_for("the parameter document", cause));
    };
    let load = |address: String| sources.load(&address, xylon_xml::decode).inspect_err(skip);
    if let Some(Ok(module)) = address.map(load) {
        let source = sources.get(module);
        let options = ParseOptions { uri: Some(&source.uri), ..ParseOptions::default() };
        let document = xylon_xml::parse_text(source.text.clone(), &options)?;
        let document = ParameterDocument::read(&document.root())?;
        values.extend(document.values);
        character_map.extend(document.character_map);
    }
    values.retain(|name, value| (name.as_str(), value.as_str()) != ("item-separator", "#absent"));
    Ok(ParameterDocument {
        values: values.into_iter().collect(),
        character_map: character_map.into_iter().collect(),
    })
}

fn used_maps(element: &Element) -> Result<Vec<QName>> {
    let tokens = element.get("use-character-maps").into_iter().flat_map(|text| text.tokens());
    tokens
        .map(|token| element.scope.qname(token, "").map_err(|error| error.at(element.span)))
        .collect()
}
