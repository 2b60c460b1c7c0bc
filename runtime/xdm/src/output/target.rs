//! Where an [`Output`](super::Output) puts what it is given.

use std::sync::Arc;

use crate::{
    Error, Name, Names, Node, Result, Role, Shared, Sink, Symbol, Text, TreeBuilder, Value,
};

// A tag of its own is quicker to test than one in the spare values of a field.
#[repr(u8)]
pub(super) enum Target<'s> {
    /// A sequence, and the tree that is being built for it.
    Items(Value, Option<Box<TreeBuilder>>),
    Joined(Joined),
    Sink {
        sink: Box<dyn Sink + 's>,
        separator: Option<Box<str>>,
        is_first: bool,
    },
}

impl Target<'_> {
    #[inline(always)]
    pub fn sink(&mut self) -> Result<&mut dyn Sink> {
        match self {
            Self::Sink { sink, .. } => Ok(&mut **sink),
            Self::Items(_, Some(tree)) => Ok(&mut **tree),
            Self::Joined(joined) => Ok(joined),
            Self::Items(_, None) => Err(Error::damaged("there is content outside any node")),
        }
    }

    /// Marks the start of an outermost item. Returns whether items have a separator of their own.
    pub fn separate(&mut self, is_text: bool) -> Result<bool> {
        match self {
            Self::Joined(joined) => joined.separate(is_text)?,
            Self::Sink { sink, separator: Some(separator), is_first } => {
                if !std::mem::take(is_first) && !separator.is_empty() {
                    sink.text(separator)?;
                }
            }
            Self::Sink { is_first, .. } => {
                *is_first = false;
                return Ok(false);
            }
            Self::Items(..) => return Ok(false),
        }
        Ok(true)
    }

    /// Marks the start of an outermost element or document. Returns whether it begins a tree.
    pub fn start_tree(
        &mut self,
        builders: &mut Builders,
        base_uri: Option<&Arc<str>>,
    ) -> Result<bool> {
        if let Self::Items(_, tree) = self {
            *tree = Some(builders.start(base_uri));
            return Ok(true);
        }
        self.separate(false).map(|_| false)
    }

    pub fn end_tree(&mut self, builders: &mut Builders) -> Result<()> {
        if let Self::Items(items, tree) = self
            && let Some(tree) = tree.take()
        {
            items.append(Value::Node(builders.finish(tree)))?;
        }
        Ok(())
    }
}

/// Where the builders of an output's trees come from. One serves them all in turn.
pub(super) struct Builders {
    names: Shared<Names>,
    idle: Option<Box<TreeBuilder>>,
}

impl Builders {
    pub fn new(names: Shared<Names>) -> Self {
        Self { names, idle: None }
    }

    #[inline]
    pub fn start(&mut self, base_uri: Option<&Arc<str>>) -> Box<TreeBuilder> {
        let new = || Box::new(TreeBuilder::new(self.names.clone(), None));
        let mut builder = self.idle.take().unwrap_or_else(new);
        builder.restart(base_uri);
        builder
    }

    #[inline]
    pub fn finish(&mut self, builder: Box<TreeBuilder>) -> Node {
        self.idle.insert(builder).take_root()
    }
}

/// XSLT's simple content (section 5.7.2), built without making any node.
pub(super) struct Joined {
    text: Text,
    separator: Text,
    /// Whether the last item was a text node, once there is an item.
    after_text: Option<bool>,
}

impl Joined {
    pub fn new(separator: Text) -> Self {
        Self { text: Text::EMPTY, separator, after_text: None }
    }

    pub fn take(&mut self) -> Text {
        std::mem::take(&mut self.text)
    }

    fn separate(&mut self, is_text: bool) -> Result<()> {
        match self.after_text.replace(is_text) {
            Some(after_text) if !(after_text && is_text) => self.text.push(&self.separator),
            _ => Ok(()),
        }
    }
}

/// Of the nodes below an item, only text counts towards its string value.
impl Sink for Joined {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, _: Name) -> Result<()> {
        Ok(())
    }

    fn namespace(&mut self, _: Symbol, _: Symbol) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, _: Name, _: &str, _: Role) -> Result<()> {
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.text.push(text)
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, _: &str, _: &str) -> Result<()> {
        Ok(())
    }
}
