(: The short forms of the functions that format dates. There are none of three or four arguments. :)

declare function fn:format-dateTime($value as xs:dateTime?, $picture as xs:string) as xs:string? {
  fn:format-dateTime($value, $picture, (), (), ())
};

declare function fn:format-date($value as xs:date?, $picture as xs:string) as xs:string? {
  fn:format-date($value, $picture, (), (), ())
};

declare function fn:format-time($value as xs:time?, $picture as xs:string) as xs:string? {
  fn:format-time($value, $picture, (), (), ())
};
