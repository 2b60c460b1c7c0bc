//! Turns what constructors and expressions give into well-formed events.
//!
//! An [`Output`] applies the rules for the content of nodes (XQuery 3.1, section 3.9.1.3; XSLT 3.0,
//! section 5.7): it spaces atomic values, drops nested document nodes, holds a start tag back until
//! its attributes are known, and binds the prefixes that names need.

mod copy;
mod namespaces;
mod target;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

pub use self::copy::Copying;
pub use self::namespaces::NamespaceSet;
use self::namespaces::{Binding, Scope};
use self::target::{Builders, Joined, Target};
use crate::{
    Error, Name, NameId, Names, Result, Role, Shared, Sink, Text, TreeBuilder, Value, chars, depth,
    limits,
};

/// Content that is written where it is needed, and so is never a tree. It is held in a [`Value::Object`].
pub struct Unbuilt(pub Box<Writing>);

type Writing = dyn Fn(&mut Output) -> Result<()>;

/// A sink, with its item separator, to which an output is [diverted](Output::divert). It is held in a
/// [`Value::Object`].
pub struct Diversion(pub Cell<Option<SeparatedSink>>);

type SeparatedSink = (Box<dyn Sink>, Option<Box<str>>);

/// A receiver of items and of the parts of new nodes.
pub struct Output<'s> {
    names: Shared<Names>,
    target: Target<'s>,
    builders: Builders,
    /// Whether XSLT's rules and error codes apply, rather than XQuery's.
    xslt: bool,
    open: Vec<Open>,
    bindings: Vec<Binding>,
    /// That of the innermost open element.
    scope: Scope,
    /// For each [`Open::Declaring`], the scope and the number of bindings to go back to.
    outer_scopes: Vec<(Scope, usize)>,
    /// The name of an element whose start tag has not been sent.
    pending: Option<Name>,
    attributes: Vec<(Name, Text, Role)>,
    after_atomic: bool,
    recovery: Option<Recover>,
    /// Whether output escaping stays disabled in the copy of a text node.
    keeps_unescaped: bool,
    is_optional: bool,
    /// Whether an attribute that replaces another takes its place, instead of the last place.
    pub replaces_attributes_in_place: bool,
    /// Whether copies have the namespaces that libxslt gives them, in its order, and new prefixes
    /// are `ns_1` and `p_1`.
    pub has_libxslt_namespaces: bool,
    /// If the root being built is a shallow copy, what an `xml:base` on it is resolved against.
    base_of_xml_base: Option<Arc<str>>,
}

/// Gives back an error unless it is to be recovered from.
type Recover = Rc<dyn Fn(Error) -> Result<()>>;

/// A node that is being built.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    Document,
    /// An element that has just the namespaces of its parent, as most do.
    Element,
    /// An element with a scope of its own.
    Declaring,
}

impl<'s> Output<'s> {
    /// An output that collects a sequence.
    pub fn new(names: Shared<Names>, xslt: bool) -> Self {
        Self {
            builders: Builders::new(names.clone()),
            names,
            target: Target::Items(Value::Empty, None),
            xslt,
            open: Vec::new(),
            bindings: Vec::new(),
            scope: Scope::default(),
            outer_scopes: Vec::new(),
            pending: None,
            attributes: Vec::new(),
            after_atomic: false,
            recovery: None,
            keeps_unescaped: false,
            is_optional: false,
            replaces_attributes_in_place: false,
            has_libxslt_namespaces: false,
            base_of_xml_base: None,
        }
    }

    /// An output that sends one document to `sink`, by sequence normalization (Serialization 3.1,
    /// section 2). The separator is the parameter `item-separator`.
    pub fn to_sink(
        mut sink: Box<dyn Sink + 's>,
        names: Shared<Names>,
        separator: Option<&str>,
        xslt: bool,
    ) -> Result<Self> {
        sink.start_document()?;
        let target = Target::Sink { sink, separator: separator.map(Box::from), is_first: true };
        Ok(Self { target, ..Self::new(names, xslt) })
    }

    /// Leaves the document of the sink unended if no item comes. [`finish`](Self::finish) then gives
    /// the empty sequence, and otherwise `true`.
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Sends all that follows to the sink in `destination`, if that is a [`Diversion`].
    pub fn divert(&mut self, destination: &Value) -> Result<()> {
        if let Value::Object(object) = destination
            && let Some((mut sink, separator)) =
                object.downcast_ref().and_then(|Diversion(it)| it.take())
        {
            sink.start_document()?;
            self.target = Target::Sink { sink, separator, is_first: true };
        }
        Ok(())
    }

    /// Follows the rules of XSLT 1.0, which lets a processor recover from an attribute that
    /// has no element to join, and from a node other than text in simple content.
    pub fn recovering(self, recovery: impl Fn(Error) -> Result<()> + 'static) -> Self {
        Self { recovery: Some(Rc::new(recovery)), ..self.keeping_unescaped() }
    }

    /// Lets output escaping that was disabled in a tree stay so in its copy. That is
    /// right for a final result, and for the result tree fragments of XSLT 1.0.
    pub fn keeping_unescaped(self) -> Self {
        Self { keeps_unescaped: true, ..self }
    }

    /// A new output under the same rules.
    pub fn another(&self) -> Self {
        Self {
            recovery: self.recovery.clone(),
            keeps_unescaped: self.keeps_unescaped,
            replaces_attributes_in_place: self.replaces_attributes_in_place,
            has_libxslt_namespaces: self.has_libxslt_namespaces,
            ..Self::new(self.names.clone(), self.xslt)
        }
    }

    /// Starts afresh, keeping the buffers: to collect a sequence or, given a separator, XSLT's
    /// simple content.
    pub fn restart(&mut self, separator: Option<Text>, xslt: bool) {
        self.target = match separator {
            Some(separator) => Target::Joined(Joined::new(separator)),
            None => Target::Items(Value::Empty, None),
        };
        self.open.clear();
        self.bindings.clear();
        self.outer_scopes.clear();
        self.scope = Scope::default();
        self.attributes.clear();
        (self.xslt, self.pending, self.after_atomic) = (xslt, None, false);
    }

    /// Ends the output, and gives the sequence or string that it collected.
    pub fn finish(&mut self) -> Result<Value> {
        match &mut self.target {
            Target::Items(items, _) => Ok(items.take()),
            Target::Joined(joined) => Ok(Value::String(joined.take())),
            Target::Sink { is_first: true, .. } if self.is_optional => Ok(Value::Empty),
            Target::Sink { sink, .. } if self.is_optional => {
                sink.end_document().map(|()| true.into())
            }
            Target::Sink { sink, .. } => sink.end_document().map(|()| Value::Empty),
        }
    }

    /// Adds [items](Self::items) that the caller gives up, so that a list can grow in place.
    pub fn own_items(&mut self, value: Value) -> Result<()> {
        match (&mut self.target, self.open.is_empty()) {
            (Target::Items(items, _), true) => items.append(value),
            _ => self.items(&value),
        }
    }

    /// Adds items. A node is copied if it lands inside another, and otherwise stays itself.
    pub fn items(&mut self, value: &Value) -> Result<()> {
        if let (Target::Items(items, _), true) = (&mut self.target, self.open.is_empty()) {
            return items.append(value.clone());
        }
        match value {
            Value::Absent | Value::Empty => Ok(()),
            Value::Node(node) => self.copy(node, Copying::PLAIN),
            Value::Sequence(_) | Value::Range { .. } => {
                value.iter().try_for_each(|item| limits::tick().and_then(|()| self.items(&item)))
            }
            // Simple content merges text nodes before it atomizes, so not those in an array.
            Value::Array(_) if self.open.is_empty() && matches!(self.target, Target::Joined(_)) => {
                self.items(&value.atomized()?)
            }
            Value::Array(members) => {
                limits::tick()?;
                members.iter().try_for_each(|member| depth::nested(|| self.items(member)))
            }
            Value::Object(object) if let Some(Unbuilt(write)) = object.downcast_ref() => {
                write(self)
            }
            Value::Map(_) | Value::Function(_) | Value::Object(_) => {
                let code = match (&self.target, self.open.is_empty()) {
                    (Target::Joined(_), true) => "FOTY0013",
                    (_, true) => "SENR0001",
                    _ => self.code("XTDE0450", "XQTY0105"),
                };
                Err(Error::new(
                    code,
                    format!(
                        "expected nodes or atomic values as content, found {}",
                        value.describe()
                    ),
                ))
            }
            atomic => self.atomic(&atomic.string()?),
        }
    }

    fn atomic(&mut self, text: &str) -> Result<()> {
        let is_separated = self.open.is_empty() && self.target.separate(false)?;
        if self.after_atomic && !is_separated {
            self.characters(" ", false)?;
        }
        self.characters(text, false)?;
        self.after_atomic = true;
        Ok(())
    }

    /// Whether an element or a document is open.
    #[inline]
    pub fn is_inside_node(&self) -> bool {
        !self.open.is_empty()
    }

    /// Whether two text nodes in a row come to the same as one.
    #[inline]
    pub fn joins_texts(&self) -> bool {
        self.is_inside_node()
            || matches!(self.target, Target::Joined(_) | Target::Sink { separator: None, .. })
    }

    /// Adds a text node. Inside another node an empty one leaves no trace.
    #[inline(always)]
    pub fn text(&mut self, text: &str, unescaped: bool) -> Result<()> {
        self.after_atomic = false;
        if self.open.is_empty() {
            match &mut self.target {
                Target::Sink { separator: None, is_first, .. } => *is_first = false,
                _ => return self.outermost_text(text, unescaped),
            }
        }
        self.characters(text, unescaped)
    }

    fn outermost_text(&mut self, text: &str, unescaped: bool) -> Result<()> {
        if matches!(self.target, Target::Items(..)) {
            return self.lone_node(None, |tree| {
                if unescaped { tree.unescaped_text(text) } else { tree.text(text) }
            });
        }
        if !text.is_empty() {
            self.target.separate(true)?;
        }
        self.characters(text, unescaped)
    }

    #[inline(always)]
    fn characters(&mut self, text: &str, unescaped: bool) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.flush()?;
        let sink = self.target.sink()?;
        if unescaped { sink.unescaped_text(text) } else { sink.text(text) }
    }

    /// Declares an unparsed entity of the document that is open.
    pub fn unparsed_entity(&mut self, entity: &crate::UnparsedEntity) -> Result<()> {
        self.target.sink().map(|sink| sink.unparsed_entity(entity))
    }

    /// Adds a comment.
    pub fn comment(&mut self, text: &str) -> Result<()> {
        self.leaf(text, |sink| sink.comment(text))
    }

    /// Adds a processing instruction.
    pub fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.leaf(data, |sink| sink.processing_instruction(target, data))
    }

    fn leaf(
        &mut self,
        string_value: &str,
        send: impl FnOnce(&mut dyn Sink) -> Result<()>,
    ) -> Result<()> {
        self.after_atomic = false;
        if self.open.is_empty() {
            match self.target {
                Target::Items(..) => return self.lone_node(None, |tree| send(tree)),
                Target::Joined(_) => {
                    return self.other_than_text().and_then(|()| self.atomic(string_value));
                }
                Target::Sink { .. } => self.target.separate(false)?,
            };
        }
        self.flush()?;
        send(self.target.sink()?)
    }

    /// Adds a tree of one node to the sequence being collected.
    fn lone_node(
        &mut self,
        base_uri: Option<Arc<str>>,
        build: impl FnOnce(&mut TreeBuilder) -> Result<()>,
    ) -> Result<()> {
        let mut tree = self.builders.start(base_uri.as_ref());
        build(&mut tree)?;
        let node = Value::Node(self.builders.finish(tree));
        self.own_items(node)
    }

    /// Adds an attribute.
    #[inline(always)]
    pub fn attribute(&mut self, name: Name, value: Text, role: Role) -> Result<()> {
        self.after_atomic = false;
        let is_ordinary = self.takes_attributes()
            && !matches!(name.id, NameId::XML_ID | NameId::XML_BASE)
            && self.attributes.len() < self.attributes.capacity()
            && self.attributes.iter().all(|known| known.0.id != name.id);
        if !is_ordinary {
            return self.any_attribute(name, value, role);
        }
        self.attributes.push((name, value, role));
        Ok(())
    }

    #[inline(never)]
    fn any_attribute(&mut self, name: Name, mut value: Text, role: Role) -> Result<()> {
        if name.id == NameId::XML_ID {
            value = Text::new(&chars::tokens(&value).collect::<Vec<_>>().join(" "))?;
        }
        if !self.takes_attributes() {
            return self.stray("an attribute", &value, |tree| tree.attribute(name, &value, role));
        }
        if name.id == NameId::XML_BASE {
            self.rebase_shallow_copy();
        }
        match self.attributes.iter().position(|known| known.0.id == name.id) {
            None => {}
            Some(known) if self.xslt && self.replaces_attributes_in_place => {
                self.attributes[known] = (name, value, role);
                return Ok(());
            }
            Some(known) if self.xslt => drop(self.attributes.remove(known)),
            Some(_) => crate::bail!(
                XQDY0025,
                "an element has two attributes named {}",
                self.names.qname(name)
            ),
        }
        self.attributes.push((name, value, role));
        Ok(())
    }

    /// Adds a namespace node.
    pub fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.after_atomic = false;
        if !self.takes_attributes() {
            return self.stray("a namespace", uri, |tree| tree.lone_namespace(prefix, uri));
        }
        self.declare(self.names.symbol(prefix), self.names.symbol(uri))
    }

    #[inline(always)]
    fn takes_attributes(&self) -> bool {
        self.pending.is_some() && self.open.last() != Some(&Open::Document)
    }

    /// An attribute or namespace node that has no start tag to join.
    fn stray(
        &mut self,
        what: &str,
        value: &str,
        build: impl FnOnce(&mut TreeBuilder) -> Result<()>,
    ) -> Result<()> {
        let (code, place) = match (self.open.last(), &self.target) {
            (None, Target::Items(..)) => return self.lone_node(None, build),
            (None, Target::Joined(_)) => {
                return self.other_than_text().and_then(|()| self.atomic(value));
            }
            (None, Target::Sink { .. }) => ("SENR0001", "outside an element cannot be serialized"),
            (Some(Open::Element | Open::Declaring), _) => {
                (self.code("XTDE0410", "XQTY0024"), "must come before the children of its element")
            }
            (Some(Open::Document), _) => {
                (self.code("XTDE0420", "XPTY0004"), "cannot be a child of a document node")
            }
        };
        let error = Error::new(code, format!("{what} node {place}"));
        self.recovery.as_ref().map_or(Err(error.clone()), |recover| recover(error))
    }

    /// Notes an outermost node that is not text. Simple content takes its string value.
    fn other_than_text(&self) -> Result<()> {
        match (&self.recovery, &self.target) {
            (Some(recover), Target::Joined(_)) => recover(crate::error!(
                XYRE0001,
                "expected only text in an attribute, a comment or a processing instruction"
            )),
            _ => Ok(()),
        }
    }

    /// Opens a document node. The base URI counts only if it becomes the root of a tree.
    pub fn start_document(&mut self, base_uri: Option<&Arc<str>>) -> Result<()> {
        self.after_atomic = false;
        if self.open.is_empty() && self.target.start_tree(&mut self.builders, base_uri)? {
            self.target.sink()?.start_document()?;
        }
        self.open.push(Open::Document);
        Ok(())
    }

    /// Opens an element. With `withholds`, its children do not inherit its namespaces.
    #[inline(always)]
    pub fn start_element(
        &mut self,
        name: Name,
        namespaces: NamespaceSet,
        withholds: bool,
        base_uri: Option<&Arc<str>>,
    ) -> Result<()> {
        self.open_element(name, withholds, base_uri)?;
        self.declare_all(namespaces.key(), || namespaces.bindings().iter().copied());
        Ok(())
    }

    #[inline(always)]
    fn open_element(
        &mut self,
        name: Name,
        withholds: bool,
        base_uri: Option<&Arc<str>>,
    ) -> Result<()> {
        self.after_atomic = false;
        self.flush()?;
        if self.open.is_empty() {
            self.begin_outermost_element(base_uri)?;
        }
        self.open_scope(withholds);
        self.pending = Some(name);
        Ok(())
    }

    #[inline(never)]
    fn begin_outermost_element(&mut self, base_uri: Option<&Arc<str>>) -> Result<()> {
        self.other_than_text()?;
        self.base_of_xml_base = None;
        self.target.start_tree(&mut self.builders, base_uri).map(drop)
    }

    /// Closes the innermost element or document.
    #[inline(always)]
    pub fn end(&mut self) -> Result<()> {
        self.after_atomic = false;
        if !matches!(self.open[..], [_, .., Open::Element]) || self.pending.is_some() {
            return self.end_any();
        }
        self.open.pop();
        self.target.sink()?.end_element()
    }

    #[inline(never)]
    fn end_any(&mut self) -> Result<()> {
        if matches!(self.open.last(), Some(Open::Element | Open::Declaring)) {
            self.flush()?;
            self.target.sink()?.end_element()?;
        }
        match self.open.pop() {
            Some(Open::Declaring) => self.close_scope(),
            Some(Open::Element | Open::Document) => {}
            None => return Err(Error::damaged("a node is closed that is not open")),
        }
        if self.open.is_empty() { self.target.end_tree(&mut self.builders) } else { Ok(()) }
    }

    /// Sends the start tag, if one is pending.
    #[inline(always)]
    fn flush(&mut self) -> Result<()> {
        match self.pending {
            Some(name) => self.send_start_tag(name),
            None => Ok(()),
        }
    }

    fn code(&self, xslt: &'static str, xquery: &'static str) -> &'static str {
        if self.xslt { xslt } else { xquery }
    }
}
