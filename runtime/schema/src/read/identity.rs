//! `xs:unique`, `xs:key` and `xs:keyref`, and their subset of XPath.

use xylon_xdm::{Result, chars};

use super::Reader;
use super::source::{Source, at};
use crate::component::{Category, ConstraintId, IdentityConstraint, NameTest, Path};
use crate::fault::{ensure, fault};

const KINDS: &[&str] = &["unique", "key", "keyref"];

impl Reader<'_> {
    /// Reads the constraints of all elements. They can refer to each other from anywhere.
    pub(super) fn link_identity_constraints(&mut self) -> Result<()> {
        let sources = self.element_sources.iter().enumerate();
        let uses: Vec<_> = sources
            .flat_map(|(element, source)| source.all(KINDS).map(move |child| (element, child)))
            .collect();
        let definitions: Vec<_> =
            uses.iter().map(|(_, source)| source).filter(|source| !source.has("ref")).collect();
        for source in &definitions {
            at(&source.node, || self.define_constraint(source))?;
        }
        for (id, source) in (0..)
            .map(ConstraintId)
            .zip(&definitions)
            .filter(|(_, source)| source.kind() == "keyref")
        {
            at(&source.node, || {
                let key = self.constraint_named(source, "refer")?;
                ensure!(
                    definitions[key.0 as usize].kind() != "keyref",
                    "c-props-correct",
                    "expected a keyref to refer to a key or a unique"
                );
                let counts = [id, key].map(|id| self.schema[id].fields.len());
                ensure!(
                    counts[0] == counts[1],
                    "c-props-correct",
                    "expected {} fields as in the key, found {}",
                    counts[1],
                    counts[0]
                );
                self.schema[id].category = Category::KeyRef(key);
                Ok(())
            })?;
        }
        for (element, source) in &uses {
            at(&source.node, || {
                let id = if source.has("ref") {
                    self.constraint_named(source, "ref")?
                } else {
                    self.constraint_names[&source.global_name()]
                };
                let found = definitions[id.0 as usize].kind();
                ensure!(
                    found == source.kind(),
                    "src-identity-constraint",
                    "expected a reference to a {}, found a {found}",
                    source.kind()
                );
                self.schema.elements[*element].constraints.push(id);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn constraint_named(&self, source: &Source, attribute: &str) -> Result<ConstraintId> {
        let name = source.reference(source.get(attribute).unwrap_or(""))?;
        Ok(*self.constraint_names.get(&name).ok_or_else(|| {
            fault!("src-resolve", "expected a known identity constraint, found {name}")
        })?)
    }

    fn define_constraint(&mut self, source: &Source) -> Result<()> {
        let (name, id) = (source.global_name(), ConstraintId(self.schema.constraints.len() as u32));
        let is_new = self.constraint_names.insert(name.clone(), id).is_none();
        ensure!(
            is_new,
            "sch-props-correct",
            "expected one identity constraint named {name}, found a second"
        );
        let mut parts = source.children().map(|child| at(&child.node, || paths(&child)));
        self.schema.constraints.push(IdentityConstraint {
            name,
            category: if source.kind() == "key" { Category::Key } else { Category::Unique },
            selector: parts.next().transpose()?.unwrap_or_default(),
            fields: parts.collect::<Result<_>>()?,
        });
        Ok(())
    }
}

/// Reads a selector or a field.
fn paths(source: &Source) -> Result<Vec<Path>> {
    let text = source.get("xpath").unwrap_or("");
    let paths: Option<_> = text.split('|').map(|alternative| path(source, alternative)).collect();
    let constraint = if source.kind() == "field" { "c-fields-xpaths" } else { "c-selector-xpath" };
    Ok(paths.ok_or_else(|| {
        fault!(constraint, "expected a path of child steps with bound prefixes, found \"{text}\"")
    })?)
}

fn path(source: &Source, text: &str) -> Option<Path> {
    let after_descent =
        chars::trim(text).strip_prefix('.').and_then(|rest| chars::trim(rest).strip_prefix("//"));
    let mut path = Path { is_deep: after_descent.is_some(), ..Path::default() };
    for step in after_descent.unwrap_or(text).split('/').map(chars::trim) {
        let (axis, test) = match step.strip_prefix('@') {
            Some(test) => ("attribute", test),
            None => step.split_once("::").unwrap_or(("child", step)),
        };
        match chars::trim(axis) {
            _ if path.attribute.is_some() => return None,
            _ if step == "." => {}
            "child" => path.steps.push(name_test(
                source,
                chars::trim(test),
                source.xpath_default_namespace(),
            )?),
            "attribute" if source.kind() == "field" => {
                path.attribute = Some(name_test(source, chars::trim(test), "")?)
            }
            _ => return None,
        }
    }
    Some(path)
}

fn name_test(source: &Source, text: &str, default_namespace: &str) -> Option<NameTest> {
    let (uri, local) = match text.split_once(':') {
        Some((prefix, local)) => {
            (Some(source.node.namespace_for(prefix).filter(|_| !prefix.is_empty())?), local)
        }
        None => ((text != "*").then_some(default_namespace), text),
    };
    let is_valid = local == "*" || chars::is_ncname(local);
    is_valid.then(|| NameTest {
        uri: uri.map(str::to_owned),
        local: (local != "*").then(|| local.to_owned()),
    })
}
