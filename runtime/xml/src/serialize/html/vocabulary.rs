//! What the serializers need to know about the elements and attributes of HTML.

use xylon_xdm::{NameId, Names, QName, Shared, namespace};

const VOID: &str = "area base br col embed hr img input link meta param";
const VOID_BEFORE_5: &str = "basefont frame isindex";
const VOID_SINCE_5: &str = "keygen source track wbr";
const FORMATTED: &str = "pre script style title textarea";

/// Elements beside which whitespace is not rendered.
const BLOCK: &str = "address article aside base basefont blockquote body caption center col colgroup \
    dd details dialog dir div dl dt fieldset figcaption figure footer form frame frameset h1 h2 h3 h4 \
    h5 h6 head header hgroup hr html isindex legend li main menu nav noframes ol optgroup option p \
    param pre section source style summary table tbody td tfoot th thead title tr track ul";
const INLINE: &str = "a abbr area audio b bdi bdo br button canvas cite code data datalist del dfn em \
    embed i iframe img input ins kbd keygen label link map mark meta meter noscript object output \
    picture progress q rp rt ruby s samp script select small span strong sub sup template textarea \
    time u var video wbr";

const BOOLEAN_ATTRIBUTES: &str = "allowfullscreen async autofocus autoplay checked compact controls \
    declare default defer disabled formnovalidate hidden inert ismap itemscope loop multiple muted \
    nohref noresize noshade novalidate nowrap open readonly required reversed scoped seamless selected \
    typemustmatch";

/// Whether a name is among some words, in any case.
pub(in crate::serialize) fn lists(words: &str, name: &str) -> bool {
    words.split(' ').any(|word| word.eq_ignore_ascii_case(name))
}

/// Whether Saxon minimizes a boolean attribute on this element.
pub(super) fn is_boolean_to_saxon(element: &str, attribute: &str) -> bool {
    let elements = match attribute.to_ascii_lowercase().as_str() {
        "hidden" => return true,
        "async" | "defer" => "script",
        "autofocus" => "button input keygen select textarea",
        "autoplay" | "controls" | "loop" | "muted" => "audio video",
        "checked" => "input",
        "compact" => "dir dl menu ol ul",
        "declare" | "typemustmatch" => "object",
        "default" => "track",
        "disabled" => "button fieldset input keygen optgroup option select textarea",
        "formnovalidate" => "button input",
        "ismap" => "img",
        "multiple" => "input select",
        "nohref" => "area",
        "noresize" => "frame",
        "noshade" => "hr",
        "novalidate" => "form",
        "nowrap" => "td th",
        "open" => "details dialog",
        "readonly" => "input textarea",
        "required" => "input select textarea",
        "reversed" => "ol",
        "scoped" => "style",
        "seamless" => "iframe",
        "selected" => "option",
        _ => return false,
    };
    lists(elements, element)
}

/// Whether an attribute holds a URI (Serialization 3.1, appendix D).
pub(super) fn holds_uri(element: &str, attribute: &str) -> bool {
    let elements = match attribute.to_ascii_lowercase().as_str() {
        "action" => "form",
        "archive" | "classid" | "data" => "object",
        "background" => "body",
        "cite" => "blockquote del ins q",
        "codebase" => "applet object",
        "datasrc" => "button div input object select span table textarea",
        "for" => "script",
        "formaction" => "button input",
        "href" => "a area base link",
        "icon" => "command",
        "longdesc" => "frame iframe img",
        "manifest" => "html",
        "name" => "a",
        "poster" => "video",
        "profile" => "head",
        "src" => "audio embed frame iframe img input script source track video",
        "usemap" => "img input object",
        _ => return false,
    };
    lists(elements, element)
}

/// How an element is treated. The default is that of any element in XML.
#[derive(Clone, Copy, Default)]
pub(in crate::serialize) struct Traits {
    pub is_html: bool,
    pub is_void: bool,
    /// Whether whitespace beside it would be rendered.
    pub is_inline: bool,
    /// Whether whitespace inside it must stay as it is.
    pub is_formatted: bool,
    /// Whether nothing inside it is escaped.
    pub is_raw: bool,
    pub is_head: bool,
    pub is_meta: bool,
    /// Whether an attribute of this name is written as its name alone, if that is its value too.
    pub is_boolean_attribute: bool,
}

/// The traits of elements under one method and version, worked out once for each name.
#[derive(Clone)]
pub(in crate::serialize) struct Vocabulary {
    pub names: Shared<Names>,
    pub is_xhtml: bool,
    pub is_html5: bool,
    unindented: Vec<QName>,
    known: Vec<Option<Traits>>,
}

impl Vocabulary {
    pub fn new(
        names: Shared<Names>,
        is_xhtml: bool,
        is_html5: bool,
        unindented: Vec<QName>,
    ) -> Self {
        Self { names, is_xhtml, is_html5, unindented, known: Vec::new() }
    }

    #[inline]
    pub fn traits(&mut self, name: NameId) -> Traits {
        self.known.get(name.index()).copied().flatten().unwrap_or_else(|| self.classify(name))
    }

    #[cold]
    fn classify(&mut self, name: NameId) -> Traits {
        let (uri, local) = (self.names.uri(name), self.names.local(name));
        let is_html = match uri {
            "" => !self.is_xhtml || self.is_html5 && (lists(BLOCK, local) || lists(INLINE, local)),
            namespace::XHTML => self.is_xhtml || self.is_html5,
            _ => false,
        };
        let is = |words| is_html && lists(words, local);
        let is_plain = |uri: &str| uri.is_empty() || self.is_html5 && uri == namespace::XHTML;
        let is_unindented = |name: &QName| {
            is_plain(uri) && is_plain(name.uri()) && name.local().eq_ignore_ascii_case(local)
        };
        let traits = Traits {
            is_html,
            is_void: is(VOID) || is(if self.is_html5 { VOID_SINCE_5 } else { VOID_BEFORE_5 }),
            is_inline: is_html && !is(BLOCK),
            is_formatted: is(FORMATTED) || self.unindented.iter().any(is_unindented),
            is_raw: !self.is_xhtml && is("script style"),
            is_head: is("head"),
            is_meta: is("meta"),
            is_boolean_attribute: lists(BOOLEAN_ATTRIBUTES, local),
        };
        self.known.resize(self.known.len().max(name.index() + 1), None);
        *self.known[name.index()].insert(traits)
    }
}
