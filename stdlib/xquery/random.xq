(: Random numbers. :)

declare function fn:random-number-generator() as map(xs:string, item()) {
  fn:random-number-generator(())
};

declare function fn:random-number-generator($seed as xs:anyAtomicType?) as map(xs:string, item()) {
  xylon:generator(xylon:random-seed(($seed, fn:current-dateTime())[1]))
};

declare function xylon:generator($state as xs:integer) as map(xs:string, item()) {
  map {
    "number": xylon:random-number($state),
    "next": function() as map(xs:string, item()) { xylon:generator(xylon:random-next($state)) },
    "permute": function($input as item()*) as item()* { xylon:random-permutation($input, $state) }
  }
};
