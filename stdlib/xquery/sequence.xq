(: The higher-order functions on sequences. :)

declare function fn:for-each($input as item()*, $action as function(item()) as item()*) as item()* {
  for $item in $input return $action($item)
};

declare function fn:filter($input as item()*, $predicate as function(item()) as xs:boolean) as item()* {
  for $item in $input where $predicate($item) return $item
};

declare function fn:fold-left(
  $input as item()*, $zero as item()*, $action as function(item()*, item()) as item()*
) as item()* {
  xylon:fold-left($input, $zero, $action)
};

declare function fn:fold-right(
  $input as item()*, $zero as item()*, $action as function(item(), item()*) as item()*
) as item()* {
  xylon:fold-right($input, $zero, $action)
};

declare function fn:for-each-pair(
  $first as item()*, $second as item()*, $action as function(item(), item()) as item()*
) as item()* {
  for $item at $position in fn:subsequence($first, 1, fn:count($second))
  return $action($item, $second[$position])
};

declare function fn:sort(
  $input as item()*, $collation as xs:string?, $key as function(item()) as xs:anyAtomicType*
) as item()* {
  xylon:sort-by($input, $input ! [$key(.)], $collation)
};

(: The short forms in a schema-aware program. The built-in ones sort nodes by their text. :)
declare function xylon:typed-sort($input as item()*, $collation as xs:string?) as item()* {
  fn:sort($input, $collation, fn:data#1)
};

declare function fn:apply($function as function(*), $arguments as array(*)) as item()* {
  xylon:apply($function, $arguments)
};
