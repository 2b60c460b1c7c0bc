let $m := map { "a": [1, 2e0, (3, 4)], 2: function($x as item()*) { $x } }
return (
  $m?a?*, $m(2)(5), fold-left(1 to 4, 0, function($a, $b) { $a idiv $b + 9223372036854775807 }),
  sort(("b", "a"), (), upper-case#1) => string-join("-"), substring(?, 2, 1.5)("text"),
  try { 1 div 0 } catch err:FOAR0001 { $err:code }, round(-2.5, -1), subsequence((1, 2), 0, 2),
  typeswitch (/*) case $e as element(order) | text() return name($e) default return (),
  switch (1) case 1 return ``[a`{ 1 }`]`` default return "", "1" cast as xs:byte instance of xs:int,
  some $n in //* satisfies $n << /*/*[2] and $n is (//b | //line except //b)[1]
)
