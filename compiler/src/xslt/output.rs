//! `xsl:output`, `xsl:character-map`, `xsl:result-document`, `xsl:message` and `xsl:assert`.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use xylon_bytecode::{ErrorField, Manifest};
use xylon_xdm::{QName, Result, depth, namespace, uri};
use xylon_xml::{ParameterDocument, Parameters, ParseOptions};

use super::element::{Element, Text, parse_boolean};
use super::modules::{Declaration, agreed, highest};
use super::package::{Package, unnamed};
use super::place::{Part, Place, Setting};
use crate::Sources;
use crate::ir::{Builder, Constant, Expr, Op, StaticType};
use crate::lower::{Scope, StaticContext};

/// The parameters whose values are lists of elements, to which every declaration adds.
const LISTS: [&str; 2] = ["cdata-section-elements", "suppress-indentation"];

type CharacterMap = BTreeMap<char, String>;

/// The output definitions and character maps of a package.
#[derive(Default)]
pub(super) struct Outputs {
    definitions: IndexMap<QName, ParameterDocument>,
    character_maps: IndexMap<QName, CharacterMap>,
}

/// The value of a serialization parameter, checked and in the form that the serializer reads.
fn normalize(element: &Element, name: &str, text: Text) -> Result<String> {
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
        _ => parse_boolean(text.value)
            .map_or(text.token(), |flag| if flag { "yes" } else { "no" })
            .to_owned(),
    };
    Parameters::default().set(name, &value).map_err(invalid)?;
    Ok(value)
}

/// The attributes that are serialization parameters, with the parameters' names.
fn parameters<'a>(element: &Element<'a>) -> impl Iterator<Item = (&'a str, Text<'a>)> {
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

impl Outputs {
    pub fn read(package: &Package, sources: &Sources) -> Result<Self> {
        let mut outputs = Self::default();
        let maps = package.named("character-map")?;
        for name in maps.keys() {
            outputs.add_character_map(name, &maps, &mut Vec::new())?;
        }
        for (name, declarations) in package.named("output")? {
            let definition = outputs.definition(&declarations, sources)?;
            outputs.definitions.insert(name, definition);
        }
        let values = &mut outputs.definitions.entry(unnamed()).or_default().values;
        if package.root.scope.is_backwards()
            && !values.iter().any(|(name, _)| name.ends_with("version"))
        {
            values.push(("html-version".into(), "4.0".into()));
        }
        Ok(outputs)
    }

    fn add_character_map(
        &mut self,
        name: &QName,
        all: &IndexMap<QName, Vec<Declaration>>,
        open: &mut Vec<QName>,
    ) -> Result<()> {
        let Some(declarations) = all.get(name).filter(|_| !self.character_maps.contains_key(name))
        else {
            return Ok(());
        };
        let element = highest(declarations)[0].element;
        if highest(declarations).len() > 1 {
            return Err(
                element.error("XTSE1580", format!("found a second character map named {name}"))
            );
        } else if open.contains(name) {
            return Err(element.error("XTSE1600", format!("the character map {name} uses itself")));
        }
        open.push(name.clone());
        for used in used_maps(element)? {
            depth::nested(|| self.add_character_map(&used, all, open))?;
        }
        open.pop();
        let mut map = self.combined_maps(element)?;
        for mapping in element.elements() {
            let character = mapping.required("character")?;
            let wrong = |_| {
                character.error(
                    "XTSE0020",
                    format!("expected one character, found \"{}\"", character.value),
                )
            };
            map.insert(
                character.value.parse().map_err(wrong)?,
                mapping.required("string")?.value.to_owned(),
            );
        }
        self.character_maps.insert(name.clone(), map);
        Ok(())
    }

    fn combined_maps(&self, element: &Element) -> Result<CharacterMap> {
        let mut combined = CharacterMap::new();
        for name in used_maps(element)? {
            let missing =
                || element.error("XTSE1590", format!("there is no character map named {name}"));
            combined.extend(self.character_maps.get(&name).ok_or_else(missing)?.clone());
        }
        Ok(combined)
    }

    fn definition(
        &self,
        declarations: &[Declaration],
        sources: &Sources,
    ) -> Result<ParameterDocument> {
        let (mut values, mut character_map) =
            (BTreeMap::<String, String>::new(), CharacterMap::new());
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
            character_map.extend(self.combined_maps(element)?);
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
        values
            .retain(|name, value| (name.as_str(), value.as_str()) != ("item-separator", "#absent"));
        Ok(ParameterDocument {
            values: values.into_iter().collect(),
            character_map: character_map.into_iter().collect(),
        })
    }

    /// Puts the unnamed output definition in the manifest.
    pub fn describe(&self, manifest: &mut Manifest) {
        let ParameterDocument { values, character_map } = self.definitions[&unnamed()].clone();
        manifest.output = values;
        manifest.character_map = character_map;
    }
}

fn used_maps(element: &Element) -> Result<Vec<QName>> {
    let tokens = element.get("use-character-maps").into_iter().flat_map(|text| text.tokens());
    tokens
        .map(|token| element.scope.qname(token, "").map_err(|error| error.at(element.span)))
        .collect()
}

fn setting<'a>(b: Builder<'a>, name: &str, value: Expr<'a>) -> Expr<'a> {
    b.make(Op::Array, &[b.string(name), value])
}

fn mapping<'a>(b: Builder<'a>, character: char, replacement: &str) -> Expr<'a> {
    setting(b, "use-character-maps", b.string(&format!("{character}{replacement}")))
}

fn settings_of<'a>(b: Builder<'a>, definition: &ParameterDocument) -> Expr<'a> {
    let values = definition.values.iter().map(|(name, value)| setting(b, name, b.string(value)));
    let mappings =
        definition.character_map.iter().map(|(character, text)| mapping(b, *character, text));
    b.make(Op::Sequence, &values.chain(mappings).collect::<Vec<_>>())
}

impl<'a> Place<'a, '_> {
    /// The settings of the output definition that a string names.
    fn named_settings(&self, scope: &Scope<'a, '_>, b: Builder<'a>, name: Expr<'a>) -> Expr<'a> {
        let definitions = self.local().into_iter().flat_map(|local| &local.outputs.definitions);
        let kind = ("output definition", "XTDE1460");
        self.by_name(scope, b, name, kind, definitions, |definition| settings_of(b, definition))
    }

    /// `saxon:serialize`, whose format is the name of an output definition or an `xsl:output` element.
    pub fn serialize(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        content: Expr<'a>,
        format: Expr<'a>,
    ) -> Expr<'a> {
        let settings = b.bind(format, |format| {
            let written = scope.call(b, "xylon:output-settings", &[b.read(format)]);
            let named = self.named_settings(scope, b, b.make(Op::StringValue, &[b.read(format)]));
            b.bind(written, |written| {
                b.make(
                    Op::If,
                    &[
                        b.make(Op::Exists, &[b.read(written)]),
                        b.make(Op::Member(0), &[b.read(written)]),
                        named,
                    ],
                )
            })
        });
        scope.call(b, "xylon:xsl-serialize", &[content, settings])
    }

    pub fn result_document(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let refusal = b.raise(
            "XTDE1480",
            "xsl:result-document cannot be used while a value is being computed",
        );
        Ok(b.make(Op::If, &[self.is_final(b), self.write_document(element)?, refusal]))
    }

    /// What `xsl:result-document` and `exsl:document` have in common.
    pub fn write_document(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let (b, Some(local)) = (self.at(element.span), self.local()) else {
            return Ok(self.content(element));
        };

        let mut settings = vec![match self.effective(element, "format") {
            Some(name) => self.within(element, |scope| self.named_settings(scope, b, name)),
            None => settings_of(b, &local.outputs.definitions[&unnamed()]),
        }];
        for (name, text) in parameters(element) {
            let value = self.value_template(element, text);
            if let Some(Constant::String(value)) = value.constant() {
                normalize(element, name, Text { value, ..text })?;
            }
            settings.push(setting(b, name, value));
        }
        settings.extend(
            local
                .outputs
                .combined_maps(element)?
                .iter()
                .map(|(&character, text)| mapping(b, character, text)),
        );
        if let Some(address) = self.effective(element, "parameter-document") {
            settings.push(setting(
                b,
                "parameter-document",
                self.call(element, "fn:resolve-uri", &[address]),
            ));
        }
        let address = self.call(
            element,
            "xylon:xsl-output-uri",
            &[self.effective(element, "href").unwrap_or(b.string(""))],
        );
        let default_element_namespace = element.scope.namespace("").unwrap_or("");
        let context = StaticContext { default_element_namespace, ..self.static_context(element) };
        let write = |address, settings| {
            let content = self.with_part(Part::OutputUri, Setting::In(address)).content(element);
            let content = self.or_report(self.validated_result(element, content, settings));
            let arguments = [b.read(address), b.read(settings), content];
            self.in_context(&context, |scope| {
                scope.call(b, "xylon:xsl-result-document", &arguments)
            })
        };
        let settings = b.make(Op::Sequence, &settings);
        Ok(b.bind(address, |address| b.bind(settings, |settings| write(address, settings))))
    }

    /// `xsl:message` and `xsl:assert`.
    pub fn message(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let (b, is_assertion) = (self.at(element.span), element.kind() == "assert");
        let attempt = |value, otherwise| {
            b.make(
                Op::Try(b.unit.variable(StaticType::ANY), crate::ir::Catching::Local),
                &[value, otherwise],
            )
        };
        let content = b.make(
            Op::Sequence,
            &[self.expression(element, "select").unwrap_or(b.empty()), self.content(element)],
        );
        let terminates =
            self.effective_flag(element, "terminate")?.unwrap_or(b.boolean(is_assertion));
        let default = b.qname(QName::new(
            "err",
            namespace::ERR,
            if is_assertion { "XTMM9001" } else { "XTMM9000" },
        ));
        let code = self.effective(element, "error-code").map_or(default, |name| {
            attempt(
                self.call(
                    element,
                    "xylon:xsl-name",
                    &[name, b.string("XTDE0030"), b.boolean(false)],
                ),
                default,
            )
        });
        let error = b.unit.variable(StaticType::ANY);
        let cause = b.make(Op::ErrorField(ErrorField::Description), &[b.read(error)]);
        let excuse = [b.string("an error arose in making this message:"), cause];
        let content = b.make(
            Op::Try(error, crate::ir::Catching::Local),
            &[content, b.make(Op::Sequence, &excuse)],
        );
        let message = self.call(element, "xylon:xsl-message", &[content, terminates, code]);
        if !is_assertion {
            return Ok(message);
        }
        let holds =
            attempt(b.make(Op::Boolean, &[self.required(element, "test")]), b.boolean(false));
        Ok(b.make(Op::If, &[holds, b.empty(), message]))
    }
}
