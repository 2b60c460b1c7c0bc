(: The higher-order functions on maps. :)

declare function map:for-each(
  $map as map(*), $action as function(xs:anyAtomicType, item()*) as item()*
) as item()* {
  for $key in map:keys($map) return $action($key, map:get($map, $key))
};
