(: A catalogue of books with their authors and orders. The same size always gives the same document. :)
import module namespace random = "urn:random" at "random.xqm";
declare variable $books as xs:integer external := 1000;

declare variable $authors := $books idiv 5 + 1;

<catalogue>{
  <authors>{
    for $n in 1 to $authors
    return <author id="a{$n}" born="{1900 + random:pick($n, 100)}"><name>{random:phrase($n, 2)}</name></author>
  }</authors>,
  <books>{
    for $n in 1 to $books
    return (
      "&#10;",
      <book id="b{$n}" author="a{random:pick($n, $authors)}" genre="{random:word($n + 1, 12)}">
        <title>{random:phrase($n + 2, 3)}</title>
        <price>{random:pick($n + 3, 9000) div 100}</price>
        <published>{random:date($n + 4, "1990-01-01", 12000)}</published>
        <summary>{
          for $p in 1 to random:pick($n + 5, 4)
          return <para>{random:phrase($n + $p, 14)} &amp; <em>{random:phrase($n * $p, 2)}</em>.</para>
        }</summary>
      </book>
    )
  }</books>,
  <orders>{
    for $n in 1 to $books
    return <order book="b{random:pick($n + 6, $books)}" quantity="{random:pick($n + 7, 9)}"/>
  }</orders>
}</catalogue>
