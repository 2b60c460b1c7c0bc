//! Building only those nodes of a document that some paths reach.
//!
//! An element that is on a path keeps its attributes. Any other is kept, by its name alone, only if one
//! within it is. The paths are run as a deterministic automaton, whose states are made as they are met.

use std::collections::BTreeSet;
use std::io::Read;
use std::sync::Arc;

use foldhash::HashMap;
use xylon_xdm::{
    Document, Name, NameId, Names, QName, Result, Role, Shared, Sink, Symbol, TreeBuilder,
    UnparsedEntity,
};

use crate::{ParseOptions, parse_stream};

/// A path's position in its [`Projection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PathId(usize);

/// The last step of a path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reach {
    /// Attributes and namespace nodes.
    StartTag,
    /// The child elements of a name, or of any.
    Children(Option<QName>),
    /// The children of every kind. Leaving out an element among them would join two text nodes.
    AllChildren,
    /// The descendant elements of a name, or of any.
    Descendants(Option<QName>),
    /// All descendants, with their attributes.
    Everything,
}

/// Some paths from the root of a document. Each is another with one more step.
#[derive(Debug, Default)]
pub struct Projection {
    /// For each path after the root, the one that it extends and how.
    steps: indexmap::IndexSet<(PathId, Reach)>,
    /// The paths whose nodes keep all that is within them.
    whole: BTreeSet<PathId>,
}

impl Projection {
    /// The path of the document node.
    pub const ROOT: PathId = PathId(0);

    /// The path that is another with one more step.
    pub fn extend(&mut self, origin: PathId, reach: Reach) -> PathId {
        if reach == Reach::Everything {
            self.keep_whole(origin);
        }
        PathId(self.steps.insert_full((origin, reach)).0 + 1)
    }

    /// Has the nodes on a path keep all that is within them.
    pub fn keep_whole(&mut self, path: PathId) {
        self.whole.insert(path);
    }

    /// The path that one extends and how, unless it is the root.
    pub fn last_step(&self, path: PathId) -> Option<(PathId, &Reach)> {
        self.steps.get_index(path.0.checked_sub(1)?).map(|(origin, reach)| (*origin, reach))
    }

    /// How many paths there are, besides the root.
    pub fn size(&self) -> usize {
        self.steps.len()
    }

    /// Whether the outermost element is kept whole, whatever its name.
    pub fn keeps_everything(&self) -> bool {
        self.whole.iter().any(|&path| match self.last_step(path) {
            Some((origin, reach)) => {
                origin == Self::ROOT
                    && matches!(
                        reach,
                        Reach::AllChildren | Reach::Children(None) | Reach::Descendants(None)
                    )
            }
            None => true,
        })
    }

    /// Parses a document in any encoding, and builds the nodes that are on the paths.
    pub fn parse(&self, reader: &mut dyn Read, options: &ParseOptions) -> Result<Document> {
        let (names, uri) = (Shared::new(Names::default()), options.uri.map(Arc::<str>::from));
        let mut tree = TreeBuilder::new(names.clone(), uri.clone());
        if let Some(uri) = uri {
            tree.set_document_uri(uri);
        }
        let mut automaton = Automaton {
            projection: self,
            names: &names,
            states: Default::default(),
            transitions: HashMap::default(),
        };
        let root = automaton.state(vec![Self::ROOT], Vec::new());
        let mut filter = Filter {
            automaton,
            tree,
            open: vec![root],
            unsent: Vec::new(),
            inner_depth: 0,
            current: root,
        };
        parse_stream(
            reader,
            &ParseOptions { keep_positions: false, ..*options },
            &names,
            &mut filter,
        )?;
        let tree = filter.tree;
        drop(names);
        Ok(Document::new(tree))
    }
}

/// What is kept of an element.
#[derive(Clone, Copy)]
struct State {
    number: usize,
    keeps_attributes: bool,
    /// Whether its text, comments and processing instructions are.
    keeps_leaves: bool,
    /// Whether each element within it has this state too, as all of it is kept or nothing within it.
    is_final: bool,
}

struct Automaton<'a> {
    projection: &'a Projection,
    names: &'a Names,
    /// For each state, the paths that a child may be on.
    states: indexmap::IndexSet<Vec<PathId>>,
    transitions: HashMap<(usize, NameId), State>,
}

impl Automaton<'_> {
    /// That of an element which is on some paths, and whose descendants may be on those in `ahead`.
    fn state(&mut self, paths: Vec<PathId>, mut ahead: Vec<PathId>) -> State {
        let is_whole = paths.iter().any(|path| self.projection.whole.contains(path));
        let steps = self.projection.steps.iter().zip((1..).map(PathId));
        let own: Vec<_> = steps
            .filter(|((origin, reach), _)| paths.contains(origin) && *reach != Reach::StartTag)
            .collect();
        ahead.extend(own.iter().map(|it| it.1));
        ahead.sort_unstable();
        ahead.dedup();
        State {
            keeps_attributes: !paths.is_empty(),
            keeps_leaves: is_whole
                || own.iter().any(|((_, reach), _)| *reach == Reach::AllChildren),
            is_final: is_whole || ahead.is_empty(),
            number: self.states.insert_full(ahead).0,
        }
    }

    fn child(&mut self, parent: State, name: NameId) -> State {
        if let Some(&known) = self.transitions.get(&(parent.number, name)) {
            return known;
        }
        let reach = |path| self.projection.last_step(path).map(|it| it.1);
        let is_on = |&path: &PathId| match reach(path) {
            Some(Reach::Children(Some(wanted)) | Reach::Descendants(Some(wanted))) => {
                wanted.is(self.names.uri(name), self.names.local(name))
            }
            _ => true,
        };
        let candidates = self.states[parent.number].iter().copied();
        let deeper =
            candidates.clone().filter(|&path| matches!(reach(path), Some(Reach::Descendants(_))));
        let state = self.state(candidates.filter(is_on).collect(), deeper.collect());
        self.transitions.insert((parent.number, name), state);
        state
    }
}

/// Passes on the events of the nodes that are kept.
struct Filter<'a> {
    automaton: Automaton<'a>,
    tree: TreeBuilder,
    /// The states of the document and the open elements, as far as the first that is final.
    open: Vec<State>,
    /// The last of those.
    current: State,
    /// How many elements are open within one whose state is final.
    inner_depth: usize,
    /// The innermost of the open elements, which nothing has needed yet.
    unsent: Vec<Name>,
}

impl Filter<'_> {
    fn send_open_elements(&mut self) -> Result<()> {
        self.unsent.drain(..).try_for_each(|name| self.tree.start_element(name))
    }

    /// Whether the last start tag is of an element that is kept, or has one within it that may be.
    fn may_matter(&self) -> bool {
        match self.inner_depth {
            0 => self.current.keeps_attributes || !self.current.is_final,
            _ => self.current.keeps_leaves,
        }
    }
}

impl Sink for Filter<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.tree.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.tree.end_document()
    }

    #[inline]
    fn start_element(&mut self, name: Name) -> Result<()> {
        let is_outermost = self.open.len() == 1;
        if self.current.is_final && !is_outermost {
            self.inner_depth += 1;
            return if self.current.keeps_leaves { self.tree.start_element(name) } else { Ok(()) };
        }
        self.current = self.automaton.child(self.current, name.id);
        self.open.push(self.current);
        self.unsent.push(name);
        // A test of the document's type looks at its element.
        if self.current.keeps_attributes || is_outermost {
            self.send_open_elements()
        } else {
            Ok(())
        }
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if !self.may_matter() {
            return Ok(());
        }
        self.send_open_elements()?;
        self.tree.namespace(prefix, uri)
    }

    #[inline]
    fn attribute(&mut self, name: Name, value: &str, role: Role) -> Result<()> {
        // Descendants inherit `xml:space`, `xml:base` and `xml:lang`.
        if !self.may_matter() || !self.current.keeps_attributes && name.prefix != Symbol::XML_PREFIX
        {
            return Ok(());
        }
        self.send_open_elements()?;
        self.tree.attribute(name, value, role)
    }

    #[inline]
    fn end_element(&mut self) -> Result<()> {
        if self.inner_depth > 0 {
            self.inner_depth -= 1;
            return if self.current.keeps_leaves { self.tree.end_element() } else { Ok(()) };
        }
        self.open.pop();
        self.current = self.open.last().copied().unwrap_or(self.current);
        if self.unsent.pop().is_none() { self.tree.end_element() } else { Ok(()) }
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        if self.current.keeps_leaves { self.tree.text(text) } else { Ok(()) }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        if self.current.keeps_leaves { self.tree.comment(text) } else { Ok(()) }
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        if self.current.keeps_leaves {
            self.tree.processing_instruction(target, data)
        } else {
            Ok(())
        }
    }

    fn entity_base(&mut self, uri: &str) {
        if self.may_matter() && self.send_open_elements().is_ok() {
            self.tree.entity_base(uri);
        }
    }

    fn unparsed_entity(&mut self, entity: &UnparsedEntity) {
        self.tree.unparsed_entity(entity);
    }
}
