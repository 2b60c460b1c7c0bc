//! XQuery's option declarations, of which only the serialization parameters mean anything.

use xylon_xdm::{Error, Names, Result, Shared, bail, chars, error, namespace};
use xylon_xml::{ParameterDocument, Parameters, ParseOptions};

use crate::source::Sources;
use crate::syntax::ast::{DeclarationKind, Module, ModuleKind, Name};
use crate::xpath::Resolver;

/// Checks a module's options, and puts its serialization parameters in the manifest.
pub(super) fn read_options<'a>(
    resolver: &Resolver<'a, '_>,
    sources: &Sources,
    module: &Module<'a>,
) {
    let mut declared = Vec::new();
    for declaration in module.prolog {
        let DeclarationKind::Option(name, value) = declaration.kind else { continue };
        let applied = resolver.namespace_of(&name, namespace::XQUERY).and_then(|uri| {
            if uri != namespace::OUTPUT {
                return Ok(());
            }
            if let ModuleKind::Library { .. } = module.kind {
                bail!(XQST0108, "a library module cannot declare {name}");
            }
            if declared.contains(&name.local) {
                bail!(XQST0110, "the prolog declares {name} twice");
            }
            declared.push(name.local);
            output_declaration(resolver, sources, &name, value)
        });
        resolver.compilation.reported(applied.map_err(|error| error.at(declaration.span)));
    }
}

fn output_declaration<'a>(
    resolver: &Resolver<'a, '_>,
    sources: &Sources,
    name: &Name<'a>,
    value: &str,
) -> Result<()> {
    let manifest = &resolver.compilation.unit.manifest;
    let unknown = || error!(XQST0109, "expected a serialization parameter, found {name}");
    let value = match name.local {
        "use-character-maps" => return Err(unknown().with_hint("use a parameter document")),
        "parameter-document" => {
            let document =
                parameter_document(sources, &resolver.context.resolve(chars::trim(value)))?;
            // The last value of a parameter counts, and a declared one overrides the document's.
            manifest.borrow_mut().output.splice(..0, document.values);
            manifest.borrow_mut().character_map = document.character_map;
            return Ok(());
        }
        "cdata-section-elements" | "suppress-indentation" => {
            let names = chars::tokens(value).map(|name| expand_element_name(resolver, name));
            names.collect::<Result<Vec<_>>>()?.join(" ")
        }
        _ => value.to_owned(),
    };
    let checked = Parameters::default().set(name.local, &value);
    checked.map_err(|error| if error.is("SEPM0017") { unknown() } else { error })?;
    manifest.borrow_mut().output.push((name.local.to_owned(), value));
    Ok(())
}

/// A lexical QName as `Q{uri}local`. Anything else is left for the serializer to judge.
fn expand_element_name(resolver: &Resolver, name: &str) -> Result<String> {
    Ok(match chars::split_qname(name) {
        None => name.to_owned(),
        Some(("", local)) => format!("Q{{{}}}{local}", resolver.context.default_element_namespace),
        Some((prefix, local)) => {
            let unbound = || error!(XPST0081, "the prefix `{prefix}` is not bound to a namespace");
            format!("Q{{{}}}{local}", resolver.context.namespace(prefix).ok_or_else(unbound)?)
        }
    })
}

fn parameter_document(sources: &Sources, uri: &str) -> Result<ParameterDocument> {
    let unreadable =
        |error: Error| error!(XQST0119, "cannot read the parameter document: {}", error.message);
    let source = sources.get(sources.load(uri, xylon_xml::decode).map_err(unreadable)?);
    let options = ParseOptions { uri: Some(uri), ..ParseOptions::default() };
    let document = xylon_xml::parse_text(source.text, &options).map_err(unreadable)?;
    ParameterDocument::read(&document.bind(&Shared::new(Names::default())))
}
