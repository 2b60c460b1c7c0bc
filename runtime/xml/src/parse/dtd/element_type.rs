//! The declarations of elements and of their attributes.

use xylon_xdm::{Result, Role, chars};

use super::{AttributeType, DtdParser, collapse};
use crate::parse::validity::{AttributeRule, Specification, Token};

impl<'t> DtdParser<'t, '_> {
    pub(super) fn element(&mut self) -> Result<()> {
        let (place, name) = (self.input, self.qname()?);
        self.space()?;
        let (names, tokens);
        let specification = if self.input.eat("EMPTY") {
            Specification::Empty
        } else if self.input.eat("ANY") {
            Specification::Any
        } else {
            self.input.expect("(")?;
            let start = self.input;
            self.skip_space()?;
            if self.input.eat("#PCDATA") {
                names = self.choices(Vec::new(), Self::qname)?;
                self.require_entity_of(start, "a group");
                if !self.input.eat("*") && !names.is_empty() {
                    return Err(self.input.expected("\"*\" after mixed content"));
                }
                Specification::Mixed(&names)
            } else {
                self.dtd.elements.entry(name).or_default().has_element_content = true;
                tokens = self.children(start)?;
                Specification::Children(&tokens)
            }
        };
        let is_outside = self.is_outside();
        self.validate(|validator, _| {
            validator.declare_element(name, specification, is_outside, &place)
        });
        Ok(())
    }

    /// Adds each `| choice` up to the closing parenthesis, which is read too.
    fn choices(
        &mut self,
        mut choices: Vec<&'t str>,
        choice: fn(&mut Self) -> Result<&'t str>,
    ) -> Result<Vec<&'t str>> {
        loop {
            self.skip_space()?;
            if !self.input.eat("|") {
                return self.input.expect(")").map(|()| choices);
            }
            self.skip_space()?;
            choices.push(choice(self)?);
        }
    }

    /// A content model, after its first parenthesis at `start`.
    fn children(&mut self, start: super::Scanner<'t>) -> Result<Vec<Token<'t>>> {
        // Where each open group began, and its separator once that is known.
        let (mut groups, mut tokens) = (vec![(start, None)], vec![Token::Open]);
        loop {
            self.skip_space()?;
            if self.input.eat("(") {
                groups.push((self.input, None));
                tokens.push(Token::Open);
                continue;
            }
            tokens.push(Token::Name(self.qname()?));
            loop {
                if let Some(sign @ (b'?' | b'*' | b'+')) = self.input.peek() {
                    tokens.push(Token::Repeat(sign));
                    self.input.at += 1;
                }
                let Some((start, separator)) = groups.last_mut() else { return Ok(tokens) };
                self.skip_space()?;
                match self.input.peek() {
                    Some(b')') => self.require_entity_of(*start, "a group"),
                    Some(byte @ (b'|' | b',')) if *separator.get_or_insert(byte) == byte => break,
                    _ => return Err(self.input.expected("\")\" or the group's separator")),
                }
                groups.pop();
                tokens.push(Token::Close);
                self.input.at += 1;
            }
            tokens.extend((self.input.take(1) == "|").then_some(Token::Or));
        }
    }

    pub(super) fn attribute_list(&mut self) -> Result<()> {
        let element = self.qname()?;
        while self.skip_space()? && !self.input.looking_at(">") {
            let (place, name) = (self.input, self.qname()?);
            self.space()?;
            let (keyword, choices) = self.attribute_type()?;
            self.space()?;
            let (is_required, is_fixed) =
                (self.input.looking_at("#REQUIRED"), self.input.looking_at("#FIXED"));
            let is_tokenized = keyword != "CDATA";
            let default = self.attribute_default()?;
            let default = default.map(|value| if is_tokenized { collapse(&value) } else { value });
            let default = default.map(|value| self.entities.keep(value));
            if !self.heeds_declarations() {
                continue;
            }
            let role = match keyword {
                "ID" => Role::Id,
                "IDREF" | "IDREFS" => Role::IdRefs,
                _ => Role::Plain,
            };
            let attributes = &mut self.dtd.elements.entry(element).or_default().attributes;
            attributes.entry(name).or_insert(AttributeType { role, is_tokenized, default });
            let is_external = self.is_outside();
            let rule = AttributeRule {
                keyword,
                choices,
                default,
                is_required,
                is_fixed,
                is_external,
                place,
            };
            self.validate(|validator, _| validator.declare_attribute(element, name, rule));
        }
        Ok(())
    }

    /// The keyword of a type, which an enumeration lacks, and its values if it lists them.
    fn attribute_type(&mut self) -> Result<(&'t str, Vec<&'t str>)> {
        let (place, keyword) = (self.input, self.input.unchecked_name());
        let choice: fn(&mut Self) -> Result<&'t str> = match keyword {
            "CDATA" | "ID" | "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN"
            | "NMTOKENS" => {
                return Ok((keyword, Vec::new()));
            }
            "NOTATION" => {
                self.space()?;
                |parser| parser.input.ncname("the name of a notation")
            }
            "" => |parser| {
                parser.input.token("a name token", |token| {
                    !token.is_empty() && token.chars().all(|c| c == ':' || chars::is_name_char(c))
                })
            },
            _ => return Err(place.expected("an attribute type")),
        };
        self.input.expect("(")?;
        self.skip_space()?;
        let first = choice(self)?;
        Ok((keyword, self.choices(vec![first], choice)?))
    }

    fn attribute_default(&mut self) -> Result<Option<String>> {
        if self.input.eat("#REQUIRED") || self.input.eat("#IMPLIED") {
            return Ok(None);
        }
        if self.input.eat("#FIXED") {
            self.space()?;
        }
        let mut literal = self.input.back_at(self.input.at + 1);
        let (quote, mut value) = (self.input.peek(), String::new());
        self.input.quoted()?;
        if self.heeds_declarations() {
            // Outside the internal subset, a standalone document may use any entity.
            let standalone = self.entities.standalone;
            self.entities.standalone &= !self.is_external;
            self.entities.attribute_value(&mut literal, quote, &mut value)?;
            self.entities.standalone = standalone;
        }
        Ok(Some(value))
    }
}
