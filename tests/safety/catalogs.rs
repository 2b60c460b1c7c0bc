//! What catalogs find, and what is found without one.

use crate::Folder;

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}

#[test]
fn an_identifier_is_looked_up_as_it_was_written_and_a_urn_is_unwrapped() {
    let entries = "<system systemId='memo.dtd' uri='dtd/one.dtd'/>\
        <group prefer='system'><public publicId='-//A::B//DTD C+D 1//EN' uri='dtd/two.dtd'/></group>";
    let folder = Folder::with(&[
        ("catalog.xml", &catalog(entries)),
        ("dtd/one.dtd", "<!ENTITY e 'one'>"),
        ("dtd/two.dtd", "<!ENTITY e 'two'>"),
        ("in/own.dtd", "<!ENTITY e 'own'>"),
    ]);
    for (identifier, expected) in [
        ("SYSTEM 'memo.dtd'", "one"),
        ("SYSTEM 'urn:publicid:-:A;B:DTD+C%2BD+1:EN'", "two"),
        ("PUBLIC '-//A::B//DTD C+D 1//EN' 'own.dtd'", "own"),
    ] {
        folder.write("in/a.xml", format!("<!DOCTYPE a {identifier}><a>&e;</a>"));
        folder.gives(&["xpath", "string()", "in/a.xml", "--catalog", "catalog.xml"], expected);
    }
}

#[test]
fn a_query_module_is_found_by_its_namespace() {
    let folder = Folder::with(&[
        ("catalog.xml", &catalog("<nextCatalog catalog='lib/catalog.xml'/>")),
        ("lib/catalog.xml", &catalog("<uri name='urn:m' uri='m.xqm'/>")),
        ("lib/m.xqm", "module namespace m = 'urn:m'; declare variable $m:v := 7;"),
    ]);
    let query =
        ["query", "--set", "method=text", "-e", "import module namespace m = 'urn:m'; $m:v"];
    folder.gives(&[&query[..], &["--catalog", "catalog.xml"]].concat(), "7");
    folder.fails(&query, 3, &["XQST0059"]);
}

#[test]
fn the_entities_of_xhtml_need_no_dtd() {
    let page = "<!DOCTYPE p PUBLIC '-//W3C//DTD XHTML 1.1//EN' 'absent.dtd' [<!ENTITY yen 'Y'>]>";
    let set = "<!DOCTYPE p [<!ENTITY % l PUBLIC '-//W3C//ENTITIES Latin 1 for XHTML//EN' 'absent'>\
        %l;<!ENTITY later '&eacute;'>]><p>&later;</p>";
    let folder = Folder::with(&[
        ("page.xml", &format!("{page}<p title='&euro;'>&frac12;&lang;&yen;</p>")),
        ("wrong.xml", &format!("{page}<p>&eur;</p>")),
        ("other.xml", "<!DOCTYPE p PUBLIC '-//Other//EN' 'absent.dtd'><p>&euro;</p>"),
        ("set.xml", set),
    ]);
    folder.warns(&["xpath", "p/@title || p", "page.xml"], "€½\u{2329}Y", &["absent.dtd"]);
    folder.gives(&["xpath", "string()", "set.xml"], "é");
    folder.fails(&["xpath", ".", "wrong.xml"], 4, &["&eur;"]);
    folder.fails(&["xpath", ".", "other.xml"], 4, &["&euro;"]);
}
