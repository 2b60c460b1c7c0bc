//! Compares XML as canonical XML does: by names, prefixes, namespaces in scope and every node.

use std::fmt::Write;

use roxmltree::{Document, Node, NodeType};

/// A form of a document or fragment that is equal for equal XML.
pub fn canonical(xml: &str, ignore_prefixes: bool) -> Result<String, roxmltree::Error> {
    let declared = xml.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
    // After a declaration comes a document, where outer whitespace is not content.
    let content = declared.map_or(xml, |(_, rest)| rest.trim());
    // The parser knows the prefix `xml` on attributes only.
    let content = content.replace("<xml:", "<xml·").replace("</xml:", "</xml·");
    let wrapped = format!("<fragment>{content}</fragment>");
    let document = Document::parse(&wrapped)?;
    let mut form = String::new();
    for node in document.root_element().children() {
        write_node(&mut form, node, ignore_prefixes);
    }
    Ok(form)
}

/// Without the whitespace around it, if the XML is a whole document, in which that is not content.
pub fn as_document(xml: &str) -> &str {
    if Document::parse(xml).is_ok() { xml.trim() } else { xml }
}

/// XML 1.1 in a form that the parser, which knows only 1.0, can read: a reference to a control
/// character becomes a character of the last private use plane.
pub fn without_controls(xml: &str) -> String {
    let replace = |rest: &str| {
        let (number, after) = rest.split_once(';')?;
        let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |hex| (hex, 16));
        let code = u32::from_str_radix(digits, radix).ok()?;
        let is_control = code < 0x20 && ![0x9, 0xA, 0xD].contains(&code);
        is_control.then(|| format!("&#x10FF{code:02X};{after}"))
    };
    let mut parts = xml.split("&#");
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |done, rest| done + &replace(rest).unwrap_or_else(|| format!("&#{rest}")))
}

fn write_node(form: &mut String, node: Node, ignore_prefixes: bool) {
    let text = node.text().unwrap_or("");
    match (node.node_type(), node.pi()) {
        (NodeType::Text, _) => _ = write!(form, "{text:?}"),
        (NodeType::Comment, _) => _ = write!(form, "<!--{text:?}-->"),
        (_, Some(pi)) => _ = write!(form, "<?{} {:?}?>", pi.target, pi.value.unwrap_or("")),
        _ => {
            _ = write!(form, "<{}>", start_tag(node, ignore_prefixes));
            for child in node.children() {
                write_node(form, child, ignore_prefixes);
            }
            form.push_str("</>");
        }
    }
}

fn start_tag(element: Node, ignore_prefixes: bool) -> String {
    let source = element.document().input_text();
    let name = |start: usize, uri: Option<&str>, local: &str| {
        if ignore_prefixes {
            return format!("Q{{{}}}{local}", uri.unwrap_or(""));
        }
        source[start..]
            .chars()
            .take_while(|c| !c.is_ascii_whitespace() && !"=/>".contains(*c))
            .collect()
    };
    let attributes = element.attributes().map(|attribute| {
        let name = name(attribute.range().start, attribute.namespace(), attribute.name());
        format!(" {name}={:?}", attribute.value())
    });
    let namespaces =
        element.namespaces().filter(|space| !ignore_prefixes && !space.uri().is_empty());
    let namespaces =
        namespaces.map(|space| format!(" xmlns:{}={:?}", space.name().unwrap_or(""), space.uri()));
    let mut parts: Vec<_> = attributes.chain(namespaces).collect();
    parts.sort();
    let tag = element.tag_name();
    name(element.range().start + 1, tag.namespace(), tag.name()) + &parts.concat()
}

#[cfg(test)]
mod tests {
    use super::canonical;

    #[test]
    fn only_the_spelling_of_xml_may_differ() {
        let same =
            |a, b, prefixes| canonical(a, prefixes).unwrap() == canonical(b, prefixes).unwrap();
        assert!(same(
            "<a x='1' y='2'>&#60;</a><b/>",
            "<a y='2' x=\"1\"><![CDATA[<]]></a><b></b>",
            false
        ));
        assert!(same("<p:a xmlns:p='u'/>", "<a xmlns='u'/>", true));
        assert!(!same("<p:a xmlns:p='u'/>", "<p:a xmlns:p='v'/>", true));
        for (a, b) in [
            ("<p:a xmlns:p='u'/>", "<a xmlns='u'/>"),
            ("<a xmlns:p='u'/>", "<a/>"),
            ("<a x='1'/>", "<a x='2'/>"),
            ("<a> </a>", "<a/>"),
            ("<a><!--c--></a>", "<a/>"),
            ("<?p a?>", "<?p b?>"),
            ("<a/><b/>", "<a><b/></a>"),
        ] {
            assert!(!same(a, b, false), "{a} {b}");
        }
    }
}
