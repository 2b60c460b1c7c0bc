(: Elements that name their kinds by class tokens, for the stylesheet of classes.xq. :)
declare variable $classes as xs:integer external := 300;

declare function local:topic($n as xs:integer, $depth as xs:integer) as element() {
  <topic class="- topic/t{$n * 37 mod $classes + 1} special/s{$n mod 7} ">{
    if ($depth eq 0) then "Text " || $n else (1 to 7) ! local:topic($n * 7 + ., $depth - 1)
  }</topic>
};

local:topic(1, 4)
