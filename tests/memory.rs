//! What a thread holds during much work.
//!
//! The measure is the allocator's own count. The kernel's figure for the process's peak is an
//! estimate, and a later reading of it can be lower than an earlier one.

use std::io::{self, Read};

use xylon::{Engine, Result, SplitPath};

/// Asserts that the large job holds no more at once than the small one, and leaves nothing behind.
#[track_caller]
fn assert_flat(small: usize, large: usize, work: impl Fn(usize) -> Result<()>) {
    const SLACK: u64 = 16 << 10;
    let [small, large] =
        [small, large].map(|size| allocation_counter::measure(|| work(size).unwrap()));
    assert!(large.bytes_max <= small.bytes_max + SLACK, "{large:?} against {small:?}");
    assert!(large.bytes_current <= SLACK as i64, "{large:?}");
}

/// A document of so many records of a kilobyte, which is never held.
fn stream(count: usize) -> impl Read {
    struct Records(usize, io::Cursor<String>);
    impl Read for Records {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            if self.1.position() == self.1.get_ref().len() as u64 && self.0 > 0 {
                self.0 -= 1;
                self.1 =
                    io::Cursor::new(format!("<a n='{}'>{}</a>\n", self.0, "text ".repeat(200)));
            }
            self.1.read(buffer)
        }
    }
    b"<r>".chain(Records(count, io::Cursor::default())).chain(&b"</r>"[..])
}

#[test]
fn memory_stays_flat() -> Result<()> {
    let engine = Engine::new();
    let rename = engine
        .xquery("element { QName(concat('urn:', name(*)), concat('p:new-', name(*))) } { */@* }")?;
    assert_flat(1_000, 50_000, |runs| {
        (0..runs).try_for_each(|run| {
            let input = engine.parse_str(format!("<e{run} a{run}='1'/>"))?;
            rename.run().input(input).write_to(io::sink())
        })
    });

    let path = SplitPath::new("/r/a", &[])?;
    assert_flat(5_000, 50_000, |count| engine.split(stream(count), None, &path, |_| Ok(())));

    let schema = engine.compiler().schema(
        r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="r"><complexType><sequence>
        <element name="a" maxOccurs="unbounded"><complexType mixed="true"><attribute name="n" type="int"/>
        </complexType></element></sequence></complexType></element></schema>"#,
    )?;
    assert_flat(5_000, 50_000, |count| schema.validate_reader(stream(count), None));
    Ok(())
}

#[test]
fn a_join_takes_no_more_memory_than_it_may() -> Result<()> {
    let engine = Engine::new();
    for items in ["1 to 2000000", "(1 to 100000) ! (. + 0)"] {
        let join = engine
            .xpath(&format!("sum(for $n in 0 to 4 return count(({items})[. mod 5 = $n]))"))?;
        let count = engine.xpath(&format!("count({items})"))?.run().to_string()?;
        let held = allocation_counter::measure(|| {
            assert_eq!(join.run().max_memory(20 << 20).to_string().unwrap(), count);
        });
        assert!(held.bytes_max < 10 << 20, "{held:?}");
    }
    Ok(())
}

#[test]
fn a_warm_run_allocates_nothing_for_its_strings_lists_and_calls() -> Result<()> {
    let engine = Engine::new();
    let report = engine.xslt(
        r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
          <xsl:template match="/"><ul><xsl:apply-templates select="*/row"/></ul></xsl:template>
          <xsl:template match="row">
            <xsl:variable name="label"><xsl:value-of select="position()"/>. </xsl:variable>
            <li id="row-{@n}" title="{concat($label, translate(., 'ab', 'AB'))}">
              <xsl:apply-templates select="cell">
                <xsl:with-param name="total" select="sum(cell/@v) div 4"/>
              </xsl:apply-templates>
            </li>
          </xsl:template>
          <xsl:template match="cell">
            <xsl:param name="total"/>
            <b><xsl:value-of select="concat(normalize-space(), ' of ', $total)"/></b>
          </xsl:template>
        </xsl:stylesheet>"#,
    )?;
    let [few, many] = [200, 5_000].map(|rows| {
        let row = "<row n='1'><cell v='1'>a  b</cell><cell v='2'>c</cell></row>";
        let input = engine.parse_str(format!("<t>{}</t>", row.repeat(rows))).unwrap();
        let run = || report.run().input(&input).write_to(io::sink()).unwrap();
        run();
        allocation_counter::measure(run).count_total
    });
    // What is left is the state of the run, and the doubling of the list of rows and of the output.
    assert!(few < 50 && many < 60, "{few} and {many} allocations");
    Ok(())
}

#[test]
fn a_stream_and_a_projection_stay_flat() -> Result<()> {
    let (engine, folder) = (Engine::new().with_chunk_size(1 << 14), tempfile::tempdir().unwrap());
    let bodies = [
        "<xsl:copy><xsl:apply-templates select='a[@n mod 2 = 0]'/></xsl:copy>",
        "<xsl:value-of select='sum(a/@n)'/>",
        "<xsl:value-of select='avg(a/string-length())'/>",
        "<xsl:value-of select='string-length(max(a[@n mod 1000 = 0]/@n/string()))'/>",
        "<xsl:value-of select='accumulator-after(\"total\")'/>",
        "<xsl:for-each select='a/copy-of()'><xsl:value-of select='accumulator-before(\"total\")'/></xsl:for-each>",
        "<xsl:iterate select='a'><xsl:param name='n' select='0'/><xsl:value-of select='$n'/>
         <xsl:next-iteration><xsl:with-param name='n' select='$n + string-length()'/></xsl:next-iteration></xsl:iterate>",
        "<xsl:for-each-group select='a' group-adjacent='@n idiv 7'><g><xsl:copy-of select='current-group()'/></g></xsl:for-each-group>",
        "<xsl:result-document href='all.xml'><xsl:copy-of select='.'/></xsl:result-document>",
    ];
    let stylesheets = bodies.map(|body| {
        engine.xslt(&format!(
            "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>
              <xsl:mode streamable='yes' on-no-match='shallow-copy' use-accumulators='total'/>
              <xsl:accumulator name='total' initial-value='0' streamable='yes'>
                <xsl:accumulator-rule match='a' select='$value + @n'/>
              </xsl:accumulator>
              <xsl:template match='r'>{body}</xsl:template></xsl:stylesheet>"
        ))
    });
    for program in
        stylesheets.into_iter().chain([engine.xpath("count(//a)"), engine.xquery("<n>{ //b }</n>")])
    {
        let (program, output) =
            (program?, xylon::uri::from_path(&folder.path().join("principal.xml")));
        let run = |count| {
            program.run().output_uri(&output).input_reader(stream(count), None).write_to(io::sink())
        };
        // The first large input has the program analysed.
        run(3_000)?;
        assert_flat(12_000, 40_000, run);
    }
    Ok(())
}
