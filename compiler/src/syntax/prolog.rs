//! Builds an XQuery module and the declarations of its prolog.

use xylon_xdm::{Result, error};

use super::ast::{
    Declaration, DeclarationKind, Expr, Module, ModuleKind, Revalidation, VariableDeclaration,
};
use super::builder::Builder;
use super::parse_tree::{Node, Nodes, Rule};

impl<'a> Builder<'a> {
    pub(super) fn module(&self, mut nodes: Nodes) -> Result<Module<'a>> {
        if let Some(declaration) = nodes.optional(Rule::version_declaration) {
            for part in declaration.children() {
                self.check_version(part)?;
            }
        }
        let module = nodes.required();
        let mut children = module.children();
        if module.rule() == Rule::main_module {
            let prolog = children.required();
            let span = self.span(prolog.end(), module.end());
            let prolog = self.prolog(prolog)?;
            let kind = ModuleKind::Main(self.comma_separated(children, span)?);
            return Ok(Module { kind, prolog, observes_types: self.observes_types.get() });
        }
        let prefix = self.name(children.required())?;
        let namespace = self.uri(children.required())?;
        let kind = ModuleKind::Library { prefix: prefix.local, namespace, span: prefix.span };
        let prolog = self.prolog(children.required())?;
        Ok(Module { kind, prolog, observes_types: self.observes_types.get() })
    }

    /// Checks the version or the encoding of a version declaration.
    fn check_version(&self, part: Node) -> Result<()> {
        let fault = if part.rule() == Rule::encoding {
            let name = self.string(part.first_child())?;
            let valid = name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
            (!valid).then(|| error!(XQST0087, "expected an encoding's name, found \"{name}\""))
        } else {
            let version = self.string(part)?;
            (!matches!(version, "1.0" | "3.0" | "3.1"))
                .then(|| error!(XQST0031, "expected version 1.0, 3.0 or 3.1, found \"{version}\""))
        };
        fault.map_or(Ok(()), |fault| Err(fault.at(self.span_of(part))))
    }

    fn prolog(&self, prolog: Node) -> Result<&'a [Declaration<'a>]> {
        let mut in_second_part = false;
        self.each(prolog.children(), |node| {
            let kind = match self.definition(node)? {
                Some(kind) => {
                    in_second_part = true;
                    kind
                }
                None if in_second_part => {
                    let message = "expected this declaration before those of variables, \
                                   functions and options";
                    return Err(self.syntax_error(node, message));
                }
                None => self.setting(node)?,
            };
            Ok(Declaration { kind, span: self.span_of(node) })
        })
    }

    /// The declaration, if it is one of the prolog's second part.
    fn definition(&self, node: Node) -> Result<Option<DeclarationKind<'a>>> {
        let mut parts = node.children();
        let annotations = parts.run_while(|rule| matches!(rule, Rule::annotation | Rule::updating));
        Ok(Some(match node.rule() {
            Rule::function_declaration => DeclarationKind::Function(
                self.function_name(parts.required())?,
                self.function(annotations, parts)?,
            ),
            Rule::variable_declaration => {
                DeclarationKind::Variable(self.alloc(VariableDeclaration {
                    annotations: self.annotations(annotations)?,
                    binding: self.binding(parts.required())?,
                    external: parts.flag(Rule::external),
                    value: self.initial_value(parts)?,
                }))
            }
            Rule::context_item_declaration => {
                let first = parts.peek().map(Node::rule);
                let is_typed = !matches!(first, Some(Rule::external | Rule::single));
                DeclarationKind::ContextItem {
                    item_type: is_typed.then(|| self.item_type(parts.required())).transpose()?,
                    external: parts.flag(Rule::external),
                    value: self.initial_value(parts)?,
                }
            }
            Rule::option_declaration => DeclarationKind::Option(
                self.name(parts.required())?,
                self.string(parts.required())?,
            ),
            _ => return Ok(None),
        }))
    }

    fn initial_value(&self, mut rest: Nodes) -> Result<Option<Expr<'a>>> {
        rest.next().map(|value| self.single(value)).transpose()
    }

    /// A setter, a namespace declaration or an import.
    fn setting(&self, node: Node) -> Result<DeclarationKind<'a>> {
        let mut parts = node.children();
        Ok(match node.rule() {
            Rule::namespace_declaration => DeclarationKind::Namespace {
                prefix: self.name(parts.required())?.local,
                uri: self.uri(parts.required())?,
            },
            Rule::default_namespace => match self.text_of(parts.required()) {
                "element" => DeclarationKind::DefaultElementNamespace(self.uri(parts.required())?),
                _ => DeclarationKind::DefaultFunctionNamespace(self.uri(parts.required())?),
            },
            Rule::default_collation => {
                DeclarationKind::DefaultCollation(self.uri(parts.required())?)
            }
            Rule::default_order => {
                DeclarationKind::DefaultOrder { empty_greatest: parts.flag(Rule::greatest) }
            }
            Rule::boundary_space => {
                DeclarationKind::BoundarySpace { preserve: parts.flag(Rule::preserve) }
            }
            Rule::construction => {
                DeclarationKind::Construction { preserve: parts.flag(Rule::preserve) }
            }
            Rule::base_uri => DeclarationKind::BaseUri(self.uri(parts.required())?),
            Rule::revalidation => {
                let mode = match parts.next().map(Node::rule) {
                    Some(Rule::strict) => Revalidation::Strict,
                    Some(_) => Revalidation::Lax,
                    None => Revalidation::Skip,
                };
                self.observes_types.set(self.observes_types.get() || mode != Revalidation::Skip);
                DeclarationKind::Revalidation(mode)
            }
            Rule::ordering_mode => DeclarationKind::OrderingMode,
            Rule::copy_namespaces => DeclarationKind::CopyNamespaces {
                preserve: parts.flag(Rule::preserve),
                inherit: parts.flag(Rule::inherit),
            },
            Rule::decimal_format => {
                let name = parts.optional(Rule::name).map(|name| self.name(name)).transpose()?;
                let mut properties = bumpalo::collections::Vec::new_in(self.arena);
                while let Some(property) = parts.next() {
                    properties.push((self.text_of(property), self.string(parts.required())?));
                }
                DeclarationKind::DecimalFormat { name, properties: properties.into_bump_slice() }
            }
            Rule::module_import => DeclarationKind::ModuleImport {
                prefix: parts.optional(Rule::ncname).map(|prefix| self.text_of(prefix)),
                namespace: self.uri(parts.required())?,
                locations: self.each(parts, |location| self.uri(location))?,
            },
            _ => DeclarationKind::SchemaImport {
                prefix: match parts.flag(Rule::as_default) {
                    true => Some(""),
                    false => parts.optional(Rule::ncname).map(|prefix| self.text_of(prefix)),
                },
                namespace: self.uri(parts.required())?,
                locations: self.each(parts, |location| self.uri(location))?,
            },
        })
    }
}
