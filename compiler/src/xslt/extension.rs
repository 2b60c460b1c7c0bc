//! The extensions that reach into the stylesheet: EXSLT's instructions, `func:function`, and the
//! functions that evaluate strings. The rest of EXSLT is in the library.

use xylon_xdm::{QName, Result, namespace};

use super::Code;
use super::element::{Element, Tag};
use super::grammar;
use super::package::{Identifier, Kind};
use super::place::{Place, let_all};
use super::template::Invocation;
use crate::ir::{Expr, FunctionId, Op, StaticType};

const COMMON: &str = "http://exslt.org/common";
const FUNCTIONS: &str = "http://exslt.org/functions";
pub(super) const DYNAMIC: &str = "http://exslt.org/dynamic";
pub(super) const SAXON: &str = "http://saxon.sf.net/";

const ELEMENTS: [(&str, &str); 3] =
    [(COMMON, "document"), (FUNCTIONS, "function"), (FUNCTIONS, "result")];

/// The names of the extension elements.
pub(super) fn element_names() -> impl Iterator<Item = QName> {
    ELEMENTS.into_iter().map(|(uri, local)| QName::new("", uri, local))
}

/// Whether this is `func:function`, which is read as an `xsl:function`.
pub(super) fn is_function(uri: &str, local: &str) -> bool {
    (uri, local) == (FUNCTIONS, "function")
}

/// Whether this is an extension instruction whose content is a sequence constructor.
pub(super) fn is_instruction(tag: Tag) -> bool {
    ELEMENTS.contains(&(tag.uri, tag.local))
}

impl<'a> Place<'a, '_> {
    /// A `func:function` is invoked as a named template is: it has its caller's focus, and its
    /// parameters have defaults.
    pub fn define_exslt_function(&self, element: &Element<'a>, id: FunctionId) -> Result<()> {
        let (b, invocation) = (self.at(element.span), Invocation::new(self.stylesheet.unit));
        let (mut place, mut vars, mut bindings) =
            (invocation.enter(self.detached()), invocation.0.to_vec(), Vec::new());
        for parameter in self.parameters(element, "param")? {
            let given = b.unit.variable(StaticType::ANY);
            let value = place.parameter_value(parameter.element, b.read(given), "XTDE0700")?;
            let var = b.unit.variable(value.ty);
            place = place.with_variable(parameter.name, var);
            vars.push(given);
            bindings.push((var, value));
        }
        b.unit.define(id, vars, let_all(b, bindings, place.content(element)));
        Ok(())
    }

    /// The `func:function` of a name that takes at least so many arguments, and how many it takes.
    pub fn exslt_function(&self, name: &QName, given: usize) -> Option<(FunctionId, usize)> {
        let packages = self.stylesheet.uses.exslt_function.then_some(&self.stylesheet.packages)?;
        self.own_package().symbols.iter().find_map(|(Identifier(kind, own), symbol)| {
            let tag = packages.components[symbol.component]
                .declarations
                .first()
                .filter(|_| own == name)?
                .element
                .tag;
            match (kind, self.stylesheet.code(symbol.component)?) {
                (&Kind::Function(arity), &Code::Function(id, _))
                    if arity >= given && is_function(tag.uri, tag.local) =>
                {
                    Some((id, arity))
                }
                _ => None,
            }
        })
    }

    /// An extension instruction, if it is a known one.
    pub fn extension_instruction(&self, element: &Element<'a>) -> Option<Result<Expr<'a>>> {
        match (element.tag.uri, element.tag.local) {
            (COMMON, "document") => Some(self.write_document(element)),
            (FUNCTIONS, "result") => Some(self.bound_value(element, "XTTE0570")),
            (uri, local) => {
                let mut names = self.stylesheet.lowering.extensions.instructions.iter();
                names
                    .find(|name| name.is(uri, local))
                    .map(|name| self.callers_instruction(element, name))
            }
        }
    }

    /// One that the caller implements. It gets the names and values of the attributes, the content
    /// and the context item.
    fn callers_instruction(&self, element: &Element<'a>, name: &QName) -> Result<Expr<'a>> {
        element.elements().try_for_each(grammar::check)?;
        let b = self.at(element.span);
        let own = element.attributes.iter().filter(|(tag, _)| tag.uri != namespace::XSL);
        let attributes = own.flat_map(|&(tag, text)| {
            [
                b.qname(QName::new(tag.prefix, tag.uri, tag.local)),
                self.value_template(element, text),
            ]
        });
        let attributes = b.make(Op::Sequence, &attributes.collect::<Vec<_>>());
        let operands =
            [attributes, self.temporary().content(element), self.context_item_or(b, b.empty())];
        Ok(self.within(element, |scope| scope.call_extension(b, name, false, &operands)))
    }
}
