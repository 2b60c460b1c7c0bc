//! What a command does to the files that it writes. Descriptors are reached by links of the test's own.

use std::fs;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, chown, symlink};

use crate::{Folder, rule, stylesheet};

fn folder() -> Folder {
    let secondary = "<xsl:result-document href='{a/@to}'>new</xsl:result-document>";
    Folder::with(&[
        ("a.xml", "<a to='other.txt'/>"),
        ("r.xsl", &rule("result&#10;")),
        ("m.xsl", &stylesheet("<xsl:include href='r.xsl'/>")),
        ("two.xsl", &rule(&format!("{secondary}{{a/@fail ! error()}}main"))),
        ("talks.xsl", &rule("<xsl:message>said</xsl:message>done&#10;")),
    ])
}

fn names(folder: &Folder) -> Vec<String> {
    let names = fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
    names.retain(|name| name != ".cache");
    names.sort();
    names
}

#[test]
#[cfg(target_os = "linux")]
fn a_descriptor_is_written_where_it_stands() {
    let folder = folder();
    symlink("/proc/self/fd/1", folder.path("one")).unwrap();
    symlink("/proc/self/fd", folder.path("descriptors")).unwrap();
    folder.write("to.xml", "<a to='one'/>");
    for (script, expected) in [
        ("{ echo a; xylon run r.xsl a.xml -o one; echo b; } > log", "a\nresult\nb\n"),
        ("echo a > log; xylon run r.xsl a.xml -o one >> log", "a\nresult\n"),
        ("xylon run r.xsl a.xml -o one | cat > log", "result\n"),
        (
            "{ echo a >&5; xylon run r.xsl a.xml -o descriptors/5; echo b >&5; } 5> log",
            "a\nresult\nb\n",
        ),
        ("{ echo a; xylon run talks.xsl a.xml --messages one; } > log", "a\nsaid\ndone\n"),
        ("{ echo a; xylon run two.xsl to.xml; } > log", "a\nnewmain"),
        ("xylon run two.xsl to.xml --allow-write one | cat > log", "newmain"),
        ("{ echo a; xylon xsltproc -o one r.xsl a.xml; } > log", "a\nresult\n"),
        ("xylon run r.xsl a.xml -o descriptors/77; echo $? > log", "1\n"),
    ] {
        folder.shell(script);
        assert_eq!(folder.read("log"), expected, "{script}");
    }
    assert!(folder.path("one").is_symlink());
}

#[test]
fn a_pipe_stays_one() {
    let folder = folder();
    let script = "mkfifo pipe; xylon run r.xsl a.xml -o pipe & cat pipe; wait";
    assert_eq!(folder.shell(script), "result\n");
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
}

#[test]
fn links_mode_and_owner_stay() {
    let folder = folder();
    symlink("second", folder.path("first")).unwrap();
    symlink("new/end.txt", folder.path("second")).unwrap();
    symlink("made.txt", folder.path("other.txt")).unwrap();
    folder.gives(&["run", "two.xsl", "a.xml", "-o", "first"], "");
    assert_eq!([folder.read("new/end.txt"), folder.read("made.txt")], ["main", "new"]);
    assert!(["first", "second", "other.txt"].iter().all(|name| folder.path(name).is_symlink()));

    let end = folder.path("new/end.txt");
    // Only root can give a file away. For others the owner to keep is themselves.
    _ = chown(&end, Some(4321), Some(4322));
    fs::set_permissions(&end, fs::Permissions::from_mode(0o640)).unwrap();
    let marks = || fs::metadata(&end).map(|it| (it.mode(), it.uid(), it.gid())).unwrap();
    let before = marks();
    folder.gives(&["run", "r.xsl", "a.xml", "-o", "first"], "");
    assert_eq!((folder.read("first"), marks()), ("result\n".to_owned(), before));

    fs::hard_link(&end, folder.path("twin")).unwrap();
    for (program, expected) in [("two.xsl", "main"), ("r.xsl", "result\n")] {
        folder.gives(&["run", program, "a.xml", "-o", "twin"], "");
        assert_eq!(folder.read("new/end.txt"), expected);
    }

    symlink("circle", folder.path("circle")).unwrap();
    folder.fails(&["run", "r.xsl", "a.xml", "-o", "circle"], 1, &["circle"]);
    assert!(folder.path("circle").is_symlink());
}

#[test]
fn a_dangling_link_does_not_lead_out_of_the_allowed_folders() {
    let (folder, outside) = (folder(), Folder::with(&[]));
    symlink(outside.path("made.txt"), folder.path("other.txt")).unwrap();
    folder.fails(&["run", "two.xsl", "a.xml"], 5, &["--allow-write"]);
    assert!(!outside.path("made.txt").exists());
}

#[test]
fn no_command_replaces_what_a_program_is_made_of() {
    let folder = folder();
    let schema =
        |content| format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{content}</schema>");
    folder.write("s.xsd", schema("<include schemaLocation='t.xsd'/>"));
    folder.write("t.xsd", schema("<element name='a'/>"));
    folder.write("q.xq", "import module namespace l = 'urn:l' at 'l.xqm'; $l:v");
    folder.write("l.xqm", "module namespace l = 'urn:l'; declare variable $l:v := 1;");
    folder.write("named.xml", "<?xml-stylesheet type='text/xsl' href='m.xsl'?><a/>");
    folder.write("n.xsl", stylesheet("<xsl:include href='two.xsl'/>"));
    folder.write("to.xml", "<a to='two.xsl'/>");
    fs::hard_link(folder.path("r.xsl"), folder.path("twin")).unwrap();
    folder.gives(&["compile", "m.xsl", "-o", "built/m.xbc"], "");
    let contents = || ["r.xsl", "two.xsl", "t.xsd", "l.xqm", "a.xml"].map(|name| folder.read(name));
    let before = contents();
    for line in [
        "transform m.xsl a.xml -o r.xsl",
        // This one comes from the cache.
        "transform m.xsl a.xml -o twin",
        "transform m.xsl a.xml --messages r.xsl",
        "transform m.xsl a.xml --messages a.xml",
        "transform --associated named.xml -o r.xsl",
        "transform n.xsl to.xml",
        "run built/m.xbc a.xml -o r.xsl",
        "compile m.xsl -o r.xsl",
        "compile s.xsd -o t.xsd",
        "query q.xq -o l.xqm",
        "xpath . a.xml --schema s.xsd -o t.xsd",
        "bench m.xsl a.xml --flamegraph r.xsl",
        "xsltproc -o r.xsl m.xsl a.xml",
        "xsltproc n.xsl to.xml",
        "saxon transform -s:a.xml -xsl:m.xsl -o:r.xsl",
        "saxon validate -xsd:s.xsd -export:t.xsd",
    ] {
        let (status, text) = folder.run(&line.split(' ').collect::<Vec<_>>());
        let is_refused = text.contains("would overwrite") || text.contains("own modules");
        assert!(status != 0 && is_refused && contents() == before, "{line}: {text}");
    }
    let engine = xylon::Engine::new();
    let program = engine.compile_file(folder.path("m.xsl")).unwrap();
    let run = program.run().input(engine.parse_str("<a/>").unwrap());
    for outcome in [run.to_file(folder.path("r.xsl")), program.save(folder.path("r.xsl"))] {
        assert!(outcome.unwrap_err().message.contains("own modules"));
    }
    assert_eq!(contents(), before);

    folder.gives(&["xpath", "name(doc('a.xml')/*)", "-o", "a.xml"], "");
    assert_eq!(folder.read("a.xml"), "a\n");
}

#[test]
fn a_failed_run_leaves_no_trace() {
    let folder = folder();
    folder.write("bad.xml", "<a to='other.txt' fail=''/>");
    folder.write("deep.xml", "<a to='x/y/z.txt' fail=''/>");
    folder.write("all.xml", "<r><a to='1.txt'/><a to='other.txt' fail=''/></r>");
    folder.write("other.txt", "old");
    folder.write("main.txt", "old");
    let before = names(&folder);
    for line in [
        "run two.xsl bad.xml",
        "run two.xsl deep.xml -o x/main.txt",
        "run two.xsl bad.xml -o main.txt",
        "run two.xsl bad.xml deep.xml -o main.txt",
        "run two.xsl bad.xml deep.xml --out-dir x",
        "bench two.xsl bad.xml --seconds 0",
    ] {
        folder.fails(&line.split(' ').collect::<Vec<_>>(), 1, &["FOER0000"]);
        assert_eq!([folder.read("other.txt"), folder.read("main.txt")], ["old", "old"], "{line}");
        assert_eq!(names(&folder), before, "{line}");
    }
    let split = ["run", "two.xsl", "all.xml", "--split", "a", "-o"];
    folder.fails(&[&split[..], &["main.txt"]].concat(), 1, &["main.txt is left as it was"]);
    folder.fails(&[&split[..], &["fresh.txt"]].concat(), 1, &["1 of 2 records"]);
    let contents = ["main.txt", "fresh.txt", "1.txt", "other.txt"].map(|name| folder.read(name));
    assert_eq!(contents, ["old", "main\n", "new", "old"]);

    folder.fails(
        &["run", "r.xsl", "a.xml", "-o", "main.txt", "--messages", "main.txt"],
        2,
        &["two"],
    );
    assert_eq!(folder.read("main.txt"), "old");
}

#[test]
#[cfg(target_os = "linux")]
fn messages_that_cannot_be_written_go_to_standard_error() {
    let folder = folder();
    symlink("/proc/self/fd/5", folder.path("five")).unwrap();
    let text = folder.shell("xylon run talks.xsl a.xml --messages five 5< a.xml 2>&1");
    assert!(
        ["said", "cannot write messages to five", "done"].iter().all(|it| text.contains(it)),
        "{text}"
    );
}
