(: Loading a module while a program runs. :)

declare function fn:load-xquery-module($module-uri as xs:string) as map(*) {
  fn:load-xquery-module($module-uri, map {})
};

declare function fn:load-xquery-module($module-uri as xs:string, $options as map(*)) as map(*) {
  xylon:load-module(
    $module-uri,
    $options?xquery-version,
    $options?location-hints,
    $options?context-item,
    $options?variables,
    $options?vendor-options
  )
};

declare function xylon:load-module(
  $module-uri as xs:string,
  $xquery-version as xs:decimal?,
  $location-hints as xs:string*,
  $context-item as item()?,
  $variables as map(xs:QName, item()*)?,
  $vendor-options as map(xs:QName, item()*)?
) as map(*) {
  let $errors := 'http://www.w3.org/2005/xqt-errors'
  return if ($module-uri eq '') then
    fn:error(fn:QName($errors, 'err:FOQM0001'), 'expected the namespace of a module, found an empty string')
  else if ($xquery-version gt 3.1) then
    fn:error(fn:QName($errors, 'err:FOQM0006'), 'expected XQuery 3.1 or earlier, found ' || $xquery-version)
  else
    xylon:link-module($module-uri, $location-hints, ($variables, map {})[1], $context-item)
};
