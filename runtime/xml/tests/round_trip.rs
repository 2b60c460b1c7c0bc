//! Documents parsed straight into a serializer.

use xylon_xdm::{Error, ErrorClass, Names, Result, Shared};
use xylon_xml::{
    EntityResolver, Parameters, ParseOptions, decode, parse_bytes, parse_into, serializer,
};

struct Files;

impl EntityResolver for Files {
    fn read_entity(&self, _: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)> {
        let text = match uri {
            "t:/a.dtd" => {
                "<!ENTITY % on 'INCLUDE'><![%on;[<!ENTITY e SYSTEM 'sub/e'>]]><![IGNORE[<![x]]>]]>"
            }
            "t:/sub/e" => "<?xml encoding='UTF-8'?><e xml:base='f'/>\r\n",
            _ => return Err(Error::new("FODC0002", "no such file")),
        };
        Ok((uri.to_owned(), text.into()))
    }
}

fn options() -> ParseOptions<'static> {
    ParseOptions { uri: Some("t:/a.xml"), entities: Some(&Files), ..ParseOptions::default() }
}

fn round_trip(text: &str, settings: &str) -> Result<Vec<u8>> {
    let mut parameters = Parameters::default();
    parameters.set("omit-xml-declaration", "yes")?;
    for (name, value) in settings.split(' ').filter_map(|setting| setting.split_once('=')) {
        parameters.set(name, value)?;
    }
    let (names, mut bytes) = (Shared::new(Names::default()), Vec::new());
    let mut sink = serializer(&parameters, names.clone(), Box::new(&mut bytes))?;
    parse_into(text, &options(), &names, &mut *sink)?;
    drop(sink);
    Ok(bytes)
}

#[test]
fn documents_come_back() {
    for (text, settings, expected) in [
        (
            "<a b='\"\n&#10;'>&lt;\r\n<![CDATA[&]]>]</a >",
            "",
            "<a b=\"&#34; &#xA;\">&lt;\n&amp;]</a>",
        ),
        (
            "<a xmlns='u'><b xmlns='u'/><c xmlns=''/></a>",
            "",
            "<a xmlns=\"u\"><b/><c xmlns=\"\"/></a>",
        ),
        ("<!--c--><?p d?><a/>", "", "<!--c--><?p d?><a/>"),
        ("<!DOCTYPE a [<!ENTITY e '<b>&f;</b>'><!ENTITY f 'x'>]><a>&e;</a>", "", "<a><b>x</b></a>"),
        (
            "<!DOCTYPE a [<!ATTLIST a b ID #IMPLIED c CDATA 'd'>]><a b=' i '/>",
            "",
            "<a b=\"i\" c=\"d\"/>",
        ),
        ("<!DOCTYPE a [<!ELEMENT a (b,(c|d)*)>]><a> <b> </b></a>", "", "<a><b> </b></a>"),
        ("<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>", "", "<a><e xml:base=\"f\"/>\n</a>"),
        ("<!DOCTYPE a SYSTEM 'missing'><a/>", "", "<a/>"),
        ("<a> <b>x<c/></b><d> </d></a>", "indent=yes", "<a>\n   <b>x<c/></b>\n   <d> </d>\n</a>\n"),
        (
            "<a>]]&gt;é</a>",
            "cdata-section-elements=a encoding=ascii",
            "<a><![CDATA[]]]]><![CDATA[>]]>&#xE9;</a>",
        ),
        ("<a>e\u{301}&lt;<!--c--></a>", "method=text normalization-form=NFC", "é<"),
        ("<a/>", "doctype-system=s", "<!DOCTYPE a SYSTEM \"s\">\n<a/>"),
    ] {
        assert_eq!(String::from_utf8(round_trip(text, settings).unwrap()).unwrap(), expected);
    }
}

#[test]
fn faults_are_named_and_placed() {
    for (text, column, cause) in [
        ("", 1, "expected the document's element"),
        ("<a><b></a>", 7, "expected </b>"),
        ("<a>&nbsp;</a>", 4, "&nbsp; is not declared"),
        ("<a>\u{1}</a>", 4, "U+0001"),
        ("<a>]]></a>", 4, "]]>"),
        ("<p:a/>", 1, "not bound"),
        ("<a b='' b=''/>", 9, "twice"),
        (" <?xml version='1.0'?><a/>", 4, "very first"),
        ("<a/><b/>", 5, "nothing more"),
        ("<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>", 36, "itself"),
    ] {
        let error = round_trip(text, "").unwrap_err();
        assert!(error.message.contains(cause), "{text}: {error}");
        assert_eq!(
            (error.class, error.location.as_ref().unwrap().column),
            (ErrorClass::Input, column)
        );
    }
}

#[test]
fn expansion_is_bounded() {
    let entity = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let text = format!(
        "<!DOCTYPE a [<!ENTITY e0 ''>{}]><a>&e12;</a>",
        (0..12).map(entity).collect::<String>()
    );
    assert_eq!(round_trip(&text, "").unwrap_err().class, ErrorClass::Limit);
}

#[test]
fn encodings_are_read_and_written() {
    for label in ["UTF-16", "UTF-16LE", "ISO-8859-1", "windows-1251", "Shift_JIS"] {
        let bytes = round_trip("<a>éЖ</a>", &format!("omit-xml-declaration=no encoding={label}"));
        assert_eq!(parse_bytes(bytes.unwrap(), &options()).unwrap().root().text(), "éЖ", "{label}");
    }
    assert!(
        decode(b"<?xml version='1.0' encoding='latin1'?>\x85".into()).unwrap().ends_with('\u{85}')
    );
    assert!(decode(b"<a>\xE9</a>".into()).unwrap_err().message.contains("0xE9"));
}

#[test]
fn an_external_entity_has_its_own_base() {
    let root =
        parse_bytes("<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>".into(), &options()).unwrap().root();
    let inner = root.elements().flat_map(|a| a.elements()).next().unwrap();
    assert_eq!(inner.base_uri().as_deref(), Some("t:/sub/f"));
}

#[test]
fn html_and_xhtml_depart_from_xml() {
    const META: &str = r#"<meta http-equiv="Content-Type" content="text/html; charset=UTF-8">"#;
    let page = format!(
        "<!DOCTYPE html>\n<html>\n   <head>\n      {META}\n      <meta a=\"b\">\n   </head>\n   <p><b>x</b> <br></p>\n</html>"
    );
    for (text, settings, expected) in [
        (
            "<html><head><meta HTTP-EQUIV='content-type'/><meta a='b'/></head><p><b>x</b> <br/></p></html>",
            "method=html",
            &*page,
        ),
        ("<script>a&lt;b</script>", "method=html indent=no", "<script>a<b</script>"),
        (
            "<a href='é' b='&lt;&amp;{&amp;' hidden='HIDDEN'/>",
            "method=html indent=no",
            r#"<a href="%C3%A9" b="<&{&amp;" hidden></a>"#,
        ),
        (
            "<p><?t d?><x:y xmlns:x='u'/></p>",
            "method=html indent=no",
            r#"<p><?t d><x:y xmlns:x="u"/></p>"#,
        ),
        (
            "<s:g xmlns:s='http://www.w3.org/2000/svg'><p/></s:g>",
            "method=html indent=no",
            r#"<g xmlns="http://www.w3.org/2000/svg"><p xmlns=""></p></g>"#,
        ),
        (
            "<p xmlns='http://www.w3.org/1999/xhtml'><br/><i/></p>",
            "method=xhtml indent=no",
            r#"<p xmlns="http://www.w3.org/1999/xhtml"><br /><i></i></p>"#,
        ),
    ] {
        assert_eq!(String::from_utf8(round_trip(text, settings).unwrap()).unwrap(), expected);
    }
    assert!(round_trip("<p>&#x80;</p>", "method=html version=4.0").unwrap_err().is("SERE0014"));
    assert!(round_trip("<p><?t >?></p>", "method=html").unwrap_err().is("SERE0015"));
}
