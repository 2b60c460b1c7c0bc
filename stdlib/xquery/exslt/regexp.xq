(: EXSLT's regular expressions. Patterns are in the dialect of XPath; the flags are g, i and m. :)

declare function regexp:test($input as xs:string?, $pattern as xs:string) as xs:boolean {
  fn:matches($input, $pattern)
};

declare function regexp:test($input as xs:string?, $pattern as xs:string, $flags as xs:string?) as xs:boolean {
  fn:matches($input, $pattern, fn:translate($flags, "g", ""))
};

declare function regexp:match($input as xs:string?, $pattern as xs:string) as element()* {
  regexp:match($input, $pattern, "")
};

declare function regexp:match($input as xs:string?, $pattern as xs:string, $flags as xs:string?) as element()* {
  document { xylon:regexp-matches($input, $pattern, $flags) ! <match>{ . }</match> }/*
};
