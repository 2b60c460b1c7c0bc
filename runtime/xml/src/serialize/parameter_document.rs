//! Serialization parameters from an `output:serialization-parameters` element (Serialization, 3.1).

use xylon_xdm::{Error, Node, NodeKind, Result, bail, chars, error, namespace};

use super::Parameters;
use super::parameters::INDENT_SPACES;

/// What a parameter document says.
#[derive(Clone, Debug, Default)]
pub struct ParameterDocument {
    /// Names and lexical values, as [`Parameters::set`] takes them.
    pub values: Vec<(String, String)>,
    /// The character map.
    pub character_map: Vec<(char, String)>,
}

impl ParameterDocument {
    /// Reads and checks the element, or the element of a document node.
    pub fn read(node: &Node) -> Result<Self> {
        let top = node.elements().next().filter(|_| node.kind() == NodeKind::Document);
        let top = top.as_ref().unwrap_or(node);
        expect(top, "serialization-parameters", &[])?;
        let (mut document, mut seen) = (Self::default(), Vec::new());
        for element in top.elements() {
            let name = element.local_name();
            if seen.contains(&element.name_id()) {
                bail!(SEPM0019, "found the serialization parameter {name} twice");
            }
            seen.push(element.name_id());
            if !["", namespace::OUTPUT].contains(&element.namespace_uri()) {
                if format!("Q{{{}}}{name}", element.namespace_uri()) == INDENT_SPACES
                    && let Some(value) = element.attribute("", "value")
                {
                    document.values.push((INDENT_SPACES.to_owned(), value.to_owned()));
                }
                continue;
            } else if name == "use-character-maps" {
                expect(&element, name, &[])?;
                element.elements().try_for_each(|mapping| document.add_mapping(&mapping))?;
                continue;
            }
            expect(&element, name, &["value"])?;
            let value = expand(name, element.attribute("", "value").unwrap_or(""), &element)?;
            Parameters::default().set(name, &value).map_err(|error| error.with_code("SEPM0017"))?;
            document.values.push((name.to_owned(), value));
        }
        Ok(document)
    }

    fn add_mapping(&mut self, mapping: &Node) -> Result<()> {
        expect(mapping, "character-map", &["character", "map-string"])?;
        let value = |name| mapping.attribute("", name).unwrap_or("");
        let character: char = value("character").parse().map_err(|_| {
            error!(SEPM0017, "expected one character to map, found \"{}\"", value("character"))
        })?;
        if self.character_map.iter().any(|(known, _)| *known == character) {
            bail!(SEPM0018, "found two mappings of the character '{character}'");
        }
        self.character_map.push((character, value("map-string").to_owned()));
        Ok(())
    }

    /// Sets these parameters, and leaves the others as they are.
    pub fn apply(&self, parameters: &mut Parameters) -> Result<()> {
        for (c, text) in &self.character_map {
            parameters.map_character(*c, text);
        }
        self.values.iter().try_for_each(|(name, value)| parameters.set(name, value))
    }
}

/// Checks an element's name, and that it has just these attributes in no namespace.
fn expect(element: &Node, local: &str, attributes: &[&str]) -> Result<()> {
    if (element.namespace_uri(), element.local_name()) != (namespace::OUTPUT, local) {
        bail!(SEPM0017, "expected the element output:{local}, found {element:?}");
    }
    let own = element.attributes().filter(|a| ["", namespace::OUTPUT].contains(&a.namespace_uri()));
    if own.count() != attributes.len()
        || attributes.iter().any(|a| element.attribute("", a).is_none())
    {
        bail!(SEPM0017, "expected the attributes [{}] on output:{local}", attributes.join(", "));
    }
    Ok(())
}

/// The value, with any names of elements in the form `Q{uri}local`.
fn expand(name: &str, value: &str, element: &Node) -> Result<String> {
    if !matches!(name, "cdata-section-elements" | "suppress-indentation") {
        return Ok(value.to_owned());
    }
    let expanded = chars::tokens(value).map(|token| {
        let Some((prefix, local)) = chars::split_qname(token) else { return Ok(token.to_owned()) };
        let uri = element.namespace_for(prefix).or(prefix.is_empty().then_some(""));
        let uri = uri.ok_or_else(|| error!(SEPM0017, "the prefix of {token} is not declared"))?;
        Ok(format!("Q{{{uri}}}{local}"))
    });
    Ok(expanded.collect::<Result<Vec<_>, Error>>()?.join(" "))
}
