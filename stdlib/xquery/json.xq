(: The JSON functions that take options, one of which is a function. :)

declare function fn:parse-json($json as xs:string?, $options as map(*)) as item()? {
  xylon:parse-json($json, $options, xylon:json-substitutes($json, $options))
};

declare function fn:json-doc($uri as xs:string?, $options as map(*)) as item()? {
  let $json := xylon:json-text($uri)
  return try { fn:parse-json($json, $options) }
  catch Q{http://www.w3.org/2005/xqt-errors}FOJS0001 | Q{http://www.w3.org/2005/xqt-errors}FOJS0003 {
    fn:error($Q{http://www.w3.org/2005/xqt-errors}code, $uri || ': ' || $Q{http://www.w3.org/2005/xqt-errors}description)
  }
};

declare function fn:json-to-xml($json as xs:string?, $options as map(*)) as document-node()? {
  xylon:json-to-xml($json, $options, xylon:json-substitutes($json, $options))
};

(: What the fallback function makes of each character in the text that XML does not allow. :)
declare function xylon:json-substitutes($json as xs:string?, $options as map(*)) as map(*) {
  if (map:contains($options, "fallback"))
  then xylon:apply-fallback(xylon:json-invalid-escapes($json), map:get($options, "fallback"))
  else map {}
};

declare function xylon:apply-fallback(
  $escapes as xs:string*, $fallback as function(xs:string) as xs:string
) as map(*) {
  map:merge($escapes ! map:entry(., $fallback(.)))
};
