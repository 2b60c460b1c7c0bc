(: A book: nested sections of mixed content, with lists, tables, notes and cross-references. :)
import module namespace random = "urn:random" at "random.xqm";
declare variable $size as xs:integer external := 1000;

declare variable $chapters := $size idiv 60 + 1;

declare function local:inline($seed as xs:integer) as item()* {
  for $n in (1 to random:pick($seed, 4)) ! ($seed * 5 + .)
  return (
    text { random:phrase($n, 9) || " " },
    switch (random:pick($n, 9))
      case 1 case 2 return <emphasis>{random:phrase($n + 1, 2)}</emphasis>
      case 3 return <emphasis role="bold">{random:phrase($n + 1, 1)}</emphasis>
      case 4 return <code>{random:word($n, 25)}_{random:word($n + 1, 25)}()</code>
      case 5 return <xref linkend="ch{random:pick($n + 2, $chapters)}.{random:pick($n + 3, 4)}"/>
      case 6 return <link href="https://example.org/{random:word($n, 25)}?a=1&amp;b={$n}">{random:phrase($n, 2)}</link>
      case 7 return <term>{random:name($n)}</term>
      case 8 return <footnote>{random:phrase($n + 4, 6)}</footnote>
      default return (),
    text { ".&#10;  " }
  )
};

declare function local:block($seed as xs:integer) as element() {
  switch (random:pick($seed, 12))
    case 1 return
      <list type="{random:one-of($seed + 1, ('bullet', 'ordered'))}">{
        (1 to 4) ! <item><para>{local:inline($seed + .)}</para></item>
      }</list>
    case 2 return
      <table><title>{random:name($seed)}</title>{
        for $row in 1 to 5 return <row>{(1 to 3) ! <entry>{random:phrase($seed + $row * ., 2)}</entry>}</row>
      }</table>
    case 3 return
      <listing>{string-join((1 to 6) ! ("&#9;if (a < " || . || ") " || random:phrase($seed + ., 2)), "&#10;")}</listing>
    case 4 return <note kind="{random:one-of($seed, ('tip', 'warning'))}"><para>{local:inline($seed)}</para></note>
    case 5 return <figure src="img/{$seed}.png"><title>{random:phrase($seed, 3)}</title></figure>
    default return <para>{local:inline($seed)}</para>
};

declare function local:section($id as xs:string, $seed as xs:integer, $depth as xs:integer) as element() {
  <section id="{$id}">{
    attribute audience { "internal" }[$seed mod 7 = 0],
    <title>{random:name($seed), random:phrase($seed, 2)}</title>,
    (1 to 5) ! ("&#10;", local:block($seed * 6 + .)),
    (1 to 2)[$depth lt 2] ! local:section($id || "." || ., $seed * 3 + ., $depth + 1)
  }</section>
};

<manual lang="en"><title>{random:name($size)}</title>{
  for $n in 1 to $chapters
  return
    <chapter id="ch{$n}"><title>{random:name($n)}</title>{
      (1 to 4) ! local:section("ch" || $n || "." || ., $n * 4 + ., 1)
    }</chapter>
}</manual>
