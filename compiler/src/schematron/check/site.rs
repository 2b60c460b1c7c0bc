//! A place in a schema, and the check of the expressions there.

use xylon_xdm::Result;

use crate::markup::Text;
use crate::schematron::element::{Element, Reader};
use crate::schematron::outline::Outline;
use crate::schematron::parameters::Parameters;
use crate::xpath::Compilation;
use crate::xslt::embedding::{Checker, XPath};

#[derive(Clone, Copy)]
pub(super) struct Site<'a, 's> {
    pub compilation: &'s Compilation<'a>,
    pub reader: &'s Reader<'a, 's>,
    pub outline: &'s Outline<'a>,
    /// The parameters of the pattern that the place is in.
    pub parameters: &'s Parameters<'a>,
    /// The checker of expressions, which knows the variables in scope.
    pub checker: Checker<'a, 's>,
}

impl<'a> Site<'a, '_> {
    /// The value, or nothing once its error has been reported.
    pub fn reported<T>(&self, result: Result<T>) -> Option<T> {
        self.compilation.reported(result)
    }

    pub fn slice<T: Copy>(&self, values: &[T]) -> &'a [T] {
        self.compilation.unit.arena.alloc_slice_copy(values)
    }

    /// The value of an attribute, with the pattern's parameters replaced.
    pub fn text(&self, element: &Element, name: &str) -> Result<Option<Text<'a>>> {
        let written = self.reader.text(element, name);
        written.map(|text| self.parameters.replace(self.reader, text)).transpose()
    }

    pub fn required_text(&self, element: &Element, name: &str) -> Result<Text<'a>> {
        self.text(element, name)?.ok_or_else(|| element.lacks(name))
    }

    /// The expression in an attribute, if the element has it.
    pub fn optional(&self, element: &Element<'a>, name: &str) -> Result<Option<XPath<'a>>> {
        Ok(self.text(element, name)?.map(|text| self.checker.xpath(element.scope, text)))
    }

    /// The expression in an attribute that the element must have.
    pub fn required(&self, element: &Element<'a>, name: &str) -> Result<XPath<'a>> {
        self.optional(element, name)?.ok_or_else(|| element.lacks(name))
    }
}
