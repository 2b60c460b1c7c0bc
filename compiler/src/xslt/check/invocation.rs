//! `xsl:apply-templates` and `xsl:call-template`.

use xylon_xdm::Result;

use super::checker::Checker;
use crate::xslt::load::{Element, mode_name};
use crate::xslt::names::Kind;
use crate::xslt::tree::{ApplyTemplates, CallTemplate, HeaderKind, InstructionKind};

impl<'a> Checker<'a, '_> {
    pub fn apply_templates(&self, element: &Element<'a>) -> Result<InstructionKind<'a>> {
        let select = self.optional(element, "select");
        let mode = match element.token("mode").unwrap_or("#default") {
            "#current" => None,
            token => Some(self.mode_named(element, &mode_name(element, token)?)?),
        };
        let (arguments, sort_keys) = (self.arguments(element)?, self.sort_keys(element, "sort")?);
        Ok(InstructionKind::ApplyTemplates(self.alloc(ApplyTemplates {
            select,
            mode,
            sort_keys,
            arguments,
        })))
    }

    pub fn call_template(&self, element: &Element<'a>) -> Result<InstructionKind<'a>> {
        let name = element.name()?;
        let template = self.refer(Kind::Template, &name, element.span);
        let header = template.map(|template| &self.shared.interface.header(template).kind);
        let (Some(template), Some(HeaderKind::Template(header))) = (template, header) else {
            return Err(element.error("XTSE0650", format!("there is no template named {name}")));
        };
        let headers = self.parameter_headers(element, "with-param")?;
        let given = || element.all("with-param").zip(&headers);
        let ordinary = || given().filter(|(_, given)| !given.is_tunnel);
        // XSLT 1.0 ignores an argument for which there is no parameter.
        for (argument, given) in ordinary().filter(|_| !element.scope.is_backwards()) {
            if header.ordinary_parameters().all(|declared| declared.key != given.key) {
                let message = format!("{name} has no parameter {}", given.name);
                return Err(argument.error("XTSE0680", message));
            }
        }
        let arguments = self.collect(header.ordinary_parameters().map(|declared| {
            match ordinary().find(|(_, given)| given.key == declared.key) {
                Some((argument, given)) => Ok(Some(self.argument(argument, given).binding)),
                None if declared.is_required => {
                    let message = format!("{name} requires the parameter {}", declared.name);
                    Err(element.error("XTSE0690", message))
                }
                None => Ok(None),
            }
        }))?;
        let tunnel = given().filter(|(_, given)| given.is_tunnel);
        let tunnel_arguments =
            self.collect(tunnel.map(|(it, given)| Ok(self.argument(it, given))))?;
        Ok(InstructionKind::CallTemplate(self.alloc(CallTemplate {
            template,
            arguments,
            tunnel_arguments,
        })))
    }
}
