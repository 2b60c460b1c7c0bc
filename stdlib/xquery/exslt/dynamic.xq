(: EXSLT's dynamic functions. Each gets its expression as a function of the focus. :)

declare function xylon:dyn-map($nodes as node()*, $evaluate as function(*)) as node()* {
  let $values := $nodes ! $evaluate(., fn:position(), fn:last())
  let $elements := document {
    for $value in $values[fn:not(. instance of node())]
    let $name := "exsl:" || exsl:object-type($value)
    return element { fn:QName("http://exslt.org/common", $name) } { $value[fn:not(. instance of xs:boolean) or .] }
  }
  return $values[. instance of node()] | $elements/*
};

declare function xylon:dyn-closure($nodes as node()*, $evaluate as function(*)) as node()* {
  xylon:dyn-closure($nodes, $evaluate, ())
};

declare function xylon:dyn-closure($nodes as node()*, $evaluate as function(*), $known as node()*) as node()* {
  let $new := ($nodes ! $evaluate(., fn:position(), fn:last()))[. instance of node()] except $known
  return if (fn:empty($new)) then $known else xylon:dyn-closure($new, $evaluate, $known | $new)
};

declare function xylon:dyn-max($nodes as node()*, $evaluate as function(*)) as xs:double {
  exmath:max($nodes ! fn:number($evaluate(., fn:position(), fn:last())[1]))
};

declare function xylon:dyn-min($nodes as node()*, $evaluate as function(*)) as xs:double {
  exmath:min($nodes ! fn:number($evaluate(., fn:position(), fn:last())[1]))
};

declare function xylon:dyn-sum($nodes as node()*, $evaluate as function(*)) as xs:double {
  fn:sum($nodes ! fn:number($evaluate(., fn:position(), fn:last())[1]))
};
