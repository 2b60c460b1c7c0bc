(: A catalogue of books with their authors and orders. The same size always gives the same document. :)
declare variable $books as xs:integer external := 1000;

declare variable $words := tokenize(
  "amber basin cedar delta ember fjord glade harbour inlet juniper kestrel lantern meadow nettle
   orchard pebble quarry river saffron thistle upland valley willow yarrow zephyr café naïve");
declare variable $authors := $books idiv 5 + 1;

(: A number from 1 to $count that looks random. :)
declare function local:pick($seed as xs:integer, $count as xs:integer) as xs:integer {
  ($seed * $seed * 7919 + $seed * 104729) mod 1000003 mod $count + 1
};

declare function local:phrase($seed as xs:integer, $length as xs:integer) as xs:string {
  string-join(for $n in 1 to $length return $words[local:pick($seed * 31 + $n, count($words))], " ")
};

<catalogue>{
  <authors>{
    for $n in 1 to $authors
    return <author id="a{$n}" born="{1900 + local:pick($n, 100)}"><name>{local:phrase($n, 2)}</name></author>
  }</authors>,
  <books>{
    for $n in 1 to $books
    return (
      "&#10;",
      <book id="b{$n}" author="a{local:pick($n, $authors)}" genre="{$words[local:pick($n + 1, 12)]}">
        <title>{local:phrase($n + 2, 3)}</title>
        <price>{local:pick($n + 3, 9000) div 100}</price>
        <published>{xs:date("1990-01-01") + local:pick($n + 4, 12000) * xs:dayTimeDuration("P1D")}</published>
        <summary>{
          for $p in 1 to local:pick($n + 5, 4)
          return <para>{local:phrase($n + $p, 14)} &amp; <em>{local:phrase($n * $p, 2)}</em>.</para>
        }</summary>
      </book>
    )
  }</books>,
  <orders>{
    for $n in 1 to $books
    return <order book="b{local:pick($n + 6, $books)}" quantity="{local:pick($n + 7, 9)}"/>
  }</orders>
}</catalogue>
