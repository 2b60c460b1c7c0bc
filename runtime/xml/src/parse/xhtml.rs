//! The character entities of XHTML, for documents whose DTD cannot be read.

use html5ever::data::NAMED_ENTITIES;

/// Whether a public identifier is that of one of XHTML's DTDs.
pub(super) fn is_dtd(public_id: &str) -> bool {
    ["-//W3C//DTD XHTML", "-//WAPFORUM//DTD XHTML"].iter().any(|start| public_id.starts_with(start))
}

/// Whether a public identifier is that of one of XHTML's three sets of entities.
pub(super) fn is_entity_set(public_id: &str) -> bool {
    let set = public_id.strip_prefix("-//W3C//ENTITIES ");
    matches!(
        set.and_then(|set| set.strip_suffix(" for XHTML//EN")),
        Some("Latin 1" | "Symbols" | "Special")
    )
}

/// The replacement text of an entity. The names are HTML's, which include XHTML's and MathML's.
pub(super) fn replacement(name: &str) -> Option<String> {
    let (first, second) = match name {
        // HTML has since moved these two to other characters.
        "lang" => (0x2329, 0),
        "rang" => (0x232A, 0),
        _ => *NAMED_ENTITIES.get(&*format!("{name};"))?,
    };
    Some(
        [first, second]
            .iter()
            .filter(|code| **code != 0)
            .map(|code| format!("&#{code};"))
            .collect(),
    )
}
