//! What the serializers need to know about the elements and attributes of HTML.

use std::sync::LazyLock;

use foldhash::HashMap;
use xylon_xdm::{NameId, Names, QName, Shared, Symbol, namespace};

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
    words
        .as_bytes()
        .split(|&byte| byte == b' ')
        .any(|word| word.eq_ignore_ascii_case(name.as_bytes()))
}

/// Those of the lists above that have a name, in any case.
fn lists_with(name: &str) -> &'static [&'static str] {
    static BY_WORD: LazyLock<HashMap<&str, Vec<&str>>> = LazyLock::new(|| {
        let mut by_word = HashMap::<_, Vec<_>>::default();
        for list in
            [VOID, VOID_BEFORE_5, VOID_SINCE_5, FORMATTED, BLOCK, INLINE, BOOLEAN_ATTRIBUTES]
        {
            for word in list.split(' ') {
                by_word.entry(word).or_default().push(list);
            }
        }
        by_word
    });
    BY_WORD.get(name.to_ascii_lowercase().as_str()).map_or(&[], Vec::as_slice)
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
    elements_with_uri_in(attribute).is_some_and(|elements| lists(elements, element))
}

fn elements_with_uri_in(attribute: &str) -> Option<&'static str> {
    Some(match attribute.to_ascii_lowercase().as_str() {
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
        _ => return None,
    })
}

/// How an element is treated. The default is that of any element in XML.
#[derive(Clone, Copy, Default)]
// It is then copied as whole words.
#[repr(align(8))]
pub(in crate::serialize) struct Traits {
    /// The namespace of the name.
    pub uri: Symbol,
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
    /// Whether an attribute of this name holds a URI on some element.
    pub may_hold_uri: bool,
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

    #[inline(always)]
    pub fn traits(&mut self, name: NameId) -> Traits {
        match self.known.get(name.index()) {
            Some(&Some(traits)) => traits,
            _ => self.classify(name),
        }
    }

    #[cold]
    fn classify(&mut self, name: NameId) -> Traits {
        let (uri, local) = (self.names.uri(name), self.names.local(name));
        let lists = lists_with(local);
        let is_html = match uri {
            "" => {
                !self.is_xhtml
                    || self.is_html5 && (lists.contains(&BLOCK) || lists.contains(&INLINE))
            }
            namespace::XHTML => self.is_xhtml || self.is_html5,
            _ => false,
        };
        let is = |list| is_html && lists.contains(&list);
        let is_named = |word| is_html && local.eq_ignore_ascii_case(word);
        let is_plain = |uri: &str| uri.is_empty() || self.is_html5 && uri == namespace::XHTML;
        let is_unindented = |name: &QName| {
            is_plain(uri) && is_plain(name.uri()) && name.local().eq_ignore_ascii_case(local)
        };
        let traits = Traits {
            uri: self.names.parts(name).0,
            is_html,
            is_void: is(VOID) || is(if self.is_html5 { VOID_SINCE_5 } else { VOID_BEFORE_5 }),
            is_inline: is_html && !is(BLOCK),
            is_formatted: is(FORMATTED) || self.unindented.iter().any(is_unindented),
            is_raw: !self.is_xhtml && (is_named("script") || is_named("style")),
            is_head: is_named("head"),
            is_meta: is_named("meta"),
            is_boolean_attribute: lists.contains(&BOOLEAN_ATTRIBUTES),
            may_hold_uri: elements_with_uri_in(local).is_some(),
        };
        self.known.resize(self.known.len().max(name.index() + 1), None);
        *self.known[name.index()].insert(traits)
    }
}
