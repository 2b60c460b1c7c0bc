declare namespace n = "urn:n";
declare variable $v as xs:integer* external := (1 to 3);
declare function local:f($n as xs:integer) as xs:decimal { if ($n le 1) then 1.5 else $n * local:f($n - 1) };
<r a="{ local:f(4) }">{
  for $l allowing empty at $p in //line[@n > 0][last()] let $k := $l/@n:kind where $p = $v
  group by $g := $p mod 2 order by $g descending empty least count $c
  return element { "e" } { attribute b { $g, $c }, $l/ancestor-or-self::*[1], text { $k }, comment { "c" } },
  for tumbling window $w in $v start $s when true() only end $e when $e > $s return sum($w)
}</r>
