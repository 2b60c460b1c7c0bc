//! The document type declaration: both subsets, parameter entities and conditional sections.

mod element_type;

use std::collections::HashMap;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use xylon_xdm::{Result, Role, UnparsedEntity, chars, limits, uri};

use super::ParseOptions;
use super::entities::{Entities, Entity, MAX_DEPTH, Replacement, too_deep};
use super::scanner::{Locator, Reference, Scanner};
use super::validity::Validator;
use super::{ExternalId, xhtml};

/// What a DTD says of one attribute.
#[derive(Clone, Copy)]
pub(super) struct AttributeType<'t> {
    pub role: Role,
    /// Whether the type is any but `CDATA`, so that spaces collapse.
    pub is_tokenized: bool,
    pub default: Option<&'t str>,
}

/// What a DTD says of one element type.
#[derive(Default)]
pub(super) struct ElementType<'t> {
    pub has_element_content: bool,
    pub attributes: IndexMap<&'t str, AttributeType<'t>, RandomState>,
}

/// The declarations that shape a tree, apart from parsed entities.
#[derive(Default)]
pub(super) struct Dtd<'t> {
    pub elements: HashMap<&'t str, ElementType<'t>, RandomState>,
    pub unparsed_entities: Vec<UnparsedEntity>,
    pub validator: Option<Box<Validator<'t>>>,
}

/// An entity whose reading waits for that of a parameter entity.
struct Suspended<'t> {
    input: Scanner<'t>,
    is_external: bool,
    /// The name of the parameter entity.
    awaited: &'t str,
}

struct DtdParser<'t, 'e> {
    input: Scanner<'t>,
    /// Whether `input` is, or came from, an external entity, where references may be anywhere.
    is_external: bool,
    suspended: Vec<Suspended<'t>>,
    /// How many entities were suspended when the present declaration began.
    floor: usize,
    entities: &'e mut Entities<'t>,
    warn: Option<&'e dyn Fn(xylon_xdm::Error)>,
    locator: Locator<'t>,
    dtd: Dtd<'t>,
}

/// Reads the DOCTYPE if there is one, and then the external subset unless that is skipped.
pub(super) fn parse<'t>(
    input: &mut Scanner<'t>,
    entities: &mut Entities<'t>,
    options: &ParseOptions<'t>,
) -> Result<Dtd<'t>> {
    let (suspended, dtd, warn) = (Vec::new(), Dtd::default(), options.warn);
    let mut parser = DtdParser {
        input: *input,
        is_external: false,
        suspended,
        floor: 0,
        entities,
        warn,
        locator: Locator::default(),
        dtd,
    };
    let declared = if parser.input.eat("<!DOCTYPE") {
        parser.doctype(options.validates)?
    } else {
        parser.start_validating(None, options.validates);
        None
    };
    *input = parser.input;
    let given =
        options.external_subset.map(|uri| ExternalId { public_id: None, system_id: uri, uri });
    if let Some(id) =
        given.or(declared).filter(|_| options.validates || !options.skips_external_subset)
        && let Some(subset) = parser.read_if_possible(id)?
    {
        (parser.input, parser.is_external) = (subset, true);
        parser.declarations()?;
        if parser.input.peek().is_some() {
            return Err(parser.input.expected("a markup declaration"));
        }
    }
    parser.validate(|validator, _| validator.end_declarations());
    Ok(parser.dtd)
}

/// Whether `text` has only the characters that a public identifier may have.
pub(crate) fn is_public_id(text: &str) -> bool {
    text.bytes().all(|b| b.is_ascii_alphanumeric() || b" \r\n-'()+,./:=?;!*#@$_%".contains(&b))
}

/// Collapses the spaces in the value of an attribute whose type is not `CDATA`.
pub(super) fn collapse(value: &str) -> String {
    value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ")
}

impl<'t> DtdParser<'t, '_> {
    /// Reads what follows `<!DOCTYPE`, and gives the identifier of the external subset.
    fn doctype(&mut self, validates: bool) -> Result<Option<ExternalId<'t>>> {
        self.space()?;
        let root = self.qname()?;
        self.start_validating(Some(root), validates);
        let has_subset = self.skip_space()? && !matches!(self.input.peek(), Some(b'[' | b'>'));
        let subset = has_subset.then(|| self.external_id(false)).transpose()?;
        self.entities.has_external_part = has_subset;
        self.skip_space()?;
        if self.input.eat("[") {
            self.declarations()?;
            self.input.expect("]")?;
            self.input.skip_space();
        }
        self.input.expect(">").map(|()| subset)
    }

    fn start_validating(&mut self, root: Option<&'t str>, validates: bool) {
        self.dtd.validator =
            validates.then(|| Box::new(Validator::new(root, self.entities.standalone)));
    }

    fn validate(&mut self, tell: impl FnOnce(&mut Validator<'t>, Scanner<'t>)) {
        if let Some(validator) = &mut self.dtd.validator {
            tell(validator, self.input);
        }
    }

    /// Notes a fault unless the entity that is being read is the one in which a construct began.
    fn require_entity_of(&mut self, start: Scanner, what: &str) {
        if !std::ptr::eq(start.text, self.input.text) {
            self.validate(|validator, place| {
                validator
                    .faults
                    .add(&place, format_args!("{what} starts and ends in different entities"));
            });
        }
    }

    /// Whether the present declaration is anywhere but in the internal subset itself.
    fn is_outside(&self) -> bool {
        self.floor > 0 || self.is_external
    }

    fn read_if_possible(&mut self, id: ExternalId) -> Result<Option<Scanner<'t>>> {
        self.entities.has_external_part = true;
        match self.entities.fetch(id) {
            Ok(fetched) => self.entities.load_external(fetched).map(Some),
            Err(cause) if cause.is("XPDY0130") || limits::is_final(&cause) => Err(cause),
            Err(cause) => {
                let is_entity_set = id.public_id.is_some_and(xhtml::is_entity_set);
                self.entities.has_xhtml_entities |=
                    is_entity_set || id.public_id.is_some_and(xhtml::is_dtd);
                // A DTD has default attributes too, which are not built in.
                if !is_entity_set {
                    self.skip(cause);
                }
                Ok(None)
            }
        }
    }

    /// Goes on without a part of the DTD. A standalone document has promised not to need it.
    fn skip(&mut self, cause: xylon_xdm::Error) {
        if let Some(warn) = self.warn.filter(|_| !self.entities.standalone) {
            let warning = xylon_xdm::Error::skipped_for("a part of the DTD", &cause);
            warn(if warning.location.is_some() {
                warning
            } else {
                self.locator.locate(warning, &self.input)
            });
        }
        self.entities.unread.get_or_insert(cause);
    }

    /// Declarations after an unread entity may be ones that it would have overridden (XML, 5.1).
    fn heeds_declarations(&self) -> bool {
        self.entities.unread.is_none() || self.entities.standalone
    }

    /// Goes on in the parameter entity whose reference starts here, if it can be read.
    fn enter_parameter_entity(&mut self) -> Result<()> {
        let place = self.input;
        self.input.at += 1;
        let name = self.input.ncname("the name of a parameter entity")?;
        self.input.expect(";")?;
        if self.suspended.iter().any(|suspended| suspended.awaited == name) {
            return Err(place.fail(format_args!("the entity %{name}; refers to itself")));
        }
        if self.suspended.len() == MAX_DEPTH {
            return Err(too_deep(&place));
        }
        let (text, is_external) = match self.entities.parameters.get(name).map(|e| e.replacement) {
            Some(Replacement::Internal(text)) => {
                (Scanner { uri: place.uri, ..text }, self.is_external)
            }
            Some(Replacement::External(text)) => (text, true),
            Some(Replacement::Unread(id)) => {
                let Some(text) = self.read_if_possible(id)? else { return Ok(()) };
                let entity = Entity { replacement: Replacement::External(text), is_local: false };
                self.entities.parameters.insert(name, entity);
                (text, true)
            }
            None | Some(Replacement::Unparsed) => {
                let message = format!("the entity %{name}; is not declared");
                if self.entities.standalone && !self.is_external {
                    return Err(place.fail(message));
                }
                match &mut self.dtd.validator {
                    Some(validator) => validator.faults.add(&place, message),
                    None if self.entities.unread.is_none() => self.skip(place.fail(message)),
                    None => {}
                }
                return Ok(());
            }
        };
        self.entities.charge(text.text.len(), &place)?;
        let input = std::mem::replace(&mut self.input, text);
        self.suspended.push(Suspended { input, is_external: self.is_external, awaited: name });
        self.is_external = is_external;
        Ok(())
    }

    /// Goes back to the suspended entity if the present one, begun above `floor`, has ended.
    fn resume(&mut self, floor: usize) -> bool {
        let has_ended = self.input.peek().is_none() && self.suspended.len() > floor;
        if let Some(outer) = self.suspended.pop_if(|_| has_ended) {
            (self.input, self.is_external) = (outer.input, outer.is_external);
        }
        has_ended
    }

    fn enter_within_declaration(&mut self) -> Result<()> {
        if !self.is_external {
            let message = "found a parameter entity within a declaration of the internal subset";
            return Err(self.input.fail(message));
        }
        self.enter_parameter_entity()
    }

    /// Skips whitespace within a declaration. Both ends of a parameter entity count as that.
    fn skip_space(&mut self) -> Result<bool> {
        let mut has_skipped = false;
        loop {
            has_skipped |= self.input.skip_space();
            if matches!(self.input.rest(), [b'%', next, ..] if !next.is_ascii_whitespace()) {
                self.enter_within_declaration()?;
            } else if !self.resume(self.floor) {
                return Ok(has_skipped);
            }
            has_skipped = true;
        }
    }

    fn space(&mut self) -> Result<()> {
        if self.skip_space()? { Ok(()) } else { Err(self.input.expected("a space")) }
    }

    fn qname(&mut self) -> Result<&'t str> {
        self.input.token("a name", |name| chars::split_qname(name).is_some())
    }

    /// Reads a subset up to the first thing that is no declaration.
    fn declarations(&mut self) -> Result<()> {
        // Where each included section that is open began.
        let mut included = Vec::new();
        loop {
            self.input.skip_space();
            self.floor = self.suspended.len();
            if self.resume(0) {
            } else if self.input.looking_at("%") {
                self.enter_parameter_entity()?;
            } else if self.input.eat("<!--") {
                self.input.comment()?;
            } else if self.input.eat("<?") {
                self.input.processing_instruction()?;
            } else if self.is_external && self.input.eat("<![") {
                let start = self.input;
                included.extend(self.conditional_section()?.then_some(start));
            } else if let Some(start) = included.pop_if(|_| self.input.eat("]]>")) {
                self.require_entity_of(start, "a conditional section");
            } else if self.input.eat("<!") {
                self.declaration()?;
            } else if !included.is_empty() || self.floor > 0 {
                return Err(self.input.expected("a markup declaration"));
            } else {
                return Ok(());
            }
        }
    }

    /// Enters an included section and says so, or skips an ignored one.
    fn conditional_section(&mut self) -> Result<bool> {
        let start = self.input;
        self.skip_space()?;
        let is_keyword = |word: &str| matches!(word, "INCLUDE" | "IGNORE");
        let is_included = self.input.token("INCLUDE or IGNORE", is_keyword)? == "INCLUDE";
        self.skip_space()?;
        self.input.expect("[")?;
        self.require_entity_of(start, "a conditional section");
        let mut depth = usize::from(!is_included);
        while depth > 0 {
            while self.resume(self.floor) {}
            depth += self.input.until("]]>", "section")?.matches("<![").count();
            depth -= 1;
        }
        Ok(is_included)
    }

    fn declaration(&mut self) -> Result<()> {
        let is_keyword = |word: &str| matches!(word, "ELEMENT" | "ATTLIST" | "ENTITY" | "NOTATION");
        let start = self.input;
        let keyword = self.input.token("ELEMENT, ATTLIST, ENTITY or NOTATION", is_keyword)?;
        self.space()?;
        match keyword {
            "ELEMENT" => self.element()?,
            "ATTLIST" => self.attribute_list()?,
            "ENTITY" => self.entity()?,
            _ => {
                let name = self.input.ncname("the name of a notation")?;
                self.validate(|validator, place| validator.declare_notation(name, &place));
                self.space()?;
                self.external_id(true)?;
            }
        }
        self.skip_space()?;
        self.require_entity_of(start, "a declaration");
        self.input.expect(">")
    }

    fn entity(&mut self) -> Result<()> {
        let is_local = !self.is_outside();
        let is_parameter = self.input.eat("%");
        if is_parameter {
            self.space()?;
        }
        let name = self.input.ncname("the name of an entity")?;
        self.space()?;
        let is_heeded = self.heeds_declarations();
        let replacement = if matches!(self.input.peek(), Some(b'"' | b'\'')) {
            Replacement::Internal(Scanner::new(self.entity_value()?, self.input.uri))
        } else {
            let id = self.external_id(false)?;
            if !is_parameter && self.skip_space()? && self.input.eat("NDATA") {
                self.space()?;
                let notation = self.input.ncname("the name of a notation")?;
                if is_heeded && !self.entities.general.contains_key(name) {
                    self.validate(|validator, place| {
                        validator.declare_unparsed(name, notation, place)
                    });
                    self.dtd.unparsed_entities.push(UnparsedEntity {
                        name: name.to_owned(),
                        system_id: id.uri.to_owned(),
                        public_id: id.public_id.unwrap_or("").to_owned(),
                    });
                }
                Replacement::Unparsed
            } else {
                Replacement::Unread(id)
            }
        };
        let Entities { parameters, general, .. } = self.entities;
        if is_heeded {
            let table = if is_parameter { parameters } else { general };
            table.entry(name).or_insert(Entity { replacement, is_local });
        }
        Ok(())
    }

    fn entity_value(&mut self) -> Result<&'t str> {
        let (depth, quote) = (self.suspended.len(), self.input.take(1));
        let mut value = String::new();
        loop {
            let start = self.input.at;
            self.input.advance_to([b'%', b'&', quote.as_bytes()[0]]);
            let end = self.input.at;
            value.push_str(&self.input.text[start..end]);
            match self.input.peek() {
                Some(b'%') => self.enter_within_declaration()?,
                Some(b'&') => match self.input.reference(self.entities.version)? {
                    Reference::Character(c) => value.push(c),
                    Reference::Entity(_) => value.push_str(&self.input.text[end..self.input.at]),
                },
                Some(_) if self.suspended.len() > depth => value.push_str(self.input.take(1)),
                None if self.resume(depth) => {}
                _ => return self.input.expect(quote).map(|()| self.entities.keep(value)),
            }
        }
    }

    /// Reads an external identifier. That of a notation may lack the system identifier.
    fn external_id(&mut self, is_notation: bool) -> Result<ExternalId<'t>> {
        let base = self.input.uri;
        let is_keyword = |word: &str| matches!(word, "SYSTEM" | "PUBLIC");
        let is_public = self.input.token("SYSTEM or PUBLIC", is_keyword)? == "PUBLIC";
        self.space()?;
        let mut public_id = None;
        if is_public {
            let place = self.input;
            let literal = self.input.quoted()?;
            if !is_public_id(literal) {
                return Err(place.expected("only the characters of a public identifier"));
            }
            public_id = Some(self.entities.keep(collapse(&literal.replace('\n', " "))));
            let has_space = self.skip_space()?;
            if is_notation && self.input.looking_at(">") {
                return Ok(ExternalId { public_id, system_id: "", uri: "" });
            } else if !has_space {
                return Err(self.input.expected("a space and a system identifier"));
            }
        }
        let system_id = self.input.quoted()?;
        Ok(ExternalId {
            public_id,
            system_id,
            uri: self.entities.keep(uri::resolve(base, system_id)),
        })
    }
}
