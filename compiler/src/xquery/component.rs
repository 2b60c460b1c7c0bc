//! The declarations of variables and functions, apart from their values and bodies.

use xylon_xdm::{Error, QName, Result, SequenceType, Signature, Span, bail, error};

use crate::ir::{FunctionId, FunctionKind, GlobalId};
use crate::syntax::ast::{self, Name};
use crate::xpath::{Category, Scope, is_reserved_namespace};

/// A declaration of a variable or a function.
pub(super) struct Component<'a> {
    pub name: QName,
    pub is_private: bool,
    pub is_updating: bool,
    pub kind: ComponentKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum ComponentKind<'a> {
    Variable(GlobalId, &'a SequenceType, &'a ast::VariableDeclaration<'a>),
    Function(FunctionId, &'a Signature, &'a ast::Function<'a>),
}

/// Whether the annotations make a declaration private. A second visibility is the error `code`.
fn is_private<'a>(scope: &Scope<'a, '_>, annotations: &[Name<'a>], code: &str) -> bool {
    let visibilities = scope.visibility_annotations(annotations);
    if let Some(second) = visibilities.get(1) {
        scope.report(
            Error::new(code, "expected one of %public and %private, found a second"),
            second.span,
        );
    }
    visibilities.first().is_some_and(|name| name.local == "private")
}

pub(super) fn declare_variable<'a>(
    scope: &Scope<'a, '_>,
    variable: &'a ast::VariableDeclaration<'a>,
) -> Result<Component<'a>> {
    let (unit, binding) = (scope.compilation.unit, &variable.binding);
    let name = scope.qname(&binding.name, "")?;
    let declared = unit.keep(scope.declared_type(binding.declared_type));
    let (id, _) = unit.declare_global(format!("${name}"), declared);
    let is_private = is_private(scope, variable.annotations, "XQST0116");
    if scope.declared_category(variable.annotations).is_some() {
        bail!(XUST0032, "a variable cannot be %updating or %simple");
    }
    Ok(Component {
        name,
        is_private,
        is_updating: false,
        kind: ComponentKind::Variable(id, declared, variable),
        span: binding.name.span,
    })
}

pub(super) fn declare_function<'a>(
    scope: &Scope<'a, '_>,
    written: &Name<'a>,
    function: &'a ast::Function<'a>,
) -> Result<Component<'a>> {
    let (unit, span) = (scope.compilation.unit, written.span);
    let name = scope.qname(written, scope.context.default_function_namespace)?;
    let hint = "use the prefix `local`";
    if name.uri().is_empty() {
        scope.report(
            error!(XQST0060, "the function {written} is in no namespace").with_hint(hint),
            span,
        );
    } else if is_reserved_namespace(name.uri()) {
        scope.report(
            error!(XQST0045, "the function {written} is in a reserved namespace").with_hint(hint),
            span,
        );
    }
    if function.parameters.len() == 1 && scope.defined_type(&name).is_some_and(|it| it.is_simple())
    {
        scope.report(error!(XQST0034, "{name}#1 is the constructor function of a type"), span);
    }
    let is_private = is_private(scope, function.annotations, "XQST0106");
    let is_updating = scope.declared_category(function.annotations) == Some(Category::Updating);
    if is_updating && function.result_type.is_some_and(|it| it.item.is_some()) {
        scope.report(
            error!(XUST0028, "an updating function gives no value, and so has no type"),
            span,
        );
    }
    let signature = unit.keep(scope.signature(function));
    let id = unit.declare(format!("function {name}"), FunctionKind::Plain, &signature.result);
    Ok(Component {
        name,
        is_private,
        is_updating,
        kind: ComponentKind::Function(id, signature, function),
        span,
    })
}
