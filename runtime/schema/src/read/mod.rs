//! The reading of schema documents into components.
//!
//! A component is built when it is first referred to. An element only reserves a number for its
//! type, so that the one kind of cycle that is allowed never shows as recursion here.

mod attribute;
mod complex_type;
mod consistency;
mod copies;
mod documents;
mod element;
mod facet;
mod identity;
mod particle;
mod simple_type;
mod source;
mod syntax;

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use xylon_xdm::{Document, QName, Result, namespace};

pub use self::documents::location_hints;
use self::documents::{Documents, Global, SymbolSpace};
use self::source::{Source, at};
use crate::component::{
    Attribute, Attributes, ConstraintId, Derivations, ElementId, Kind, Term, TypeDefinition, TypeId,
};
use crate::cost::Footprint;
use crate::expression::Test;
use crate::fault::{Fault, ensure, fault};
use crate::{Condition, ConditionCompiler, ConditionSource, Schema, Version};

/// Where schema documents come from.
pub trait Loader {
    /// The document at an absolute URI. Errors have places only if it keeps its positions.
    fn load(&self, uri: &str) -> Result<Document>;

    /// The absolute URI that the caller puts in the place of a reference.
    fn redirect(&self, _reference: &xylon_xdm::Reference) -> Option<String> {
        None
    }

    /// Takes the warning for a document that the schema goes without.
    fn warn(&self, _warning: xylon_xdm::Error) {}
}

/// How to read a schema.
#[derive(Clone, Copy)]
pub struct SchemaOptions<'a> {
    /// The version of the language.
    pub version: Version,
    /// Where documents come from.
    pub loader: &'a dyn Loader,
    /// What compiles assertions and type alternatives.
    pub conditions: &'a dyn ConditionCompiler,
    /// Namespaces, each with the URIs of documents to read if nothing before has covered it.
    pub hints: &'a [(String, Vec<String>)],
    /// Whether a pattern may escape a character that needs no escape, as in `\/`.
    pub allows_needless_escapes: bool,
}

/// The loader and the compiler for a built-in schema, which refers to nothing and has no XPath.
struct NoResources;

impl Loader for NoResources {
    fn load(&self, uri: &str) -> Result<Document> {
        Err(fault!("schema_reference", "{uri} is not built in").into())
    }
}

impl ConditionCompiler for NoResources {
    fn compile(&self, source: ConditionSource) -> Result<Arc<dyn Condition>> {
        Err(fault!("xpath-valid", "a built-in schema cannot test {}", source.text).into())
    }
}

impl Schema {
    /// The schema for the results of `fn:analyze-string` and `fn:json-to-xml`.
    pub fn of_function_results() -> Result<&'static Self> {
        // A failure is not kept, since it can only come from the limits of one run.
        static SCHEMA: OnceLock<Schema> = OnceLock::new();
        if let Some(schema) = SCHEMA.get() {
            return Ok(schema);
        }
        let (version, hints) = (Version::Xsd11, &[(namespace::FN.to_owned(), Vec::new())]);
        let options = SchemaOptions {
            version,
            loader: &NoResources,
            conditions: &NoResources,
            hints,
            allows_needless_escapes: false,
        };
        let schema = Self::read(&[], &options)?;
        Ok(SCHEMA.get_or_init(|| schema))
    }

    /// The schema that the documents at these absolute URIs make together.
    pub fn read(uris: &[String], options: &SchemaOptions) -> Result<Self> {
        let Documents {
            globals,
            by_name,
            namespaces,
            principal: principal_documents,
            footprint,
            ..
        } = Documents::read(uris, options)?;
        let mut reader = Reader {
            schema: Self { namespaces, principal_documents, ..Self::builtin(options.version) },
            conditions: options.conditions,
            allows_needless_escapes: options.allows_needless_escapes,
            built: vec![ReadState::Unread; globals.len()],
            globals,
            by_name,
            current: None,
            type_sources: Vec::new(),
            element_sources: Vec::new(),
            constraint_names: HashMap::default(),
            attribute_serial: 0,
            footprint,
        };
        reader.declare_instance_attributes();
        for position in 0..reader.globals.len() {
            reader.global(position)?;
        }
        reader.complete_types()?;
        reader.link_identity_constraints()?;
        reader.check_consistency()?;
        Ok(reader.schema)
    }
}

/// What a global was read into.
#[derive(Clone)]
enum Component {
    Type(TypeId),
    Element(ElementId),
    Attribute(Attribute),
    Group(Term),
    AttributeGroup(Attributes),
    Notation,
}

#[derive(Clone)]
enum ReadState<T> {
    Unread,
    Reading,
    Read(T),
}

/// The definition of a type that is not built in.
#[derive(Clone)]
struct TypeSource {
    source: Source,
    /// The position of its global, if it has a name.
    global: Option<usize>,
    progress: ReadState<()>,
}

struct Reader<'a> {
    schema: Schema,
    conditions: &'a dyn ConditionCompiler,
    allows_needless_escapes: bool,
    globals: Vec<Global>,
    by_name: HashMap<(SymbolSpace, QName), usize>,
    built: Vec<ReadState<Component>>,
    /// The global that is being read, in which its own name may mean what it redefines.
    current: Option<usize>,
    /// The definition of each type that has one in a document, by [`TypeId`].
    type_sources: Vec<Option<TypeSource>>,
    element_sources: Vec<Source>,
    constraint_names: HashMap<QName, ConstraintId>,
    attribute_serial: usize,
    footprint: Footprint,
}

impl Reader<'_> {
    fn within<T>(
        &mut self,
        global: Option<usize>,
        source: &Source,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::replace(&mut self.current, global);
        let outcome = at(&source.node, || read(self));
        self.current = outer;
        outcome
    }

    fn global(&mut self, position: usize) -> Result<Component> {
        let Global { space, name, source, .. } = self.globals[position].clone();
        match std::mem::replace(&mut self.built[position], ReadState::Reading) {
            ReadState::Read(component) => return Ok(self.remember(position, component)),
            ReadState::Reading
                if space == SymbolSpace::AttributeGroup && self.schema.is_xsd11() =>
            {
                return Ok(Component::AttributeGroup(Attributes::default()));
            }
            ReadState::Reading => Err(fault!(
                "no-circularity",
                "the {} {name} is defined in terms of itself",
                space.noun()
            ))?,
            ReadState::Unread => {}
        }
        let component = self.within(Some(position), &source, |reader| {
            Ok(match space {
                SymbolSpace::Type => Component::Type(reader.reserve_type(&source, Some(position))),
                SymbolSpace::Element => Component::Element(reader.element(&source, true)?),
                SymbolSpace::Attribute => {
                    Component::Attribute(reader.attribute_declaration(&source, name.clone())?)
                }
                SymbolSpace::Group => Component::Group(reader.group_definition(&source)?),
                SymbolSpace::AttributeGroup => {
                    let (attributes, _) = reader.attributes(&source, None)?;
                    reader.footprint.grow(attributes.footprint())?;
                    Component::AttributeGroup(attributes)
                }
                SymbolSpace::Notation => {
                    ensure!(
                        source.has("public") || source.has("system"),
                        "n-props-correct",
                        "expected a public or a system identifier"
                    );
                    Component::Notation
                }
            })
        })?;
        if self.by_name.get(&(space, name.clone())) == Some(&position) {
            match &component {
                Component::Type(id) => drop(self.schema.global_types.insert(name, *id)),
                Component::Element(id) => drop(self.schema.global_elements.insert(name, *id)),
                Component::Attribute(attribute) => {
                    drop(self.schema.global_attributes.insert(name, attribute.clone()))
                }
                _ => {}
            }
        }
        Ok(self.remember(position, component))
    }

    fn remember(&mut self, position: usize, component: Component) -> Component {
        self.built[position] = ReadState::Read(component.clone());
        component
    }

    /// The component that a name in an attribute of `source` refers to.
    fn resolve(&mut self, space: SymbolSpace, source: &Source, name: &str) -> Result<Component> {
        let name = source.reference(name)?;
        let may_mean_original = space != SymbolSpace::Type || source.has("base");
        let redefining = self.current.map(|position| &self.globals[position]);
        let original = redefining
            .filter(|global| may_mean_original && (global.space, &global.name) == (space, &name));
        let position = original
            .and_then(|global| global.original)
            .or(self.by_name.get(&(space, name.clone())).copied());
        let builtin = match space {
            SymbolSpace::Type => self.schema.global_types.get(&name).copied().map(Component::Type),
            SymbolSpace::Attribute if name.uri() == namespace::XSI => {
                self.schema.global_attributes.get(&name).cloned().map(Component::Attribute)
            }
            _ => None,
        };
        match (position, builtin) {
            (Some(position), _) => self.global(position),
            (None, builtin) => Ok(builtin.ok_or_else(|| {
                fault!("src-resolve", "expected a known {}, found {name}", space.noun())
            })?),
        }
    }

    /// Whether a name refers to nothing in a schema of XSD 1.0, for which this warns. That version
    /// faults only a document that needs the missing component (part 1, section 5.3).
    fn is_absent(
        &mut self,
        space: SymbolSpace,
        source: &Source,
        name: Option<&str>,
    ) -> Result<bool> {
        let Some(name) = name.filter(|_| !self.schema.is_xsd11()) else { return Ok(false) };
        let name = source.reference(name)?;
        if name.uri() == namespace::XS || self.by_name.contains_key(&(space, name.clone())) {
            return Ok(false);
        }
        self.warn(
            [fault!("src-resolve", "expected a known {}, found {name}", space.noun())],
            source,
        );
        Ok(true)
    }

    fn type_named(&mut self, source: &Source, name: &str) -> Result<TypeId> {
        Ok(if let Component::Type(id) = self.resolve(SymbolSpace::Type, source, name)? {
            id
        } else {
            TypeId::ANY
        })
    }

    /// The type that `source` names in an attribute or else defines in a child.
    fn type_of(&mut self, source: &Source, attribute: &str) -> Result<Option<TypeId>> {
        match (source.get(attribute), source.child(&["simpleType", "complexType"])) {
            (Some(_), Some(_)) => Err(fault!(
                "src-element",
                "expected the attribute {attribute} or a type definition, found both"
            ))?,
            (Some(name), None) => self.type_named(source, name).map(Some),
            (None, child) => Ok(child.map(|child| self.reserve_type(&child, None))),
        }
    }

    fn add_type(&mut self, definition: TypeDefinition, source: Option<TypeSource>) -> TypeId {
        self.type_sources.resize(self.schema.types.len(), None);
        self.type_sources.push(source);
        self.schema.types.push(definition);
        TypeId(self.schema.types.len() as u32 - 1)
    }

    fn reserve_type(&mut self, source: &Source, global: Option<usize>) -> TypeId {
        let placeholder = TypeDefinition {
            name: global.map(|_| source.global_name()),
            base: TypeId::ANY,
            method: Derivations::RESTRICTION,
            final_for: if global.is_some() {
                source.derivations("final", !Derivations::SUBSTITUTION)
            } else {
                Derivations::empty()
            },
            kind: Kind::Complex(Default::default()),
        };
        self.add_type(
            placeholder,
            Some(TypeSource { source: source.clone(), global, progress: ReadState::Unread }),
        )
    }

    /// Reads the definition of a type, if that is still to do.
    fn complete(&mut self, id: TypeId) -> Result<TypeId> {
        let Some(Some(entry)) = self.type_sources.get_mut(id.0 as usize) else { return Ok(id) };
        match entry.progress {
            ReadState::Read(()) => return Ok(id),
            ReadState::Reading => Err(fault!(
                "no-circularity",
                "{} is derived from itself",
                self.schema.type_name(id)
            ))?,
            ReadState::Unread => entry.progress = ReadState::Reading,
        }
        let TypeSource { source, global, .. } = entry.clone();
        self.within(global, &source, |reader| match source.kind() {
            "simpleType" => reader.simple_type(id, &source),
            _ => reader.complex_type(id, &source),
        })?;
        self.footprint.grow(self.schema[id].footprint())?;
        self.type_sources[id.0 as usize] =
            Some(TypeSource { source, global, progress: ReadState::Read(()) });
        Ok(id)
    }

    fn complete_types(&mut self) -> Result<()> {
        let mut next = 0;
        while next < self.schema.types.len() {
            self.complete(TypeId(next as u32))?;
            next += 1;
        }
        Ok(())
    }

    /// Compiles the `test` attribute.
    fn test(&self, source: &Source) -> Result<Test> {
        let text = source.text("test").unwrap_or("");
        let condition = ConditionSource {
            text,
            element: &source.node,
            default_namespace: source.xpath_default_namespace(),
            has_value: source.kind() != "alternative",
        };
        xylon_xdm::limits::check()?;
        let condition = self.conditions.compile(condition).map_err(|cause| {
            let fault = Fault::caused_by(cause, |cause| {
                fault!("xpath-valid", "expected valid XPath, found \"{text}\": {}", cause.message)
            });
            source::located(fault.into(), &source.node)
        })?;
        Ok(Test { text: text.into(), condition })
    }
}
