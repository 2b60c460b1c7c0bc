(: An Atom feed: namespaces, time stamps, and XHTML within it. :)
import module namespace random = "urn:random" at "random.xqm";
declare variable $size as xs:integer external := 1000;

<feed xmlns="http://www.w3.org/2005/Atom" xmlns:geo="urn:geo">
  <title>{random:name($size)} news</title>
  {
    for $n in 1 to $size
    return (
      "&#10;",
      <entry>
        <id>urn:entry:{$n}</id>
        <title>{random:name($n), random:phrase($n, 4)}</title>
        <link rel="alternate" href="https://example.org/news/{$n}.html"/>
        <link rel="edit" href="https://example.org/edit?entry={$n}&amp;v=2"/>
        <updated>{random:date($n, "2021-01-01", 1200)}T{10 + $n mod 14}:{10 + $n mod 50}:00Z</updated>
        <author><name>{random:name($n mod 40)}</name></author>
        {(1 to random:pick($n, 3)) ! <category term="{random:word($n + ., 20)}"/>}
        {<geo:point lat="{random:pick($n, 720) div 8}" long="{random:pick($n + 1, 1440) div 8}"/>[$n mod 3 = 0]}
        <content type="xhtml"><div xmlns="http://www.w3.org/1999/xhtml">{
          (1 to random:pick($n + 2, 3)) ! <p class="c{.}">{random:phrase($n + ., 12)}, <b>{random:phrase($n, 1)}</b>!</p>
        }</div></content>
      </entry>
    )
  }
</feed>
