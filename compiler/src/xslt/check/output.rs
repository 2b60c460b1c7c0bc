//! `xsl:result-document`, `xsl:message` and `xsl:assert`.

use xylon_xdm::Result;
use xylon_xml::Parameters;

use super::checker::Checker;
use super::serialization::{combined_maps, normalize, parameters, saxon_parameters};
use crate::xslt::load::{Element, Text};
use crate::xslt::tree::{InstructionKind as Kind, Message, ResultDocument};

impl<'a> Checker<'a, '_> {
    /// `xsl:result-document` and `exsl:document`.
    pub fn result_document(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        if self.shared.compilation.options.forbids_result_documents {
            let message = format!("{} is forbidden by an option", element.tag);
            return Err(element.error("XTSE0010", message));
        }
        let format = self.template(element, "format");
        let standard = parameters(element).map(|(name, text)| {
            let template = self.value_template(element, text);
            if let Some(value) = template.fixed() {
                normalize(element, name, Text { value, ..text })?;
            }
            Ok((name, template))
        });
        // To XSLT an attribute in another namespace is never an error.
        let of_saxon = saxon_parameters(element).filter_map(|(name, text)| {
            let (template, errors) =
                self.shared.compilation.tentatively(|| self.value_template(element, text));
            let is_wrong =
                template.fixed().is_some_and(|it| Parameters::default().set(name, it).is_err());
            (errors.is_empty() && !is_wrong).then_some(Ok((name, template)))
        });
        let parameters = self.collect(standard.chain(of_saxon))?;
        let character_map =
            combined_maps(&self.shared.character_maps[self.visible.package.0], element)?;
        Ok(Kind::ResultDocument(self.alloc(ResultDocument {
            is_allowed_anywhere: !element.is_xslt,
            is_isolated: !element.is_xslt && self.dialect(element).isolates_results,
            format,
            parameters,
            character_map: self.keep(Vec::from_iter(character_map)).as_slice(),
            parameter_document: self.template(element, "parameter-document"),
            href: self.template(element, "href"),
            content: self.content(element),
            validation: self.validation(element)?,
        })))
    }

    /// `xsl:message` and `xsl:assert`.
    pub fn message(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let is_assertion = element.kind() == "assert";
        Ok(Kind::Message(self.alloc(Message {
            select: self.optional(element, "select"),
            content: self.content(element),
            terminates: self.flag(element, "terminate", is_assertion)?,
            error_code: self.template(element, "error-code"),
            test: is_assertion.then(|| self.required(element, "test")).transpose()?,
        })))
    }
}
