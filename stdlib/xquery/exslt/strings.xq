(: EXSLT's functions on strings, but for those that the runtime has. :)

declare function str:tokenize($input as xs:anyAtomicType*) as element()* {
  xylon:token-elements(fn:tokenize(fn:string($input[1])))
};

declare function str:tokenize($input as xs:anyAtomicType*, $delimiters as xs:anyAtomicType*) as element()* {
  let $delimiters := fn:string($delimiters[1])
  let $first := fn:substring($delimiters, 1, 1)
  let $unified := fn:translate(fn:string($input[1]), $delimiters, str:padding(fn:string-length($delimiters), $first))
  return str:split($unified, $first)
};

declare function str:split($input as xs:anyAtomicType*) as element()* {
  str:split($input, " ")
};

declare function str:split($input as xs:anyAtomicType*, $separator as xs:anyAtomicType*) as element()* {
  let $input := fn:string($input[1]), $separator := fn:string($separator[1])
  return xylon:token-elements(
    if ($separator) then fn:tokenize($input, $separator, "q")[.]
    else fn:string-to-codepoints($input) ! fn:codepoints-to-string(.)
  )
};

(: The tokens are siblings, since stylesheets walk from one to the next. :)
declare function xylon:token-elements($tokens as xs:string*) as element()* {
  document { $tokens ! <token>{ . }</token> }/*
};

(: libexslt gives a text node. :)
declare function str:replace(
  $input as xs:string?, $searches as xs:anyAtomicType*, $replacements as xs:anyAtomicType*
) as item() {
  let $text := xylon:replaced-text($input, $searches, $replacements)
  return if (xylon:follows-libexslt()) then text { $text } else $text
};

declare function str:concat($input as xs:anyAtomicType*) as xs:string {
  fn:string-join($input)
};

declare function str:padding($length as xs:anyAtomicType*) as xs:string {
  str:padding($length, " ")
};

declare function str:padding($length as xs:anyAtomicType*, $filler as xs:anyAtomicType*) as xs:string {
  let $length := fn:floor(fn:number($length[1])), $filler := fn:string($filler[1])
  let $filler := if ($filler eq "" and xylon:follows-libexslt()) then " " else $filler
  let $count := if ($length ge 1 and $filler) then $length idiv fn:string-length($filler) + 1 else 0
  return fn:substring(fn:string-join((1 to $count) ! $filler), 1, $length)
};

declare function str:align($input as xs:anyAtomicType*, $padding as xs:anyAtomicType*) as xs:string {
  str:align($input, $padding, "left")
};

declare function str:align(
  $input as xs:anyAtomicType*, $padding as xs:anyAtomicType*, $alignment as xs:anyAtomicType*
) as xs:string {
  let $padding := fn:string($padding[1])
  let $input := fn:substring(fn:string($input[1]), 1, fn:string-length($padding))
  let $room := fn:string-length($padding) - fn:string-length($input)
  let $before := switch (fn:string($alignment[1]))
    case "right" return $room
    case "center" return $room idiv 2
    default return 0
  return fn:substring($padding, 1, $before) || $input || fn:substring($padding, $before + fn:string-length($input) + 1)
};
