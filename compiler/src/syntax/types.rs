//! Builds sequence types, kind tests and annotations.

use xylon_xdm::{Result, chars, error};

use super::ast::{ItemType, KindTest, Name, SequenceType, SingleType};
use super::parse_tree::{Node, Nodes, Rule};
use xylon_xdm::depth::nested;

use super::builder::Builder;

impl<'a> Builder<'a> {
    pub(super) fn sequence_type(&self, node: Node) -> Result<SequenceType<'a>> {
        let mut children = node.children();
        let item = children.next().map(|item| nested(|| self.item_type(item))).transpose()?;
        let occurrence = children.next().map_or("", |indicator| self.text_of(indicator));
        Ok(SequenceType {
            item,
            allows_empty: item.is_none() || matches!(occurrence, "?" | "*"),
            allows_many: matches!(occurrence, "*" | "+"),
        })
    }

    /// The next node, if it is a sequence type.
    pub(super) fn type_declaration(
        &self,
        nodes: &mut Nodes,
    ) -> Result<Option<&'a SequenceType<'a>>> {
        let node = nodes.optional(Rule::sequence_type);
        node.map(|node| Ok(self.alloc(self.sequence_type(node)?))).transpose()
    }

    /// The type of `cast as` or `castable as`.
    pub(super) fn single_type(&self, operator: Node) -> Result<&'a SingleType<'a>> {
        let mut children = operator.children();
        let name = self.name(children.required())?;
        Ok(self.alloc(SingleType { name, allows_empty: children.flag(Rule::question_mark) }))
    }

    pub(super) fn item_type(&self, node: Node) -> Result<ItemType<'a>> {
        if let Some(test) = self.kind_test(node)? {
            return Ok(ItemType::Node(test));
        }
        let mut children = node.children();
        Ok(match node.rule() {
            Rule::any_item => ItemType::Item,
            Rule::map_test => ItemType::Map(match children.next() {
                Some(key) => {
                    Some(self.alloc((self.name(key)?, self.sequence_type(children.required())?)))
                }
                None => None,
            }),
            Rule::array_test => ItemType::Array(self.type_declaration(&mut children)?),
            Rule::function_test => ItemType::Function {
                annotations: self.annotations(children.run_of(Rule::annotation))?,
                signature: self.each(children, |part| self.sequence_type(part))?,
            },
            _ => ItemType::Atomic(self.name(node)?),
        })
    }

    /// The names of annotations. No annotation that Xylon knows has values.
    pub(super) fn annotations(&self, nodes: Nodes) -> Result<&'a [Name<'a>]> {
        self.each(nodes, |annotation| {
            self.require_xquery(annotation, "an annotation")?;
            if annotation.rule() == Rule::updating {
                let (qualifier, span) = (super::ast::Qualifier::None, self.span_of(annotation));
                return Ok(Name { qualifier, local: "updating", span });
            }
            for value in annotation.children().filter(|value| value.rule() == Rule::string) {
                self.string(value)?;
            }
            self.name(annotation.first_child())
        })
    }

    /// The kind test, if `node` is one.
    pub(super) fn kind_test(&self, node: Node) -> Result<Option<KindTest<'a>>> {
        let mut children = node.children();
        let mut next_name = || match children.next() {
            Some(name) if name.rule() == Rule::name => self.name(name).map(|n| Some(self.alloc(n))),
            _ => Ok(None),
        };
        let declared_name = || self.name(node.first_child()).map(|name| self.alloc(name));
        Ok(Some(match node.rule() {
            Rule::plain_kind_test => match self.text_of(node) {
                text if text.starts_with("text") => KindTest::Text,
                text if text.starts_with("node") => KindTest::Node,
                text if text.starts_with("comment") => KindTest::Comment,
                _ => KindTest::Namespace,
            },
            Rule::element_test | Rule::attribute_test => {
                let (name, annotation) = (next_name()?, next_name()?);
                self.observes_types.set(self.observes_types.get() || annotation.is_some());
                let nillable = children.flag(Rule::question_mark);
                match node.rule() {
                    Rule::element_test => KindTest::Element { name, annotation, nillable },
                    _ => KindTest::Attribute { name, annotation },
                }
            }
            Rule::instruction_test => KindTest::ProcessingInstruction(
                children.next().map(|target| self.instruction_target(target)).transpose()?,
            ),
            Rule::document_test => KindTest::Document(match children.next() {
                Some(element) => self.kind_test(element)?.map(|test| self.alloc(test)),
                None => None,
            }),
            Rule::schema_element_test => KindTest::SchemaElement(declared_name()?),
            Rule::schema_attribute_test => KindTest::SchemaAttribute(declared_name()?),
            _ => return Ok(None),
        }))
    }

    fn instruction_target(&self, node: Node) -> Result<&'a str> {
        if node.rule() == Rule::ncname {
            return Ok(self.name(node)?.local);
        }
        let target = chars::trim(self.string(node)?);
        if chars::is_ncname(target) {
            return Ok(target);
        }
        Err(error!(XPTY0004, "expected a processing instruction's name, found \"{target}\"")
            .at(self.span_of(node)))
    }
}
