//! The instructions that choose, repeat, catch or evaluate.

use xylon_xdm::{NodeTest, Result, chars};

use super::checker::Checker;
use super::instruction::Tail;
use super::variable::{forbid, is_mandatory};
use crate::xpath::error_variable_names;
use crate::xslt::load::Element;
use crate::xslt::tree::{
    AnalyzeString, Catch, Evaluate, ForEach, InstructionKind as Kind, Iterate, Reading,
    SourceDocument, Try,
};

impl<'a> Checker<'a, '_> {
    /// `xsl:choose` and `xsl:if`.
    pub fn choose(&self, element: &Element<'a>, tail: Tail<'a>) -> Result<Kind<'a>> {
        let case =
            |it: &Element<'a>| Ok((self.required(it, "test")?, self.content_before(it, tail)));
        if element.kind() == "if" {
            return Ok(Kind::Choose { cases: self.slice(&[case(element)?]), otherwise: None });
        }
        let cases = self.collect(element.all("when").map(case))?;
        let otherwise = element.all("otherwise").next().map(|it| self.content_before(it, tail));
        Ok(Kind::Choose { cases, otherwise })
    }

    pub fn for_each(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        Ok(Kind::ForEach(self.alloc(ForEach {
            select: self.required(element, "select")?,
            sort_keys: self.sort_keys(element, "sort")?,
            body: self.content(element),
        })))
    }

    pub fn fork(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        if element.all("for-each-group").next().and(element.all("sequence").next()).is_some() {
            let message = "expected xsl:sequence or xsl:for-each-group, found both";
            return Err(element.error("XTSE0010", message));
        }
        Ok(Kind::Fork(self.content(element)))
    }

    pub fn iterate(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let select = self.required(element, "select")?;
        let headers = self.parameter_headers(element, "param")?;
        for (parameter, header) in element.all("param").zip(&headers) {
            forbid(parameter, &["tunnel", "required"])?;
            if is_mandatory(parameter, header.declared_type)? {
                let message = format!("${} needs an initial value", header.name);
                return Err(parameter.error("XTSE3520", message));
            }
        }
        let mut inside = *self;
        let parameters = inside.parameters(element, &headers)?;
        inside.is_in_iterate = true;
        Ok(Kind::Iterate(self.alloc(Iterate {
            select,
            parameters: self.collect(parameters.iter().map(|parameter| Ok(parameter.binding)))?,
            on_completion: element.all("on-completion").next().map(|it| inside.source(it)),
            body: inside.content_before(element, Some(parameters)),
        })))
    }

    /// `xsl:next-iteration` and `xsl:break`.
    pub fn leave_iteration(&self, element: &Element<'a>, tail: Tail<'a>) -> Result<Kind<'a>> {
        let Some(parameters) = tail else {
            let code = if self.is_in_iterate { "XTSE3120" } else { "XTSE0010" };
            let message = format!("{} must be the last thing that xsl:iterate does", element.tag);
            return Err(element.error(code, message));
        };
        if element.kind() == "break" {
            return Ok(Kind::Break(self.source(element)));
        }
        let mut values = vec![None; parameters.len()];
        let headers = self.parameter_headers(element, "with-param")?;
        for (given, header) in element.all("with-param").zip(&headers) {
            forbid(given, &["tunnel"])?;
            let at = parameters.iter().position(|own| own.binding.name == header.name);
            let message = || format!("xsl:iterate has no parameter {}", header.name);
            let at = at.ok_or_else(|| given.error("XTSE3130", message()))?;
            values[at] = Some(self.argument(given, header).binding);
        }
        Ok(Kind::NextIteration(self.slice(&values)))
    }

    pub fn try_catch(&self, element: &Element<'a>, tail: Tail<'a>) -> Result<Kind<'a>> {
        let body = self.source_before(element, tail);
        let inside =
            error_variable_names().fold(*self, |it, name| it.with_variable(self.keep(name)));
        let catches = self.collect(element.all("catch").map(|catch| {
            let test = |token| {
                let test =
                    catch.scope.name_test(token, "").map_err(|error| error.at(catch.span))?;
                Ok(NodeTest { uri: test.uri, local: test.local, ..NodeTest::default() })
            };
            let errors = chars::tokens(catch.token("errors").unwrap_or("*")).map(test);
            let errors = self.keep(errors.collect::<Result<Vec<_>>>()?).as_slice();
            Ok(Catch { site: self.site(catch), errors, handler: inside.source_before(catch, tail) })
        }))?;
        Ok(Kind::Try(self.alloc(Try { body, catches })))
    }

    pub fn analyze_string(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let [matching, non_matching] =
            ["matching-substring", "non-matching-substring"].map(|kind| element.all(kind).next());
        if matching.or(non_matching).is_none() {
            let message = "expected xsl:matching-substring or xsl:non-matching-substring";
            return Err(element.error("XTSE1130", message));
        }
        Ok(Kind::AnalyzeString(self.alloc(AnalyzeString {
            select: self.required(element, "select")?,
            regex: self.value_template(element, element.required("regex")?),
            flags: self.template(element, "flags"),
            matching: matching.map(|branch| self.content(branch)),
            non_matching: non_matching.map(|branch| self.content(branch)),
        })))
    }

    pub fn evaluate(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let arguments = self.arguments(element)?.iter();
        Ok(Kind::Evaluate(self.alloc(Evaluate {
            parameters: self.collect(arguments.map(|argument| Ok(argument.binding)))?,
            with_params: self.optional(element, "with-params"),
            namespace_context: self.optional(element, "namespace-context"),
            xpath: self.required(element, "xpath")?,
            base_uri: self.template(element, "base-uri"),
            context_item: self.optional(element, "context-item"),
            is_schema_aware: self.flag(element, "schema-aware", false)?,
            declared_type: self.declared_type(element)?,
        })))
    }

    pub fn source_document(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        Ok(Kind::SourceDocument(self.alloc(SourceDocument {
            href: self.value_template(element, element.required("href")?),
            reading: self.reading(element)?,
            is_streamable: element.is_set("streamable"),
            body: self.content(element),
        })))
    }

    pub fn reading(&self, element: &Element<'a>) -> Result<Reading<'a>> {
        let validation = self.validation(element)?;
        Ok(Reading { validation, accumulators: self.used_accumulators(element)? })
    }
}
