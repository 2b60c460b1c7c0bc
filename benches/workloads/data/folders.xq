(: A file system: one deep, recursive hierarchy with all of its data in attributes. :)
import module namespace random = "urn:random" at "random.xqm";
declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}indent "yes";
declare variable $size as xs:integer external := 1000;

declare function local:folder($seed as xs:integer, $folders as xs:integer) as element() {
  <folder name="{random:word($seed, 25)}{$seed}">{
    for $n in (1 to random:pick($seed, 7)) ! ($seed * 9 + .)
    return
      <file name="{random:word($n, 25)}-{$n}.{random:one-of($n + 1, ('c', 'h', 'tar.gz', 'png', 'txt', 'xml'))}"
            size="{random:pick($n + 2, 1500) * random:pick($n + 3, 1500)}" mode="{random:pick($n, 511)}"
            owner="{random:word($n + 4, 6)}" modified="{random:date($n, '2019-01-01', 2000)}"/>,
    let $few := ($folders - 1) idiv (random:pick($seed, 3) + 1), $many := $folders - 1 - $few
    return (
      if ($few gt 0) then local:folder($seed + 1, $few) else (),
      if ($many gt 0) then local:folder($seed + 1 + $few, $many) else ()
    )
  }</folder>
};

local:folder(1, $size)
