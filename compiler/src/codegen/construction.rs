//! Constructors, which write events to the current output.

use xylon_bytecode::{Instruction, Src};

use super::emitter::Consumer;
use super::emitter::Emitter;
use super::fusion::first_of;
use super::stream::streams;
use crate::ir::{Constant, CopyMode, Expr, Op};

impl<'a> Emitter<'_, 'a> {
    pub fn construct(&mut self, expr: Expr<'a>) {
        let instruction = match (expr.op, expr.args) {
            (Op::Document(options), &[content]) => {
                let options = self.program.pool.element(options);
                self.push(Instruction::Document { options });
                self.content(content)
            }
            (Op::Element(options), &[name, content]) => {
                let options = self.program.pool.element(options);
                self.within(expr, |this| {
                    let start = match name.constant() {
                        Some(Constant::QName(name)) => {
                            Instruction::Element { name: this.program.pool.name(name), options }
                        }
                        _ => Instruction::NamedElement { name: this.operand(name), options },
                    };
                    this.push(start);
                });
                self.content(content)
            }
            (Op::Attribute, &[name, value]) => match name.constant() {
                Some(Constant::QName(name))
                    if let Some(Constant::String(text)) = value.constant() =>
                {
                    let pool = &mut self.program.pool;
                    Instruction::FixedAttribute { name: pool.name(name), value: pool.string(text) }
                }
                Some(Constant::QName(name))
                    if let Some((from, path)) = self.first_node(unstringed(value)) =>
                {
                    Instruction::AttributeOf { name: self.program.pool.name(name), from, path }
                }
                Some(Constant::QName(name)) => Instruction::Attribute {
                    name: self.program.pool.name(name),
                    value: self.string(value),
                },
                _ => Instruction::NamedAttribute {
                    name: self.operand(name),
                    value: self.string(value),
                },
            },
            (Op::Text(unescaped), &[value]) => match value.constant() {
                Some(Constant::String(text)) if !unescaped => {
                    Instruction::Literal { text: self.program.pool.string(text) }
                }
                _ if !unescaped && unstringed(value).op == Op::Concat => {
                    Instruction::Texts { args: self.parts(unstringed(value).args) }
                }
                _ if !unescaped && let Some((from, path)) = self.first_node(unstringed(value)) => {
                    Instruction::TextOf { from, path, always: !value.ty.maybe_empty }
                }
                _ if !unescaped
                    && let (Op::Join(merges), &[items, separator]) = (value.op, value.args)
                    && separator.constant() == Some(Constant::String(" "))
                    && !self.program.constructs(items) =>
                {
                    let all = first_of(items).filter(|all| !streams(all));
                    Instruction::ValueOf {
                        items: self.operand(all.unwrap_or(items)),
                        first: all.is_some(),
                        merges,
                    }
                }
                _ => Instruction::Text {
                    value: self.string(value),
                    always: !value.ty.maybe_empty,
                    unescaped,
                },
            },
            (Op::Comment, &[value]) => Instruction::Comment { value: self.operand(value) },
            (Op::ProcessingInstruction, &[target, data]) => {
                Instruction::Instruction { target: self.operand(target), data: self.operand(data) }
            }
            (Op::Namespace, &[prefix, uri]) => {
                Instruction::Namespace { prefix: self.operand(prefix), uri: self.operand(uri) }
            }
            (Op::CopyOf(CopyMode { options, base_uri }), &[items]) if streams(items) => {
                let base = self.program.pool.string(base_uri);
                let copy = |this: &mut Self, items| {
                    this.push(Instruction::DeepCopy { items, options, base })
                };
                return self.each(items, &mut |this, item| this.at(expr, |this| copy(this, item)));
            }
            (Op::CopyOf(CopyMode { options, base_uri }), &[items]) => {
                let base = self.program.pool.string(base_uri);
                Instruction::DeepCopy { items: self.operand(items), options, base }
            }
            (Op::Copy(CopyMode { options, base_uri }), &[item, content]) => {
                let base = self.program.pool.string(base_uri);
                return self.block(|this, to| {
                    let item = this.operand(item);
                    this.push(Instruction::ShallowCopy { item, options, base, to });
                    let end = this.content(content);
                    this.push(end);
                });
            }
            _ => unreachable!("{expr:?} is no constructor"),
        };
        self.push(instruction);
    }

    /// Writes the content of a node, and gives the instruction that closes it.
    fn content(&mut self, content: Expr<'a>) -> Instruction {
        self.compile(content, Consumer::Write);
        Instruction::End {}
    }

    /// An operand whose instruction takes its string value in place.
    fn string(&mut self, value: Expr<'a>) -> Src {
        self.operand(unstringed(value))
    }
}

/// What `value` is the string value of, or else itself.
fn unstringed(value: Expr<'_>) -> Expr<'_> {
    if value.op == Op::StringValue { value.args[0] } else { value }
}
