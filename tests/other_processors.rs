//! The options for stylesheets, and the commands that take xsltproc's and Saxon's arguments.

use std::fs;
use std::path::Path;
use std::process::Command;

const XSL: &str = "xmlns:x='http://www.w3.org/1999/XSL/Transform'";

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("a.xml", "<a> <b>1</b> </a>");
        folder.write("bad.xml", "<a>");
        folder.stylesheet("show.xsl", "<x:param name='p'/><x:template match='/'><r><x:value-of select='concat($p, count(//text()))'/></r></x:template>");
        folder.stylesheet("split.xsl", "<x:template match='/'><x:result-document href='part.txt' method='text'>part</x:result-document></x:template>");
        folder
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn stylesheet(&self, name: &str, declarations: &str) {
        self.write(name, &format!("<x:transform version='3.0' {XSL}><x:output omit-xml-declaration='yes'/>{declarations}</x:transform>"));
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap_or_else(|_| "(absent)".into())
    }

    /// The exit status, and standard output or, after a failure, standard error.
    fn run_as(&self, program: &Path, line: &str) -> (i32, String) {
        let mut command = Command::new(program);
        command.args(line.split(' ')).current_dir(self.0.path());
        let output = command
            .env("XDG_CACHE_HOME", self.0.path())
            .env("XML_CATALOG_FILES", "system.xml")
            .output()
            .unwrap();
        let text = if output.status.success() { output.stdout } else { output.stderr };
        (output.status.code().unwrap(), String::from_utf8(text).unwrap())
    }

    #[track_caller]
    fn prints(&self, line: &str, expected: &str) {
        assert_eq!(self.run_as(env!("CARGO_BIN_EXE_xylon").as_ref(), line), (0, expected.into()));
    }

    #[track_caller]
    fn ends(&self, line: &str, status: i32, part: &str) {
        let found = self.run_as(env!("CARGO_BIN_EXE_xylon").as_ref(), line);
        assert!(found.0 == status && found.1.contains(part), "{found:?}");
    }
}

#[test]
fn a_document_can_name_its_stylesheet() {
    let folder = Folder::new();
    folder.write("linked.xml", "<?xml-stylesheet type='text/css' href='no.css'?><?xml-stylesheet type='text/xsl' href='show.xsl'?><a/>");
    let own = format!(
        "<x:transform id='s' version='1.0' {XSL}><x:output method='text'/><x:template match='/'>own</x:template></x:transform>"
    );
    folder.write("own.xml", &format!("<?xml-stylesheet type='text/xsl' href='#s'?><a>{own}</a>"));
    folder.prints("transform --associated linked.xml own.xml", "<r>0</r>\nown\n");
    folder.prints("xsltproc linked.xml", "<r>0</r>\n");
    folder.prints("saxon transform -a -s:own.xml", "own");
    folder.ends("transform --associated a.xml", 3, "xml-stylesheet");
}

#[test]
fn other_results_go_beside_the_principal_one() {
    let folder = Folder::new();
    folder.prints("transform split.xsl a.xml -o one/main.xml", "");
    folder.prints("transform split.xsl a.xml --out-dir two", "");
    folder.prints("xsltproc -o three/ split.xsl a.xml", "");
    assert_eq!(
        ["one/part.txt", "two/part.txt", "three/part.txt"].map(|name| folder.read(name)),
        ["part"; 3]
    );
    folder.ends("xsltproc --nowrite split.xsl a.xml", 9, "--nowrite");
    assert_eq!(folder.read("part.txt"), "(absent)");
}

#[test]
fn packages_and_catalogs_are_found() {
    let folder = Folder::new();
    folder.write("lib.xsl", &format!("<x:package name='urn:lib' version='3.0' {XSL}><x:variable name='v' visibility='public' select='7'/></x:package>"));
    folder.stylesheet("user.xsl", "<x:use-package name='urn:lib'/><x:template name='x:initial-template'><x:sequence select='$v'/></x:template>");
    folder.prints("transform user.xsl --package lib.xsl", "7");
    folder.prints("saxon transform -xsl:user.xsl -it -lib:lib.xsl", "7");
    folder.ends("transform user.xsl --package a.xml", 2, "xsl:package");

    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><rewriteURI uriStartString='urn:styles/' rewritePrefix='./'/></catalog>";
    folder.write("own.xml", catalog);
    folder.ends("transform urn:styles/show.xsl a.xml", 4, "urn:styles/show.xsl");
    folder
        .prints("transform urn:styles/show.xsl a.xml --catalog own.xml --strip-space", "<r>1</r>");
    folder.write("system.xml", catalog);
    folder.prints("xsltproc --nonet urn:styles/show.xsl a.xml", "<r>3</r>\n");
}

#[test]
fn xsltproc_takes_its_arguments() {
    let folder = Folder::new();
    folder.prints(
        "xsltproc --stringparam p '\"1+1 show.xsl a.xml a.xml",
        &"<r>'\"1+13</r>\n".repeat(2),
    );
    folder.prints("xsltproc -param p 1+1 show.xsl a.xml", "<r>23</r>\n");
    folder.prints("xsltproc --noout --timing show.xsl a.xml", "");
    folder.write("dtd/a.dtd", "<!ELEMENT a (b)><!ATTLIST a c CDATA 'default'>");
    folder.write("typed.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a> <b/></a>");
    folder.write("copy.xsl", &format!("<r x:version='1.0' {XSL}><x:copy-of select='.'/></r>"));
    folder.ends(
        "xsltproc --path dtd copy.xsl typed.xml",
        0,
        "<?xml version=\"1.0\"?>\n<r><a c=\"default\"> <b/></a></r>\n",
    );
    folder.ends("xsltproc --path dtd --novalid copy.xsl typed.xml", 0, "<a> <b/>");
    #[cfg(unix)]
    {
        let link = folder.0.path().join("xsltproc");
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_xylon"), &link).unwrap();
        assert_eq!(folder.run_as(&link, "show.xsl a.xml"), (0, "<r>3</r>\n".into()));
    }
}

#[test]
fn numbers_are_written_as_libxslt_does_on_request() {
    let folder = Folder::new();
    let check = |version: &str, body: &str, standard: &str, libxslt: &str| {
        let key = "<x:key name='k' match='b' use='. * 1000000'/>";
        folder.write("n.xsl", &format!("<x:transform version='{version}' {XSL}><x:output method='text'/>{key}<x:template match='/'>{body}</x:template></x:transform>"));
        folder.prints("transform n.xsl a.xml", standard);
        folder.prints("transform --libxslt-numbers n.xsl a.xml", libxslt);
        folder.prints("transform --dialect libxslt n.xsl a.xml", libxslt);
        folder.prints("xsltproc n.xsl a.xml", libxslt);
    };
    for (number, standard, libxslt) in [
        ("0.1 + 0.2", "0.30000000000000004", "0.3"),
        ("10 div 3", "3.3333333333333335", "3.333333333333333"),
        ("100 div 3", "33.333333333333336", "33.3333333333333"),
        ("a/b * 1000000", "1.0E6", "1000000"),
        ("a/b * 2147483647", "2.147483647E9", "2.147483647e+09"),
        ("-0.000009 * 1", "-0.000009", "-9e-06"),
        ("-1 div 0", "-INF", "-Infinity"),
        ("-1 * 0", "-0", "0"),
        ("number(a/c)", "NaN", "NaN"),
    ] {
        check("1.0", &format!("<x:value-of select='{number}'/>"), standard, libxslt);
    }
    for body in [
        "<x:copy-of select='1 div 0'/>",
        "<x:value-of select='string(1 div 0)'/>",
        "<x:value-of select='concat(a/c, 1 div 0)'/>",
        "<x:value-of select='substring(1 div 0, 1)'/>",
        "<x:variable name='v'><e a='{1 div 0}'/></x:variable><x:value-of select='$v/e/@a'/>",
    ] {
        check("1.0", body, "INF", "Infinity");
    }
    check("1.0", "<x:value-of select='count(key(\"k\", \"1000000\"))'/>", "0", "1");
    check("1.0", "<x:value-of select='count(key(\"k\", 2 * 500000))'/>", "1", "1");
    let sorted = |ty| {
        format!(
            "<x:for-each select='9, 10'><x:sort select='.' {ty}/><x:value-of select='.'/>;</x:for-each>"
        )
    };
    check("1.0", &sorted(""), "9;10;", "10;9;");
    check("1.0", &sorted("data-type='number'"), "9;10;", "9;10;");
    check("3.0", "<x:value-of select='1 div 0e0'/>", "INF", "INF");
}

#[test]
fn xsltproc_reads_as_its_options_say() {
    let folder = Folder::new();
    folder.stylesheet("lib/copy.xsl", "<x:template match='/'><x:copy-of select='.'/></x:template>");
    folder.write("d.xml", "<!DOCTYPE a [<!ATTLIST a b CDATA 'c'>]><a>é</a>");
    folder.prints("xsltproc --path lib copy.xsl d.xml", "<a b=\"c\">é</a>\n");
    folder.prints("xsltproc --nodtdattr --encoding latin1 lib/copy.xsl d.xml", "<a>Ã©</a>\n");
    folder.ends("xsltproc --debug lib/copy.xsl d.xml", 0, "  ELEMENT a\n    ATTRIBUTE b\n");
    folder.ends("xsltproc --load-trace show.xsl bad.xml", 6, "Loaded URL=\"show.xsl\"");
    folder.ends("xsltproc --dumpextensions", 0, "{http://exslt.org/crypto}md5\n");
    folder.write("part.xml", &format!("<x:template match='/' {XSL}>part</x:template>"));
    folder.stylesheet(
        "whole.xsl",
        "<include xmlns='http://www.w3.org/2001/XInclude' href='part.xml'/>",
    );
    folder.prints("xsltproc --xincludestyle --repeat --profile whole.xsl a.xml", "part\n");
}

#[test]
fn xsltproc_writes_as_its_options_say() {
    let folder = Folder::new();
    folder.prints("xsltproc -o - show.xsl a.xml", "<r>3</r>\n");
    folder.ends("xsltproc --nomkdir -o new/r show.xsl a.xml", 11, "--nomkdir");
    folder.ends("xsltproc --writesubtree new split.xsl a.xml", 9, "--writesubtree");
    folder.ends("xsltproc --writesubtree new -o newer/r show.xsl a.xml", 11, "--writesubtree");
    folder.prints("xsltproc --writesubtree new -o new/ split.xsl a.xml", "");
    assert_eq!([folder.read("part.txt"), folder.read("new/part.txt")], ["(absent)", "part"]);
    folder.ends("xsltproc -o a.xml show.xsl a.xml a.xml", 11, "overwrite");
    folder.prints("xsltproc -o a.xml show.xsl a.xml", "");
    assert_eq!(folder.read("a.xml"), "<r>3</r>\n");
}

/// A stylesheet of version 1.0 with one rule, in which `e` is EXSLT's common module.
fn version_1(body: &str) -> String {
    format!(
        "<x:transform version='1.0' {XSL} xmlns:e='http://exslt.org/common' extension-element-prefixes='e'>\
         <x:output method='text'/><x:template match='/'>{body}</x:template></x:transform>"
    )
}

#[test]
fn xsltproc_reads_a_parameter_that_is_not_declared() {
    let folder = Folder::new();
    folder.write("s.xsl", &version_1("<x:value-of select='$edition'/>"));
    folder.prints("xsltproc --stringparam edition 7b s.xsl a.xml", "7b");
    folder.prints("xsltproc --param edition '6'div(4) s.xsl a.xml", "1.5");
    folder.ends("xsltproc s.xsl a.xml", 10, "$edition");
    folder.ends("transform s.xsl a.xml", 3, "XPST0008");
}

#[test]
fn xsltproc_leaves_out_an_entity_that_a_dtd_might_declare() {
    let folder = Folder::new();
    folder.write("s.xsl", &version_1("<x:value-of select='concat(a/@b, a)'/>"));
    folder.write("external.xml", "<!DOCTYPE a SYSTEM 'none.dtd'><a b='1&e;2'>3&e;4</a>");
    folder.write("internal.xml", "<!DOCTYPE a []><a>&e;</a>");
    folder.prints("xsltproc s.xsl external.xml", "1234");
    folder.prints("xsltproc --novalid s.xsl external.xml", "1234");
    folder.ends("xsltproc s.xsl internal.xml", 6, "&e;");
    folder.ends("transform s.xsl external.xml", 4, "&e;");
}

#[test]
fn a_catalog_sees_the_entities_of_a_stylesheet_as_they_were_written() {
    let folder = Folder::new();
    let entry = "<system systemId='words.dtd' uri='far/words.dtd'/>";
    let catalog =
        format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entry}</catalog>");
    folder.write("system.xml", &catalog);
    folder.write("far/words.dtd", "<!ENTITY word 'mapped'>");
    folder.write("s.xsl", &format!("<!DOCTYPE s SYSTEM 'words.dtd'>{}", version_1("&word;")));
    folder.prints("xsltproc s.xsl a.xml", "mapped");
}

#[test]
fn a_result_can_be_written_twice_in_the_libxslt_dialect() {
    let folder = Folder::new();
    let document = |text| format!("<e:document href='twice.txt' method='text'>{text}</e:document>");
    folder.write("s.xsl", &version_1(&(document("first") + &document("second"))));
    folder.ends("transform s.xsl a.xml", 1, "XTDE1490");
    folder.prints("transform --dialect libxslt s.xsl a.xml", "");
    assert_eq!(folder.read("twice.txt"), "second");
}

#[test]
fn xsltproc_takes_its_surroundings() {
    let folder = Folder::new();
    let date = "Q{http://exslt.org/dates-and-times}date-time()";
    let select = format!("{date}, Q{{http://exslt.org/math}}random()");
    folder.stylesheet(
        "now.xsl",
        &format!("<x:template match='/'><x:value-of select='{select}'/></x:template>"),
    );
    let output = |seed, name, value| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
        command.args(["xsltproc", "--seed-rand", seed, "-", "a.xml"]).current_dir(folder.0.path());
        command.env_remove("SOURCE_DATE_EPOCH").env(name, value);
        command.stdin(fs::File::open(folder.0.path().join("now.xsl")).unwrap());
        let text = String::from_utf8(command.output().unwrap().stdout).unwrap();
        text.split_once(' ').map(|(now, random)| (now.to_owned(), random.to_owned())).unwrap()
    };
    let (fixed, zoned) = (output("1", "SOURCE_DATE_EPOCH", "86400"), output("1", "TZ", "EST5"));
    assert_eq!(fixed.0, "1970-01-02T00:00:00Z");
    assert!(zoned.0.ends_with("-05:00"), "{zoned:?}");
    assert!(fixed.1 == zoned.1 && fixed.1 != output("2", "TZ", "EST5").1);
}

#[test]
fn xsltproc_ends_with_its_statuses() {
    let folder = Folder::new();
    folder.stylesheet("invalid.xsl", "<x:none/>");
    folder.stylesheet(
        "stop.xsl",
        "<x:template match='/'><x:message terminate='yes'>enough</x:message></x:template>",
    );
    folder.stylesheet(
        "deep.xsl",
        "<x:template match='/'><r><x:apply-templates select='.'/></r></x:template>",
    );
    folder.ends("xsltproc", 1, "stylesheet");
    folder.ends("xsltproc --trace show.xsl", 3, "--trace");
    folder.ends("xsltproc bad.xml a.xml", 4, "bad.xml");
    folder.ends("xsltproc invalid.xsl a.xml", 5, "x:none");
    folder.ends("xsltproc show.xsl bad.xml a.xml", 6, "bad.xml");
    folder.ends("xsltproc stop.xsl a.xml", 10, "enough");
    folder.ends("xsltproc --maxdepth 50 deep.xsl a.xml", 10, "50");
    folder.ends("xsltproc -o show.xsl show.xsl a.xml", 11, "overwrite");
}

#[test]
fn saxon_takes_its_arguments() {
    let folder = Folder::new();
    folder.prints("saxon transform a.xml show.xsl p=a=b", "<r>a=b3</r>");
    folder.prints(
        "saxon transform -t -opt:0 -s:a.xml -xsl:show.xsl ?p=2*3 -strip:all !method=text",
        "61",
    );
    folder.prints("saxon transform -s:a.xml -xsl:show.xsl +p=a.xml", "<r> 1 3</r>");
    folder.prints("saxon transform -xsl:show.xsl -export:show.sef -nogo", "");
    folder.write("in/c.xml", "<c/>");
    folder.prints("saxon transform -s:in -xsl:show.sef -o:out", "");
    assert_eq!(folder.read("out/c.xml"), "<r>0</r>");
    folder.prints("saxon query -s:a.xml -qs:count(//*) !method=text", "2");
    folder.write(
        "b.xsd",
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='c'/></schema>",
    );
    folder.prints("saxon validate -xsd:b.xsd -xsdversion:1.0 in/c.xml", "");
    folder.ends("saxon validate -xsd:b.xsd -s:a.xml", 2, "a.xml");
    folder.ends("saxon transform -s:bad.xml -xsl:show.xsl", 2, "bad.xml");
    folder.ends("saxon transform -init:org.example.Setup a.xml show.xsl", 2, "-init");
}

#[test]
fn there_are_completions_and_manual_pages() {
    let folder = Folder::new();
    folder.ends("completions bash", 0, "--initial-template");
    folder.prints("man pages", "");
    assert!(folder.read("pages/xylon.1").contains("transform"));
    assert!(folder.read("pages/xylon-transform.1").contains("associated"));
}
