//! Builds expressions: gives the flat run of operands and operators its precedence, and builds
//! steps, calls and the other operands.

use xylon_xdm::{Error, Result, Span};

use super::ast::{
    Axis, Comparison, Expr, ExprKind, Function, KindTest, NodeTest, Operator, Step, ValidationMode,
};
use super::parse_tree::{Node, Nodes, Rule};
use xylon_xdm::depth::nested;

use super::builder::Builder;

/// How tightly an operator binds (A.4), loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Lowest,
    Or,
    And,
    /// The precedence of `=` and `!=` in XPath 1.0.
    Equality,
    Comparison,
    Concatenation,
    Range,
    Additive,
    Multiplicative,
    /// The precedence of the minus sign in XPath 1.0.
    Negation,
    Union,
    Intersection,
    InstanceOf,
    Treat,
    Castable,
    Cast,
    Arrow,
    Unary,
    SimpleMap,
    Path,
    Postfix,
}

impl Precedence {
    /// Whether an operator of this precedence may follow another without parentheses.
    fn chains(self) -> bool {
        use Precedence::{Cast, Castable, Comparison, InstanceOf, Range, Treat};
        !matches!(self, Comparison | Range | InstanceOf | Treat | Castable | Cast)
    }
}

/// The precedence of an infix operator, and its meaning unless it is one of the slashes.
fn infix(symbol: &str) -> (Precedence, Option<Operator>) {
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    let (precedence, operator) = match symbol {
        "/" | "//" => return (Precedence::Path, None),
        "or" => (Precedence::Or, Operator::Or),
        "and" => (Precedence::And, Operator::And),
        "=" => (Precedence::Comparison, Operator::General(Equal)),
        "!=" => (Precedence::Comparison, Operator::General(NotEqual)),
        "<" => (Precedence::Comparison, Operator::General(Less)),
        "<=" => (Precedence::Comparison, Operator::General(LessOrEqual)),
        ">" => (Precedence::Comparison, Operator::General(Greater)),
        ">=" => (Precedence::Comparison, Operator::General(GreaterOrEqual)),
        "eq" => (Precedence::Comparison, Operator::Value(Equal)),
        "ne" => (Precedence::Comparison, Operator::Value(NotEqual)),
        "lt" => (Precedence::Comparison, Operator::Value(Less)),
        "le" => (Precedence::Comparison, Operator::Value(LessOrEqual)),
        "gt" => (Precedence::Comparison, Operator::Value(Greater)),
        "ge" => (Precedence::Comparison, Operator::Value(GreaterOrEqual)),
        "is" => (Precedence::Comparison, Operator::Is),
        "<<" => (Precedence::Comparison, Operator::Precedes),
        ">>" => (Precedence::Comparison, Operator::Follows),
        "||" => (Precedence::Concatenation, Operator::Concatenate),
        "to" => (Precedence::Range, Operator::Range),
        "+" => (Precedence::Additive, Operator::Add),
        "-" => (Precedence::Additive, Operator::Subtract),
        "*" => (Precedence::Multiplicative, Operator::Multiply),
        "div" => (Precedence::Multiplicative, Operator::Divide),
        "idiv" => (Precedence::Multiplicative, Operator::IntegerDivide),
        "mod" => (Precedence::Multiplicative, Operator::Modulo),
        "|" | "union" => (Precedence::Union, Operator::Union),
        "intersect" => (Precedence::Intersection, Operator::Intersect),
        "except" => (Precedence::Intersection, Operator::Except),
        "!" => (Precedence::SimpleMap, Operator::SimpleMap),
        _ => unreachable!("the grammar has no operator `{symbol}`"),
    };
    (precedence, Some(operator))
}

fn axis_named(name: &str) -> Option<Axis> {
    Some(match name {
        "child" => Axis::Child,
        "descendant" => Axis::Descendant,
        "attribute" => Axis::Attribute,
        "self" => Axis::Itself,
        "descendant-or-self" => Axis::DescendantOrSelf,
        "following-sibling" => Axis::FollowingSibling,
        "following" => Axis::Following,
        "namespace" => Axis::Namespace,
        "parent" => Axis::Parent,
        "ancestor" => Axis::Ancestor,
        "preceding-sibling" => Axis::PrecedingSibling,
        "preceding" => Axis::Preceding,
        "ancestor-or-self" => Axis::AncestorOrSelf,
        _ => return None,
    })
}

impl<'a> Builder<'a> {
    /// An `Expr` from its members: the member itself if there is just one.
    pub(super) fn comma_separated(&self, members: Nodes, span: Span) -> Result<Expr<'a>> {
        let mut rest = members;
        match (rest.next(), rest.next()) {
            (Some(only), None) => self.single(only),
            _ => Ok(Expr { kind: ExprKind::Sequence(self.singles(members)?), span }),
        }
    }

    /// What a pair of brackets of any kind holds.
    pub(super) fn enclosed(&self, node: Node) -> Result<Expr<'a>> {
        self.comma_separated(node.children(), self.span_of(node))
    }

    /// What a pair of brackets holds, where it may not be empty.
    pub(super) fn enclosed_non_empty(&self, node: Node) -> Result<&'a Expr<'a>> {
        if node.children().peek().is_none() {
            return Err(self.syntax_error(node, "expected an expression between the brackets"));
        }
        Ok(self.alloc(self.enclosed(node)?))
    }

    pub(super) fn singles(&self, nodes: Nodes) -> Result<&'a [Expr<'a>]> {
        self.each(nodes, |node| self.single(node))
    }

    pub(super) fn boxed_single(&self, node: Node) -> Result<&'a Expr<'a>> {
        Ok(self.alloc(self.single(node)?))
    }

    /// An `ExprSingle`, or an argument's placeholder.
    pub(super) fn single(&self, node: Node) -> Result<Expr<'a>> {
        let mut run = node.children();
        let Some(first) = run.peek() else {
            return Ok(Expr { kind: ExprKind::Placeholder, span: self.span_of(node) });
        };
        nested(|| {
            let expression = match self.keyword_expression(first)? {
                Some(kind) => Expr { kind, span: self.span_of(run.required()) },
                None => self.operators(&mut run, Precedence::Lowest)?,
            };
            run.next().map_or(Ok(expression), |stray| Err(self.misplaced(stray)))
        })
    }

    #[cold]
    fn misplaced(&self, node: Node) -> Error {
        let found: String = self.text_of(node).trim_end().chars().take(20).collect();
        self.syntax_error(node, format!("`{found}` cannot follow what stands before it"))
            .with_hint("put what stands before it in parentheses")
    }

    /// Precedence climbing: takes an operand and every operator that binds tighter than `floor`.
    fn operators(&self, run: &mut Nodes, floor: Precedence) -> Result<Expr<'a>> {
        let (mut left, mut ceiling) = self.prefixed(run, floor)?;
        while let Some(node) = run.peek() {
            let (precedence, operator) = match node.rule() {
                Rule::operator if self.xpath_1 && matches!(self.text_of(node), "=" | "!=") => {
                    (Precedence::Equality, infix(self.text_of(node)).1)
                }
                Rule::operator => infix(self.text_of(node)),
                Rule::instance_of => (Precedence::InstanceOf, None),
                Rule::treat_as => (Precedence::Treat, None),
                Rule::castable_as => (Precedence::Castable, None),
                Rule::cast_as => (Precedence::Cast, None),
                Rule::arrow | Rule::transform_with => (Precedence::Arrow, None),
                _ => return Err(self.misplaced(node)),
            };
            if precedence <= floor {
                break;
            }
            let chains =
                precedence.chains() || self.xpath_1 && precedence == Precedence::Comparison;
            if precedence > ceiling || precedence == ceiling && !chains {
                return Err(self.misplaced(node));
            }
            run.next();
            ceiling = precedence;
            let operand = self.alloc(left);
            let (kind, end) = if node.rule() == Rule::operator {
                let right = self.alloc(self.operators(run, precedence)?);
                let kind = match operator {
                    Some(operator) => ExprKind::Binary(operator, operand, right),
                    None => self.path(node, operand, right),
                };
                (kind, right.span.end)
            } else {
                (self.postfix_operator(node, operand)?, self.span_of(node).end)
            };
            left = Expr { kind, span: Span { end, ..left.span } };
        }
        Ok(left)
    }

    fn path(&self, slash: Node, left: &'a Expr<'a>, right: &'a Expr<'a>) -> ExprKind<'a> {
        match self.text_of(slash) {
            "/" => ExprKind::Path(left, right),
            _ => ExprKind::DescendantPath(left, right),
        }
    }

    /// An operand with any sign or slash before it, and the tightest operator that may follow.
    fn prefixed(&self, run: &mut Nodes, floor: Precedence) -> Result<(Expr<'a>, Precedence)> {
        let node = run.required();
        let precedence = match node.rule() {
            Rule::sign => Precedence::Unary,
            Rule::leading_slash | Rule::lone_slash | Rule::validate | Rule::extension => {
                Precedence::SimpleMap
            }
            _ => return Ok((self.step_expression(node, run)?, Precedence::Postfix)),
        };
        let is_value_expression = matches!(node.rule(), Rule::validate | Rule::extension);
        if floor > precedence || is_value_expression && floor > Precedence::Unary {
            return Err(self.needs_parentheses(node));
        }
        let mut span = self.span_of(node);
        let root = || self.alloc(Expr { kind: ExprKind::Root, span: self.span_of(node) });
        let (kind, ceiling) = match node.rule() {
            Rule::sign => {
                let own = if self.xpath_1 { Precedence::Negation } else { Precedence::Unary };
                let operand = self.alloc(nested(|| self.operators(run, own.max(floor)))?);
                span.end = operand.span.end;
                match self.text_of(node) {
                    "-" => (ExprKind::UnaryMinus(operand), Precedence::Unary),
                    _ => (ExprKind::UnaryPlus(operand), Precedence::Unary),
                }
            }
            Rule::leading_slash => {
                let step = self.alloc(self.prefixed(run, Precedence::Path)?.0);
                span.end = step.span.end;
                (self.path(node, root(), step), Precedence::Path)
            }
            Rule::lone_slash => (ExprKind::Root, Precedence::SimpleMap),
            _ => (self.value_expression(node)?, Precedence::Unary),
        };
        Ok((Expr { kind, span }, ceiling))
    }

    #[cold]
    fn needs_parentheses(&self, node: Node) -> Error {
        let text = self.text_of(node);
        let word = text.split(|c: char| c.is_whitespace() || "$({".contains(c)).next();
        let found = word.filter(|word| !word.is_empty()).unwrap_or(text);
        self.syntax_error(node, format!("expected an operand, found `{found}`"))
            .with_hint("put this expression in parentheses")
    }

    fn value_expression(&self, node: Node) -> Result<ExprKind<'a>> {
        let mut children = node.children();
        let is_lax = children.flag(Rule::lax);
        let names = self.each(children.run_of(Rule::name), |name| self.name(name))?;
        let body = children.required();
        if node.rule() == Rule::validate {
            self.require_xquery(node, "a validate expression")?;
            self.observes_types.set(true);
            let mode = if is_lax { ValidationMode::Lax } else { ValidationMode::Strict };
            let mode = names.first().map_or(mode, ValidationMode::Type);
            return Ok(ExprKind::Validate(mode, self.enclosed_non_empty(body)?));
        }
        self.require_xquery(node, "a pragma")?;
        let body = body.children().peek().map(|_| self.enclosed_non_empty(body));
        Ok(ExprKind::Extension(names, body.transpose()?))
    }

    fn postfix_operator(&self, node: Node, operand: &'a Expr<'a>) -> Result<ExprKind<'a>> {
        let sequence_type = || self.sequence_type(node.first_child()).map(|t| self.alloc(t));
        Ok(match node.rule() {
            Rule::instance_of => ExprKind::InstanceOf(operand, sequence_type()?),
            Rule::treat_as => ExprKind::TreatAs(operand, sequence_type()?),
            Rule::castable_as => ExprKind::CastableAs(operand, self.single_type(node)?),
            Rule::cast_as => ExprKind::CastAs(operand, self.single_type(node)?),
            Rule::transform_with => {
                self.require_xquery(node, "a transform expression")?;
                ExprKind::TransformWith(operand, self.alloc(self.enclosed(node.first_child())?))
            }
            _ => {
                let mut children = node.children();
                let target = children.required();
                let rest = self.singles(children.required().children())?;
                let arguments = self.arena.alloc_slice_fill_copy(rest.len() + 1, *operand);
                arguments[1..].copy_from_slice(rest);
                match target.rule() {
                    Rule::name => ExprKind::Call(self.alloc(self.name(target)?), arguments),
                    _ => ExprKind::DynamicCall(self.alloc(self.primary(target)?), arguments),
                }
            }
        })
    }

    /// An axis step with its predicates, or a primary expression with its suffixes.
    fn step_expression(&self, node: Node, run: &mut Nodes) -> Result<Expr<'a>> {
        let mut span = self.span_of(node);
        let following = run.peek().map(Node::rule);
        let mut names_axis = false;
        let (axis, test) = match (node.rule(), following) {
            (Rule::name_test, Some(Rule::arguments | Rule::arity)) => {
                let name = self.alloc(self.function_name(node)?);
                let suffix = run.required();
                let kind = match suffix.rule() {
                    Rule::arguments => ExprKind::Call(name, self.singles(suffix.children())?),
                    _ => ExprKind::FunctionReference(name, self.text_of(suffix.first_child())),
                };
                span.end = self.span_of(suffix).end;
                return self.suffixes(Expr { kind, span }, run);
            }
            (Rule::name_test, Some(Rule::axis_test)) => {
                let name = self.text_of(node);
                let unknown =
                    || self.syntax_error(node, format!("expected an axis, found `{name}`"));
                let axis = axis_named(name).ok_or_else(unknown)?;
                if axis == Axis::Namespace && self.xquery {
                    return Err(self.syntax_error(node, "XQuery has no namespace axis"));
                }
                let test = run.required();
                names_axis = true;
                span.end = self.span_of(test).end;
                (axis, self.node_test(test.first_child())?)
            }
            (Rule::name_test, _) => (Axis::Child, self.node_test(node)?),
            (Rule::attribute_step, _) => (Axis::Attribute, self.node_test(node.first_child())?),
            (Rule::parent_step, _) => (Axis::Parent, NodeTest::Kind(KindTest::Node)),
            _ => match self.kind_test(node)? {
                Some(test) => (self.default_axis(test, span)?, NodeTest::Kind(test)),
                None => return self.suffixes(self.primary(node)?, run),
            },
        };
        let predicates = self.each(run.run_of(Rule::predicate), |predicate| {
            span.end = self.span_of(predicate).end;
            self.enclosed(predicate)
        })?;
        Ok(Expr {
            kind: ExprKind::Step(self.alloc(Step { axis, names_axis, test, predicates })),
            span,
        })
    }

    /// The axis of a step that is a bare kind test (3.3.5).
    fn default_axis(&self, test: KindTest, span: Span) -> Result<Axis> {
        match test {
            KindTest::Attribute { .. } | KindTest::SchemaAttribute(_) => Ok(Axis::Attribute),
            KindTest::Namespace if self.xquery => {
                Err(Error::new("XQST0134", "XQuery has no namespace axis").at(span))
            }
            KindTest::Namespace => Ok(Axis::Namespace),
            _ => Ok(Axis::Child),
        }
    }

    fn node_test(&self, node: Node) -> Result<NodeTest<'a>> {
        match self.kind_test(node)? {
            Some(test) => Ok(NodeTest::Kind(test)),
            None => Ok(NodeTest::Name(self.name_test(node)?)),
        }
    }

    fn suffixes(&self, mut base: Expr<'a>, run: &mut Nodes) -> Result<Expr<'a>> {
        while let Some(node) = run.peek() {
            let kind = match node.rule() {
                Rule::predicate => {
                    ExprKind::Filter(self.alloc(base), self.alloc(self.enclosed(node)?))
                }
                Rule::arguments => {
                    ExprKind::DynamicCall(self.alloc(base), self.singles(node.children())?)
                }
                Rule::lookup => self.lookup(base, node)?,
                _ => break,
            };
            run.next();
            base = Expr { kind, span: Span { end: self.span_of(node).end, ..base.span } };
        }
        Ok(base)
    }

    fn lookup(&self, base: Expr<'a>, node: Node) -> Result<ExprKind<'a>> {
        let key = node.first_child();
        let key =
            if key.rule() == Rule::star { None } else { Some(self.alloc(self.primary(key)?)) };
        Ok(ExprKind::Lookup(self.alloc(base), key))
    }

    pub(super) fn primary(&self, node: Node) -> Result<Expr<'a>> {
        let span = self.span_of(node);
        let kind = match node.rule() {
            Rule::variable => ExprKind::Variable(self.alloc(self.name(node.first_child())?)),
            Rule::string => ExprKind::String(self.string(node)?),
            Rule::ncname => ExprKind::String(self.name(node)?.local),
            Rule::number | Rule::integer => self.number(node),
            Rule::context_item => ExprKind::ContextItem,
            Rule::parenthesized => ExprKind::Sequence(self.singles(node.children())?),
            Rule::lookup => self.lookup(Expr { kind: ExprKind::ContextItem, span }, node)?,
            Rule::map_constructor => ExprKind::Map(self.singles(node.children())?),
            Rule::square_array => ExprKind::SquareArray(self.singles(node.children())?),
            Rule::curly_array => {
                ExprKind::CurlyArray(self.alloc(self.enclosed(node.first_child())?))
            }
            Rule::inline_function => {
                let mut children = node.children();
                let annotations = children.run_of(Rule::annotation);
                ExprKind::InlineFunction(self.function(annotations, children)?)
            }
            Rule::ordering => {
                self.require_xquery(node, "an ordering expression")?;
                ExprKind::Sequence(self.singles(node.first_child().children())?)
            }
            _ => self.constructor(node)?.ok_or_else(|| self.needs_parentheses(node))?,
        };
        Ok(Expr { kind, span })
    }

    /// A function from its annotations and from the nodes that start with its parameters.
    pub(super) fn function(&self, annotations: Nodes, mut rest: Nodes) -> Result<&'a Function<'a>> {
        Ok(self.alloc(Function {
            annotations: self.annotations(annotations)?,
            parameters: self.each(rest.required().children(), |node| self.binding(node))?,
            result_type: self.type_declaration(&mut rest)?,
            body: rest.optional(Rule::enclosed).map(|body| self.enclosed(body)).transpose()?,
        }))
    }
}
