(: The higher-order functions on arrays. :)

declare function array:for-each($array as array(*), $action as function(item()*) as item()*) as array(*) {
  array:join(for $position in 1 to array:size($array) return [$action(array:get($array, $position))])
};

declare function array:filter(
  $array as array(*), $predicate as function(item()*) as xs:boolean
) as array(*) {
  array:join(
    for $position in 1 to array:size($array)
    let $member := array:get($array, $position)
    where $predicate($member)
    return [$member]
  )
};

declare function array:fold-left(
  $array as array(*), $zero as item()*, $action as function(item()*, item()*) as item()*
) as item()* {
  xylon:fold-members-left($array, 1, $zero, $action)
};

declare function xylon:fold-members-left($array as array(*), $position as xs:integer, $result, $action) {
  if ($position gt array:size($array)) then $result
  else xylon:fold-members-left($array, $position + 1, $action($result, array:get($array, $position)), $action)
};

declare function array:fold-right(
  $array as array(*), $zero as item()*, $action as function(item()*, item()*) as item()*
) as item()* {
  xylon:fold-members-right($array, array:size($array), $zero, $action)
};

declare function xylon:fold-members-right($array as array(*), $position as xs:integer, $result, $action) {
  if ($position eq 0) then $result
  else xylon:fold-members-right($array, $position - 1, $action(array:get($array, $position), $result), $action)
};

declare function array:for-each-pair(
  $first as array(*), $second as array(*), $action as function(item()*, item()*) as item()*
) as array(*) {
  array:join(
    for $position in 1 to fn:min((array:size($first), array:size($second)))
    return [$action(array:get($first, $position), array:get($second, $position))]
  )
};

declare function array:sort(
  $array as array(*), $collation as xs:string?, $key as function(item()*) as xs:anyAtomicType*
) as array(*) {
  let $positions := 1 to array:size($array)
  let $keys := $positions ! [$key(array:get($array, .))]
  return array:join(xylon:sort-by($positions, $keys, $collation) ! [array:get($array, .)])
};

(: The short forms in a schema-aware program. The built-in ones sort nodes by their text. :)
declare function xylon:typed-array-sort($array as array(*), $collation as xs:string?) as array(*) {
  array:sort($array, $collation, fn:data#1)
};
