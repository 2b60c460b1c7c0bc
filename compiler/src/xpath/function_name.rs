//! Finds the function that a name and an arity stand for, and reads its signature.

use xylon_bytecode::Language;
use xylon_stdlib::{Body, Declaration, constructor_signature, conventional_name, has_constructor};
use xylon_xdm::{Error, QName, Result, SequenceType, Signature, Type, error, namespace};

use super::callee::{ARITY_LIMIT, Callee, Found, Implementation, Parameter};
use super::resolver::Resolver;
use super::suggestion;
use crate::syntax::Origin;
use crate::syntax::ast::{self, DeclarationKind, Name};

const LIBRARY_IS_VALID: &str = "a test reads every declaration of the library";

impl<'a> Resolver<'a, '_> {
    /// The function of a name and an arity, if there is one here.
    pub fn callee(&self, name: &QName, arity: usize) -> Option<Callee<'a>> {
        let is_user_code = self.caller.is_none();
        let (signature, implementation) = if arity > ARITY_LIMIT {
            return None;
        } else if is_user_code && let Some(signature) = self.symbols.signature(name, arity) {
            (signature, Implementation::Declared)
        } else if is_user_code && name.uri() == namespace::XYLON {
            return None;
        } else if let Some(found) = self.library_function(name, arity) {
            found
        } else {
            let target =
                self.defined_type(name).filter(|target| arity == 1 && target.is_simple())?;
            (
                self.compilation.unit.keep(super::schema::constructor_signature(target)),
                Implementation::DefinedConstructor,
            )
        };
        Some(Callee { name: name.clone(), signature, implementation })
    }

    /// Whether a function of this name can be called here, with this arity or with any.
    pub fn has_function(&self, name: &QName, arity: Option<usize>) -> bool {
        match arity {
            Some(arity) => self.callee(name, arity).is_some(),
            None => {
                let is_it = |(known, _): &(QName, usize)| known == name;
                self.library_functions().iter().any(is_it)
                    || self.other_functions().iter().any(is_it)
            }
        }
    }

    /// The names and arities of the functions that can be called here. Of `fn:concat`'s arities
    /// there is only the least.
    pub fn known_functions(&self) -> Vec<(QName, usize)> {
        [&self.other_functions(), self.library_functions()].concat()
    }

    fn library_functions(&self) -> &[(QName, usize)] {
        self.compilation.library.names.get_or_init(|| self.list_library())
    }

    /// Those that the program, its host and its schemas declare.
    fn other_functions(&self) -> Vec<(QName, usize)> {
        let mut known = self.symbols.functions();
        let extensions = self.compilation.extensions.functions.iter();
        known.extend(extensions.map(|(name, arity, _)| (name.clone(), *arity)));
        let simple = self.defined_types().filter(|(_, defined)| defined.is_simple());
        known.extend(simple.map(|(name, _)| (name.clone(), 1)));
        known
    }

    /// The function that a name in a call or a function reference stands for.
    pub(super) fn resolve(&self, written: &Name<'a>, arity: usize) -> Result<Callee<'a>> {
        let name = self.qname(written, self.context.default_function_namespace)?;
        self.callee(&name, arity).ok_or_else(|| self.unknown_function(written, &name, arity))
    }

    #[cold]
    fn unknown_function(&self, written: &Name<'a>, name: &QName, arity: usize) -> Error {
        let known = self.known_functions();
        let same_name = known.iter().filter(|(other, _)| other == name);
        let mut arities: Vec<_> = same_name.map(|&(_, arity)| arity).collect();
        arities.sort_unstable();
        arities.dedup();
        let counts: Vec<_> = arities.iter().map(ToString::to_string).collect();
        let error = if counts.is_empty() {
            let default = self.context.default_function_namespace;
            let names = known.iter().map(|(name, _)| (name.local(), self.spell(name, default)));
            suggestion::suggest(
                error!(XPST0017, "there is no function {written}"),
                name.local(),
                names,
            )
        } else {
            let more = if self.callee(name, arities[0] + 1).is_some() && arities.len() == 1 {
                " or more"
            } else {
                ""
            };
            let noun = if arities == [1] { "argument" } else { "arguments" };
            let counts = counts.join(" or ");
            error!(XPST0017, "expected {counts}{more} {noun} for {written}, found {arity}")
        };
        error.at(self.at(written.span).span)
    }

    /// The function that `name#arity` refers to.
    pub(super) fn resolve_reference(&self, name: &Name<'a>, arity: &str) -> Result<Callee<'a>> {
        match arity.parse().ok().filter(|&arity| arity <= ARITY_LIMIT) {
            Some(arity) => self.resolve(name, arity),
            None => {
                Err(error!(FOAR0002, "expected an arity of at most {ARITY_LIMIT}, found {arity}"))
            }
        }
    }

    /// The signature of an inline or a declared function. Its static errors are reported.
    pub fn signature(&self, function: &ast::Function<'a>) -> Signature {
        for (index, parameter) in function.parameters.iter().enumerate() {
            let name = &parameter.name;
            if function.parameters[..index]
                .iter()
                .any(|other| self.same_variable(&other.name, name))
            {
                self.report(error!(XQST0039, "there are two parameters named ${name}"), name.span);
            }
        }
        let types = function.parameters.iter().map(|each| self.declared_type(each.declared_type));
        Signature { parameters: types.collect(), result: self.declared_type(function.result_type) }
    }

    /// The signature of an inline function. Its static errors are reported.
    pub(super) fn inline_signature(&self, function: &ast::Function<'a>) -> Signature {
        for name in self.visibility_annotations(function.annotations) {
            self.report(error!(XQST0125, "an inline function cannot be %{name}"), name.span);
        }
        self.signature(function)
    }

    fn language(&self) -> xylon_stdlib::Language {
        match self.compilation.options.language {
            Language::XQuery => xylon_stdlib::Language::XQuery,
            Language::Xslt | Language::Schematron => xylon_stdlib::Language::Xslt,
            _ => xylon_stdlib::Language::XPath,
        }
    }

    /// The names and arities of the library's functions. Those of XSLT's own are the host's to list.
    fn list_library(&self) -> Vec<(QName, usize)> {
        let is_listed = |it: &Declaration| {
            it.is_in(self.language()) && !it.is_internal() && !matches!(it.body, Body::Xslt(_))
        };
        let constructors = Type::ALL.iter().filter(|&&target| has_constructor(target));
        let constructors =
            constructors.map(|target| (conventional_name(namespace::XS, target.local_name()), 1));
        xylon_stdlib::declarations()
            .filter(is_listed)
            .flat_map(|it| it.names())
            .chain(constructors)
            .collect()
    }

    /// A function of the caller's or of the library.
    pub(super) fn library_function(&self, name: &QName, arity: usize) -> Option<Found<'a>> {
        let (unit, known, key) =
            (self.compilation.unit, &self.compilation.library.named, (name.clone(), arity));
        if let Some(&known) = known.borrow().get(&key) {
            return known;
        }
        let extension =
            self.compilation.reported(self.for_library(None).extension_signature(name, arity));
        let found = if let Some(signature) = extension.flatten() {
            Some((unit.keep(signature), Implementation::Extension))
        } else if name.uri() == namespace::XS {
            let target =
                Type::named(name.local()).filter(|&target| arity == 1 && has_constructor(target));
            target.map(|target| {
                (unit.keep(constructor_signature(target)), Implementation::Constructor(target))
            })
        } else {
            let declaration = xylon_stdlib::lookup(name, arity, self.language());
            let declaration = declaration.filter(|found| !matches!(found.body, Body::Xslt(_)));
            declaration
                .map(|found| self.declared(found, arity))
                .map(|it| (it.signature, it.implementation))
        };
        known.borrow_mut().insert(key, found);
        found
    }

    /// One arity of a function of the catalogue.
    pub(super) fn declared(&self, declaration: Declaration, arity: usize) -> Callee<'a> {
        let (known, key) =
            (&self.compilation.library.declared, (declaration.prototype.0.as_ptr(), arity));
        if let Some(callee) = known.borrow().get(&key) {
            return callee.clone();
        }
        let callee = self.for_library(None).read(declaration, arity).expect(LIBRARY_IS_VALID);
        known.borrow_mut().insert(key, callee.clone());
        callee
    }

    /// The signature that a function of the catalogue has with this arity.
    pub fn declared_signature(&self, declaration: Declaration, arity: usize) -> &'a Signature {
        self.declared(declaration, arity).signature
    }

    fn read(&self, declaration: Declaration, arity: usize) -> Result<Callee<'a>> {
        let (unit, prototype) = (self.compilation.unit, declaration.prototype);
        // The limits of the user's program do not apply to the library's text.
        let parser = self.compilation.parser().without_limit();
        let read_type = |text: &'static str| {
            let types = &self.compilation.library.types;
            if let Some(&known) = types.borrow().get(text) {
                return Ok(known);
            }
            let read: &'a SequenceType =
                unit.keep(self.sequence_type(&parser.sequence_type(text, Origin::NOWHERE)?));
            types.borrow_mut().insert(text, read);
            Ok::<_, Error>(read)
        };
        let types = prototype
            .parameters()
            .map(|it| read_type(it.declared_type))
            .collect::<Result<Vec<_>>>()?;
        // Only a variadic function has more arguments than parameters.
        let given = (0..arity).filter_map(|at| types.get(at).or(types.last()).copied().cloned());
        let signature = unit.keep(Signature {
            parameters: given.collect(),
            result: read_type(prototype.result_type())?.clone(),
        });
        let implementation = match declaration.body {
            Body::Xslt(_) => Implementation::Declared,
            Body::Intrinsic(intrinsic) => Implementation::Intrinsic(intrinsic),
            Body::Native(builtin) => {
                let read = |(parameter, declared_type): (xylon_runtime::Parameter, _)| {
                    let default = parameter
                        .default
                        .map(|text| parser.xpath(text, Origin::NOWHERE))
                        .transpose()?;
                    Ok(Parameter {
                        declared_type,
                        default,
                        is_collation: parameter.name == "$collation",
                    })
                };
                let parameters =
                    prototype.parameters().zip(types).map(read).collect::<Result<Vec<_>>>()?;
                Implementation::Builtin(builtin, unit.arena.alloc_slice_copy(&parameters))
            }
            Body::XQuery(text) => {
                let module = unit.arena.alloc_str(&format!("{text}()"));
                match parser.xquery(module, Origin::NOWHERE, xylon_xml::Version::Xml10)?.prolog {
                    [ast::Declaration { kind: DeclarationKind::Function(_, function), .. }] => {
                        Implementation::XQuery(function)
                    }
                    _ => return Err(error!(XPST0003, "expected one function, found {text}")),
                }
            }
        };
        Ok(Callee { name: declaration.name(), signature, implementation })
    }
}

#[cfg(test)]
mod tests {

    use xylon_bytecode::Options;

    use crate::ir::Unit;
    use crate::source::{NoHost, Sources};
    use crate::xpath::{Compilation, Globals, Scope, StaticContext};

    #[test]
    fn every_declaration_of_the_library_can_be_read() {
        let (unit, options) = (Unit::default(), Options::default());
        let sources = Sources::new(&NoHost, &options, Vec::new());
        let compilation = Compilation::new(&unit, &sources);
        let context = StaticContext::of_options(&unit, &options, "");
        let globals = Globals::of_options(&compilation, &options);
        let scope = Scope::new(&compilation, &context, &globals);
        for declaration in xylon_stdlib::declarations() {
            for (name, arity) in declaration.names() {
                let callee = scope.for_library(None).read(declaration, arity);
                let callee = callee.unwrap_or_else(|error| panic!("{name}#{arity}: {error}"));
                assert_eq!(callee.signature.parameters.len(), arity, "{name}");
            }
        }
        compilation.finish().unwrap();
    }
}
