//! Xylon's data model: names, atomic values, types, sequences, trees, event sinks and errors.

mod append_only;
mod arena;
pub mod atomic;
pub mod chars;
pub mod depth;
mod dialect;
mod disposal;
mod error;
mod fields;
pub mod limits;
mod list;
mod location;
mod map;
mod names;
pub mod namespace;
mod output;
mod qname;
mod reference;
mod sequence;
mod shared;
mod sink;
mod spares;
mod text;
mod text_builder;
mod threshold;
mod trail;
mod tree;
mod types;
pub mod uri;
mod value;
mod walk;

pub use dialect::{Dialect, SerializerStyle};
pub use error::{Error, ErrorClass, ErrorDetails, Result, Span, StackEntry};
pub use list::List;
pub use location::{LineIndex, Location};
pub use map::Map;
pub use names::{Name, NameId, NameTable, Names, Symbol};
pub use output::{Copying, Diversion, NamespaceSet, Output, Unbuilt};
pub use qname::QName;
pub use reference::{Reference, ReferenceKind};
pub use sequence::Items;
pub use shared::{Shared, Text};
pub use sink::{Role, Sink, UnparsedEntity};
pub use text_builder::TextBuilder;
pub use threshold::{Threshold, Thresholds};
pub use trail::{Mark, Trail};
pub use tree::{
    Annotation, Axis, BoundTree, Change, Changes, Chunk, ChunkStart, Content, Cursor, Document,
    Forest, Label, Matcher, Node, NodeKind, Tree, TreeBuilder, VisitAction,
};
pub use types::{
    ItemType, Lineage, NodeTest, Occurrence, SchemaType, SequenceType, Signature, Type, TypeTest,
};
pub use value::{Function, Value};
pub use walk::{Walk, WalkStep};
