//! The annotations of valid nodes.

use std::rc::Rc;
use std::sync::Arc;

use xylon_xdm::{Annotation, Content, Result, Role, SchemaType, Type, Value};

use crate::Schema;
use crate::component::TypeId;
use crate::simple::Item;

/// The type of a valid node, and its value with the type of each item.
#[derive(Debug)]
pub(crate) struct TypeAnnotation {
    schema_type: Arc<SchemaType>,
    content: Content,
    has_assertions: bool,
    items: Vec<(Item, Arc<SchemaType>)>,
}

impl TypeAnnotation {
    pub fn new(schema: &Schema, id: TypeId, content: Content, items: &[Item]) -> Self {
        let described = |item: &Item| (item.clone(), schema.description(item.type_id).clone());
        let items = items.iter().map(described).collect();
        let has_assertions = schema[id].complex().is_some_and(|it| !it.assertions.is_empty());
        Self { schema_type: schema.description(id).clone(), content, has_assertions, items }
    }
}

impl Annotation for TypeAnnotation {
    fn schema_type(&self) -> &SchemaType {
        &self.schema_type
    }

    fn content(&self) -> Content {
        self.content
    }

    fn has_assertions(&self) -> bool {
        self.has_assertions
    }

    fn values(&self) -> Result<Value> {
        let value = |(item, own): &(Item, Arc<SchemaType>)| {
            let value = item.to_value()?;
            if own.lineage.names.is_empty() || !item.builtin.is_atomic() {
                return Ok(value);
            }
            Ok(Value::Derived(item.builtin, Rc::new(value.base().clone()), Some(own.clone())))
        };
        self.items.iter().map(value).collect()
    }

    fn role(&self) -> Role {
        match &self.items[..] {
            [(only, _)] if only.builtin == Type::Id => Role::Id,
            items if items.iter().any(|(item, _)| item.builtin == Type::IdRef) => Role::IdRefs,
            _ => Role::Plain,
        }
    }
}
