(: EXSLT's functions on sets of nodes. :)

declare function set:difference($first as node()*, $second as node()*) as node()* {
  $first except $second
};

declare function set:intersection($first as node()*, $second as node()*) as node()* {
  $first intersect $second
};

declare function set:has-same-node($first as node()*, $second as node()*) as xs:boolean {
  fn:exists($first intersect $second)
};

declare function set:distinct($nodes as node()*) as node()* {
  map:merge(($nodes/.) ! map:entry(fn:string(.), .))?*
};

declare function set:leading($nodes as node()*, $others as node()*) as node()* {
  let $first := ($others/.)[1]
  return if (fn:empty($first)) then $nodes else if ($nodes intersect $first) then $nodes[. << $first] else ()
};

declare function set:trailing($nodes as node()*, $others as node()*) as node()* {
  let $first := ($others/.)[1]
  return if (fn:empty($first)) then $nodes else if ($nodes intersect $first) then $nodes[. >> $first] else ()
};
