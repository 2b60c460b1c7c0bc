//! The library's functions: finds their definitions and lowers calls of them.

use std::cell::{OnceCell, RefCell};

use foldhash::HashMap;
use xylon_bytecode::Language;
use xylon_runtime::Builtin;
use xylon_stdlib::{Definition, PREFIXES};
use xylon_xdm::{Occurrence, QName, Result, SequenceType, Signature, Span, Type, error, namespace};

use super::call::argument_role;
use super::intrinsic::{INTRINSICS, Intrinsic};
use super::{Scope, StaticContext};
use crate::ir::{Builder, Constant, Expr, FunctionId, FunctionKind, Op};
use crate::syntax::ast::{self, DeclarationKind, ExprKind, Qualifier};
use crate::syntax::{self, Origin};

/// The library's sources are in no module of the program, so errors in them point at the caller.
pub(super) const NOWHERE: Origin = Origin { module: u32::MAX, offset: 0 };
const OPTIONAL_ATOMIC: SequenceType = SequenceType::atomic(Type::AnyAtomic, Occurrence::ZeroOrOne);

/// One arity of a function of the library.
#[derive(Clone, Copy)]
pub(super) struct LibraryFunction<'a> {
    pub signature: &'a Signature,
    implementation: Implementation<'a>,
}

#[derive(Clone, Copy)]
enum Implementation<'a> {
    Builtin(&'static Builtin, &'a [Parameter<'a>]),
    Source(&'a QName, &'a ast::Function<'a>),
    Intrinsic(&'static Intrinsic),
    Constructor(Type),
    /// That of a type that a schema defines.
    DefinedConstructor(&'a QName),
    Concat,
    /// One of the caller's.
    Extension(&'a QName),
}

/// A parameter of a built-in, which a call may or may not give.
#[derive(Clone, Copy)]
struct Parameter<'a> {
    declared_type: &'a SequenceType,
    default: Option<ast::Expr<'a>>,
    is_collation: bool,
}

/// A function that is written in XQuery, and the base URI and collation that it is compiled for.
type Instance<'a> = (&'a QName, usize, Option<&'a str>, Option<&'a str>);

/// What has been read of the library so far. Nothing is read before a program uses it.
#[derive(Default)]
pub(super) struct Cache<'a> {
    functions: RefCell<HashMap<(QName, usize), Option<LibraryFunction<'a>>>>,
    types: RefCell<HashMap<&'static str, &'a SequenceType>>,
    instances: RefCell<HashMap<Instance<'a>, FunctionId>>,
    names: OnceCell<Vec<(QName, usize)>>,
}

impl LibraryFunction<'_> {
    /// Whether its operation atomizes and checks its operands itself.
    pub fn converts_its_arguments(self) -> bool {
        matches!(self.implementation, Implementation::Concat | Implementation::Constructor(_))
    }
}

impl<'a> Scope<'a, '_> {
    /// A call of a function of the library, internal ones included, by a name such as `fn:count`.
    /// The arguments are converted, and those left out get their defaults from this scope.
    pub fn call(&self, b: Builder<'a>, name: &str, arguments: &[Expr<'a>]) -> Expr<'a> {
        let (prefix, local) = name.split_once(':').unwrap_or_default();
        let uri = PREFIXES.iter().find(|(bound, _)| *bound == prefix).map_or("", |(_, uri)| uri);
        let name = QName::new(prefix, uri, local);
        self.in_library(Some(b.span), |scope| scope.call_named(b, &name, arguments)).unwrap_or_else(
            || {
                self.report(
                    error!(XPST0017, "the library has no {name}#{}", arguments.len()),
                    b.span,
                )
            },
        )
    }

    /// Lowers the library's own code, which has this scope's focus and sees its static context
    /// only through functions such as `fn:static-base-uri`.
    fn in_library<T>(
        &self,
        borrowed_span: Option<Span>,
        lower: impl FnOnce(&Scope<'a, '_>) -> T,
    ) -> T {
        let context = StaticContext { namespaces: PREFIXES, ..StaticContext::default() };
        let mut scope: Scope<'a, '_> = *self;
        (scope.context, scope.caller) = (&context, Some(self.user_context()));
        scope.borrowed_span = borrowed_span;
        lower(&scope)
    }

    fn library_language(&self) -> xylon_stdlib::Language {
        match self.lowering.options.language {
            Language::XQuery => xylon_stdlib::Language::XQuery,
            Language::Xslt => xylon_stdlib::Language::Xslt,
            _ => xylon_stdlib::Language::XPath,
        }
    }

    /// The names and arities of the library's functions.
    pub(super) fn library_functions(&self) -> impl Iterator<Item = (QName, usize)> {
        self.lowering.library.names.get_or_init(|| self.list_library().collect()).iter().cloned()
    }

    fn list_library(&self) -> impl Iterator<Item = (QName, usize)> {
        let defined = xylon_stdlib::functions(self.library_language());
        let intrinsics = INTRINSICS.iter().map(|intrinsic| {
            (
                intrinsic.uri,
                intrinsic.local,
                intrinsic.parameters.len()..=intrinsic.parameters.len(),
            )
        });
        let constructors = Type::ALL.iter().filter(|&&target| has_constructor(target));
        defined
            .chain(intrinsics)
            .chain(constructors.map(|target| (namespace::XS, target.local_name(), 1..=1)))
            .chain([(namespace::FN, "concat", 2..=2)])
            .flat_map(|(uri, local, arities)| {
                let name = conventional_name(uri, local);
                arities.map(move |arity| (name.clone(), arity))
            })
    }

    pub(super) fn library_function(
        &self,
        name: &QName,
        arity: usize,
    ) -> Option<LibraryFunction<'a>> {
        let (functions, key) = (&self.lowering.library.functions, (name.clone(), arity));
        if let Some(&known) = functions.borrow().get(&key) {
            return known;
        }
        let read = self.in_library(None, |scope| scope.read_definition(name, arity));
        let found = self.lowering.reported(read).flatten().map(|(signature, implementation)| {
            LibraryFunction { signature: self.lowering.unit.keep(signature), implementation }
        });
        functions.borrow_mut().insert(key, found);
        found
    }

    /// The constructor function of a simple type that a schema in scope defines.
    pub(super) fn defined_constructor(&self, name: &QName) -> Option<LibraryFunction<'a>> {
        let (unit, target) = (self.lowering.unit, self.defined_type(name)?);
        target.is_simple().then(|| LibraryFunction {
            signature: unit.keep(super::schema::constructor_signature(target)),
            implementation: Implementation::DefinedConstructor(unit.keep(name.clone())),
        })
    }

    fn read_definition(
        &self,
        name: &QName,
        arity: usize,
    ) -> Result<Option<(Signature, Implementation<'a>)>> {
        let unit = self.lowering.unit;
        if let Some(signature) = self.extension_signature(name, arity)? {
            return Ok(Some((signature, Implementation::Extension(unit.keep(name.clone())))));
        }
        if name.is(namespace::FN, "concat") && arity >= 2 {
            let result = SequenceType::atomic(Type::String, Occurrence::One);
            let signature = Signature { parameters: vec![OPTIONAL_ATOMIC; arity], result };
            return Ok(Some((signature, Implementation::Concat)));
        }
        if name.uri() == namespace::XS {
            let target =
                Type::named(name.local()).filter(|&target| arity == 1 && has_constructor(target));
            return Ok(target.map(|target| {
                (constructor_signature(target), Implementation::Constructor(target))
            }));
        }
        let is_wanted =
            |known: &&Intrinsic| name.is(known.uri, known.local) && known.parameters.len() == arity;
        if let Some(intrinsic) = INTRINSICS.iter().find(is_wanted) {
            let signature =
                self.read_signature(intrinsic.parameters.iter().copied(), intrinsic.result)?;
            return Ok(Some((signature, Implementation::Intrinsic(intrinsic))));
        }
        Ok(match xylon_stdlib::lookup(name.uri(), name.local(), arity, self.library_language()) {
            None => None,
            Some(Definition::Builtin(builtin)) => {
                let parameters = builtin.parameters().map(|each| self.read_parameter(each));
                let parameters =
                    unit.arena.alloc_slice_copy(&parameters.collect::<Result<Vec<_>>>()?);
                let given = builtin.parameters().take(arity).map(|each| each.declared_type);
                let signature = self.read_signature(given, builtin.result_type())?;
                Some((signature, Implementation::Builtin(builtin, parameters)))
            }
            Some(Definition::Source(text)) => {
                let module = unit.arena.alloc_str(&format!("{text}()"));
                let prolog =
                    syntax::parse_xquery(&unit.arena, module, NOWHERE, xylon_xml::Version::Xml10)?
                        .prolog;
                let Some(DeclarationKind::Function(_, function)) =
                    prolog.first().map(|only| only.kind)
                else {
                    return Ok(None);
                };
                let name = unit.keep(conventional_name(name.uri(), name.local()));
                Some((self.signature(function), Implementation::Source(name, function)))
            }
        })
    }

    fn read_signature(
        &self,
        parameters: impl Iterator<Item = &'static str>,
        result: &'static str,
    ) -> Result<Signature> {
        let parameters =
            parameters.map(|text| self.read_type(text).cloned()).collect::<Result<_>>()?;
        Ok(Signature { parameters, result: self.read_type(result)?.clone() })
    }

    fn read_parameter(&self, parameter: xylon_runtime::Parameter) -> Result<Parameter<'a>> {
        let parse = |text| syntax::parse_xpath(&self.lowering.unit.arena, text, NOWHERE);
        Ok(Parameter {
            declared_type: self.read_type(parameter.declared_type)?,
            default: parameter.default.map(parse).transpose()?,
            is_collation: parameter.name == "$collation",
        })
    }

    fn read_type(&self, text: &'static str) -> Result<&'a SequenceType> {
        let (unit, types) = (self.lowering.unit, &self.lowering.library.types);
        if let Some(known) = types.borrow().get(text) {
            return Ok(known);
        }
        let read = unit.keep(self.sequence_type(&syntax::parse_sequence_type(
            &unit.arena,
            text,
            NOWHERE,
        )?));
        types.borrow_mut().insert(text, read);
        Ok(read)
    }

    /// A call with arguments that have been converted.
    pub(super) fn call_library(
        &self,
        b: Builder<'a>,
        function: LibraryFunction<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        match function.implementation {
            Implementation::Concat => b.make(Op::Concat, arguments),
            Implementation::Extension(name) => {
                let (call, role) = (
                    self.call_extension(b, name, true, arguments),
                    format_args!("the result of {name}"),
                );
                b.coerce(call, &function.signature.result, "XPTY0004", role)
            }
            Implementation::Constructor(target) => self.cast(b, arguments[0], target, true),
            Implementation::DefinedConstructor(target) => {
                self.cast_to_defined(b, arguments[0], target, true)
            }
            Implementation::Intrinsic(intrinsic) => (intrinsic.lower)(self, b, arguments),
            Implementation::Source(name, source) => {
                b.make(Op::Call(self.instance(name, source, function.signature)), arguments)
            }
            Implementation::Builtin(builtin, parameters) => {
                let argument = |(index, parameter): (usize, &Parameter<'a>)| match arguments
                    .get(index)
                {
                    Some(uri) if parameter.is_collation && self.caller.is_none() => {
                        self.collation_uri(b, uri)
                    }
                    Some(given) => given,
                    None => {
                        self.default_argument(b, parameter, argument_role(index, builtin.name()))
                    }
                };
                let all: Vec<_> = parameters.iter().enumerate().map(argument).collect();
                let call = || b.builtin(builtin, &all, &function.signature.result);
                match builtin.name() {
                    _ if b.unit.schema.get().is_none() => call(),
                    "fn:analyze-string" => {
                        let call = call();
                        b.assume(self.call(b, "xylon:typed-result", &[call]), call.ty)
                    }
                    "fn:sort" => self.call(b, "xylon:typed-sort", &all[..2]),
                    "array:sort" => self.call(b, "xylon:typed-array-sort", &all[..2]),
                    _ => call(),
                }
            }
        }
    }

    fn default_argument(
        &self,
        b: Builder<'a>,
        parameter: &Parameter<'a>,
        role: impl std::fmt::Display,
    ) -> Expr<'a> {
        let Some(default) = &parameter.default else { return b.empty() };
        let value = self.in_library(Some(b.span), |scope| scope.expression(default));
        match default.kind {
            // These tell a built-in that the argument was left out, by a value of any type.
            ExprKind::Call(name, []) if name.qualifier == Qualifier::Prefix("xylon") => value,
            _ => b.coerce(value, parameter.declared_type, "XPTY0004", role),
        }
    }

    /// The URI of a collation, made absolute.
    pub fn collation_uri(&self, b: Builder<'a>, uri: Expr<'a>) -> Expr<'a> {
        match uri.constant() {
            Some(Constant::String(uri)) => b.string(&self.user_context().resolve(uri)),
            _ => self.call(b, "xylon:collation-uri", &[uri]),
        }
    }

    /// A function that is written in XQuery, compiled for this static context.
    fn instance(
        &self,
        name: &'a QName,
        source: &ast::Function<'a>,
        signature: &'a Signature,
    ) -> FunctionId {
        let (unit, instances) = (self.lowering.unit, &self.lowering.library.instances);
        let StaticContext { base_uri, default_collation, .. } = *self.user_context();
        let key = (name, signature.parameters.len(), base_uri, default_collation);
        if let Some(&known) = instances.borrow().get(&key) {
            return known;
        }
        let id = unit.declare(format!("function {name}"), FunctionKind::Plain, &signature.result);
        instances.borrow_mut().insert(key, id);
        let outermost = Scope::new(self.lowering, self.user_context(), self.declarations);
        let (parameters, body) =
            outermost.in_library(None, |scope| scope.function_body(source, signature, name));
        unit.define(id, parameters, body);
        id
    }
}

/// A name with the prefix that the specifications use for it.
pub(super) fn conventional_name(uri: &str, local: &str) -> QName {
    let prefix = PREFIXES.iter().find(|(_, bound)| *bound == uri).map_or("", |(prefix, _)| prefix);
    QName::new(prefix, uri, local)
}

fn has_constructor(target: Type) -> bool {
    use Type::{AnyAtomic, AnySimpleType, AnyType, Notation, Untyped};
    !matches!(target, AnyType | Untyped | AnySimpleType | AnyAtomic | Notation)
}

fn constructor_signature(target: Type) -> Signature {
    let result = match target {
        Type::NmTokens => SequenceType::atomic(Type::NmToken, Occurrence::ZeroOrMore),
        Type::IdRefs => SequenceType::atomic(Type::IdRef, Occurrence::ZeroOrMore),
        Type::Entities => SequenceType::atomic(Type::Entity, Occurrence::ZeroOrMore),
        _ => SequenceType::atomic(target, Occurrence::ZeroOrOne),
    };
    Signature { parameters: vec![OPTIONAL_ATOMIC], result }
}
