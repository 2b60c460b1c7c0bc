//! libxslt's HTML method, which knows HTML 4. It indents nothing, and breaks lines only between
//! tags: after a block element, and at both ends of one that has several children.

use std::borrow::Cow;

use xylon_xdm::uri::{self, AsciiSet};
use xylon_xdm::{Name, Names, Result, Symbol, chars};

use super::page::{Gap, Page};
use crate::serialize::Parameters;
use crate::serialize::html::lists;
use crate::serialize::start_tag::{StartTag, TagSink};
use crate::serialize::xml::quoted;

const BLOCK: &str = "address area base blockquote body caption center col colgroup dd dir div dl dt \
    fieldset form frame frameset h1 h2 h3 h4 h5 h6 head hr html isindex legend li link menu meta \
    noframes noscript ol optgroup option p param pre style table tbody td tfoot th thead title tr ul";
const VOID: &str = "area base basefont br col frame hr img input isindex link meta param";
const BOOLEAN_ATTRIBUTES: &str = "checked compact declare defer disabled ismap multiple nohref \
    noresize noshade nowrap readonly selected";

/// What is escaped in an attribute that holds a URI, besides what is beyond ASCII.
const ESCAPED_IN_URIS: &AsciiSet = &uri::CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'$')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// Whether an element, with its name in lower case, has no end tag.
pub(super) fn is_void(element: &str) -> bool {
    VOID.split(' ').any(|name| name == element)
}

pub(super) fn is_boolean(attribute: &str) -> bool {
    lists(BOOLEAN_ATTRIBUTES, attribute)
}

fn content_type(parameters: &Parameters) -> String {
    format!("text/html; charset={}", parameters.declared_encoding())
}

pub(super) fn content_type_meta(parameters: &Parameters, end: &str) -> String {
    format!("<meta http-equiv=\"Content-Type\" content=\"{}\"{end}", content_type(parameters))
}

/// The public and system identifiers that `version` stands for.
fn identifiers(version: &str) -> (Option<&'static str>, Option<String>) {
    const STRICT: &str = "-//W3C//DTD HTML 4.01//EN";
    const LOOSE: &str = "-//W3C//DTD HTML 4.01 Transitional//EN";
    const FRAMESET: &str = "-//W3C//DTD HTML 4.01 Frameset//EN";
    let (public, path) = match &*version.to_ascii_lowercase() {
        "5" => return (None, None),
        "3.2" => return (Some("-//W3C//DTD HTML 3.2//EN"), None),
        "4.01strict" => (STRICT, "1999/REC-html401-19991224/strict"),
        "4.01" | "4.01trans" => (LOOSE, "1999/REC-html401-19991224/loose"),
        "4.01frame" => (FRAMESET, "1999/REC-html401-19991224/frameset"),
        "4.0strict" => (STRICT, "html4/strict"),
        "4.0" | "4.0trans" => (LOOSE, "html4/loose"),
        "4.0frame" => (FRAMESET, "html4/frameset"),
        _ => ("-//W3C//DTD HTML 4.0 Transitional//EN", "REC-html40/loose"),
    };
    (Some(public), Some(format!("http://www.w3.org/TR/{path}.dtd")))
}

fn doctype(parameters: &Parameters, name: &str) -> Option<String> {
    let (public, system) = match (&parameters.doctype_public, &parameters.doctype_system) {
        (None, None) => identifiers(parameters.version.as_deref()?),
        (public, system) => (public.as_deref(), system.clone()),
    };
    Some(match (public, system.as_deref()) {
        (None, None | Some("about:legacy-compat")) => format!("<!DOCTYPE {name}>\n"),
        (None, Some(system)) => format!("<!DOCTYPE {name} SYSTEM {}>\n", quoted(system)),
        (Some(public), None) => format!("<!DOCTYPE {name} PUBLIC {}>\n", quoted(public)),
        (Some(public), Some(system)) => {
            format!("<!DOCTYPE {name} PUBLIC {} {}>\n", quoted(public), quoted(system))
        }
    })
}

/// Escapes `<`, `>` and `&`. In an attribute, a comment and a script macro `&{…}` stay as they are.
fn escape(text: &str, in_attribute: bool) -> Cow<'_, str> {
    let (mut escaped, mut rest) = (String::new(), text);
    // Each has no end further on if it has none here.
    let mut verbatim = [("<!--", "-->"), ("&{", "}")].map(|it| in_attribute.then_some(it));
    while let Some(at) = memchr::memchr3(b'<', b'>', b'&', rest.as_bytes()) {
        escaped.push_str(&rest[..at]);
        rest = &rest[at..];
        let mut length = None;
        for marks in &mut verbatim {
            if let Some((_, end)) = marks.filter(|marks| rest.starts_with(marks.0)) {
                length = rest.find(end).map(|at| at + end.len());
                *marks = marks.filter(|_| length.is_some());
            }
        }
        escaped.push_str(match (length, rest.as_bytes()[0]) {
            (Some(length), _) => &rest[..length],
            (_, b'<') => "&lt;",
            (_, b'>') => "&gt;",
            _ => "&amp;",
        });
        rest = &rest[length.unwrap_or(1)..];
    }
    if escaped.is_empty() { text.into() } else { (escaped + rest).into() }
}

/// How an element is treated.
#[derive(Clone, Copy)]
struct Traits {
    /// Whether it is in no namespace.
    is_html: bool,
    is_block: bool,
    is_void: bool,
    is_raw: bool,
    /// Whether it has no end tag when it is empty.
    is_item: bool,
    /// Whether no line is broken between its children: `p`, `pre` and any other name with that initial.
    is_unbroken: bool,
}

impl Traits {
    fn of(name: Name, names: &Names) -> Self {
        let (is_html, local) = (names.uri(name.id).is_empty(), names.local(name.id));
        Self {
            is_html,
            is_block: is_html && lists(BLOCK, local),
            is_void: is_html && lists(VOID, local),
            is_raw: lists("script style", local),
            is_item: is_html && lists("li", local),
            is_unbroken: local.starts_with('p'),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Child {
    Text,
    Block,
    OtherMarkup,
}

struct Open {
    name: Name,
    traits: Traits,
    /// The start of its content, if a line or a `meta` may come there.
    start: Option<Gap>,
    first: Option<Child>,
    last: Option<Child>,
    has_several: bool,
}

/// How far the search has come for the `meta` that gives the content type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum MetaSearch {
    /// For `html` or `head` at the top.
    AtTop,
    /// For `head` or `meta` among the children of `html`.
    InRoot,
    /// Among the children of the element at this depth, which gets one if it has none.
    Within(usize),
    Over,
}

pub(super) struct HtmlSerializer<'a> {
    page: Page<'a>,
    parameters: Parameters,
    /// The traits of each name that has been met.
    known: Vec<Option<Traits>>,
    open: Vec<Open>,
    /// How deep inside a void element the input is, whose content is left out.
    discarded: usize,
    has_begun: bool,
    /// Where the document type declaration goes, until the first element.
    doctype: Option<Gap>,
    search: MetaSearch,
}

impl<'a> HtmlSerializer<'a> {
    pub fn new(parameters: &Parameters, page: Page<'a>) -> Self {
        let has_meta =
            !page.encoder.names_entities && parameters.include_content_type != Some(false);
        Self {
            page,
            parameters: parameters.clone(),
            known: Vec::new(),
            open: Vec::new(),
            discarded: 0,
            has_begun: false,
            doctype: None,
            search: if has_meta { MetaSearch::AtTop } else { MetaSearch::Over },
        }
    }

    fn breaks_lines(&self) -> bool {
        self.parameters.indent != Some(false)
    }

    fn traits(&mut self, name: Name) -> Traits {
        self.known.resize(self.known.len().max(name.id.index() + 1), None);
        *self.known[name.id.index()].get_or_insert_with(|| Traits::of(name, &self.page.names))
    }

    fn declare_doctype(&mut self, name: &str) {
        if let Some(gap) = self.doctype.take()
            && let Some(declaration) = doctype(&self.parameters, name)
        {
            self.page.fill(gap, declaration);
        }
    }

    fn begin_child(&mut self, child: Child) -> Result<()> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.doctype = Some(self.page.gap());
        }
        let breaks_lines = self.breaks_lines();
        if let Some(parent) = self.open.last_mut() {
            let follows_block = parent.last == Some(Child::Block);
            if breaks_lines && follows_block && child != Child::Text && !parent.traits.is_unbroken {
                self.page.push("\n");
            }
            parent.has_several = parent.first.is_some();
            parent.first.get_or_insert(child);
            parent.last = Some(child);
        }
        self.page.flush_if_full(
            !breaks_lines && self.doctype.is_none() && self.search == MetaSearch::Over,
        )
    }

    /// Goes on with the search at a start tag. Says whether this is the `meta`, and has to be
    /// given the encoding.
    fn search_meta(&mut self, tag: &StartTag) -> bool {
        let names = &self.page.names;
        let is = |name: Name, local| names.local(name.id).eq_ignore_ascii_case(local);
        let depth = self.open.len();
        self.search = match (self.search, depth) {
            (MetaSearch::AtTop, 0) if is(tag.name, "html") => MetaSearch::InRoot,
            (MetaSearch::AtTop, 0) | (MetaSearch::InRoot, 1) if is(tag.name, "head") => {
                MetaSearch::Within(depth + 1)
            }
            (MetaSearch::AtTop, 0) | (MetaSearch::InRoot, 1) if is(tag.name, "meta") => {
                MetaSearch::Within(depth)
            }
            (search, _) => search,
        };
        let value = |local| tag.attributes().find(|it| is(it.0, local)).map(|it| it.1);
        if self.search == MetaSearch::Within(depth)
            && is(tag.name, "meta")
            && value("http-equiv").is_some_and(|it| it.eq_ignore_ascii_case("Content-Type"))
            && let Some(content) = value("content")
        {
            self.search = MetaSearch::Over;
            let encoding = self.parameters.declared_encoding().to_ascii_lowercase();
            return !content.to_ascii_lowercase().contains(&encoding);
        }
        false
    }

    fn attribute(&mut self, element: Name, is_html: bool, name: Name, value: &str) {
        self.page.push(" ");
        self.page.name(name);
        let names = &self.page.names;
        let is = |name: Name, local| names.local(name.id).eq_ignore_ascii_case(local);
        // No boolean attribute has a shorter name, and most others do.
        if names.local(name.id).len() >= 5 && is_boolean(names.local(name.id)) {
            return;
        }
        let holds_uri = is(name, "href")
            || is(name, "src")
            || is(name, "action")
            || is(name, "name") && is(element, "a");
        let mut value = escape(value, true);
        if holds_uri && is_html && name.prefix == Symbol::EMPTY {
            let trimmed = value.trim_start_matches(chars::is_space);
            value = uri::percent_encode(trimmed.as_bytes(), ESCAPED_IN_URIS).into();
        }
        if value.contains('"') && value.contains('\'') {
            value = value.replace('"', "&quot;").into();
        }
        let quote = if value.contains('"') { "'" } else { "\"" };
        for part in ["=", quote, &value, quote] {
            self.page.push(part);
        }
    }

    /// Makes a `meta` the first child of an element, and gives its markup.
    fn prepend_meta(&self, element: &mut Open) -> String {
        let precedes_markup = element.first.is_some_and(|first| first != Child::Text);
        element.has_several = element.first.is_some();
        element.first = Some(Child::Block);
        element.last.get_or_insert(Child::Block);
        let end = if precedes_markup && self.breaks_lines() { ">\n" } else { ">" };
        content_type_meta(&self.parameters, end)
    }
}

impl TagSink for HtmlSerializer<'_> {
    fn start_element(&mut self, tag: &mut StartTag) -> Result<()> {
        if self.discarded > 0 {
            self.discarded += 1;
            return Ok(());
        }
        let traits = self.traits(tag.name);
        self.begin_child(if traits.is_block { Child::Block } else { Child::OtherMarkup })?;
        if self.doctype.is_some() {
            let names = self.page.names.clone();
            let is_chosen = self.parameters.method == Some(crate::Method::Html);
            self.declare_doctype(if is_chosen { "html" } else { names.local(tag.name.id) });
        }
        let is_searching = self.search != MetaSearch::Over;
        let mut content =
            (is_searching && self.search_meta(tag)).then(|| content_type(&self.parameters));
        self.page.open_tag(tag);
        for (name, value) in tag.attributes() {
            let new = content.take_if(|_| self.page.names.local(name.id) == "content");
            self.attribute(tag.name, traits.is_html, name, new.as_deref().unwrap_or(value));
        }
        if let Some(content) = content {
            self.page.push(&format!(" content=\"{content}\""));
        }
        self.page.push(">");
        if traits.is_void {
            self.discarded = 1;
            return Ok(());
        }
        let may_break = traits.is_block && !traits.is_unbroken && self.breaks_lines();
        let start = (may_break || self.search != MetaSearch::Over).then(|| self.page.gap());
        let (name, first, last) = (tag.name, None, None);
        self.open.push(Open { name, traits, start, first, last, has_several: false });
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        if self.discarded > 0 {
            self.discarded -= 1;
            return Ok(());
        }
        let Some(mut element) = self.open.pop() else { return Ok(()) };
        let mut meta = None;
        if self.search == MetaSearch::Within(self.open.len() + 1) {
            (meta, self.search) = (Some(self.prepend_meta(&mut element)), MetaSearch::Over);
        } else if self.search == MetaSearch::InRoot && self.open.is_empty() {
            self.search = MetaSearch::Over;
        }
        let Open { name, traits, start, first, last, has_several } = element;
        let is_broken =
            self.breaks_lines() && traits.is_block && !traits.is_unbroken && has_several;
        match (start, meta, is_broken && first != Some(Child::Text)) {
            (Some(start), Some(meta), true) => self.page.fill(start, format!("\n{meta}")),
            (Some(start), Some(meta), false) => self.page.fill(start, meta),
            (Some(start), None, true) => self.page.fill_with_line(start, 0),
            _ => {}
        }
        if is_broken && last != Some(Child::Text) {
            self.page.push("\n");
        }
        if first.is_some() || !traits.is_item {
            self.page.end_tag(name);
        }
        Ok(())
    }

    fn text(&mut self, text: &str, is_escaped: bool) -> Result<()> {
        if self.discarded == 0 && !text.is_empty() {
            self.begin_child(Child::Text)?;
            let is_raw = !is_escaped || self.open.last().is_some_and(|parent| parent.traits.is_raw);
            self.page.push(&if is_raw { text.into() } else { escape(text, false) });
        }
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        if self.discarded == 0 {
            self.begin_child(Child::OtherMarkup)?;
            self.page.comment(text);
        }
        Ok(())
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        if self.discarded == 0 {
            self.begin_child(Child::OtherMarkup)?;
            self.page.processing_instruction(target, data, ">");
        }
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        if self.has_begun {
            self.declare_doctype("html");
            self.page.push("\n");
        }
        self.page.finish()
    }
}
