(: EXSLT's mathematical functions. :)

declare function exmath:min($values as xs:anyAtomicType*) as xs:double {
  fn:number(fn:min($values ! fn:number(.)))
};

declare function exmath:max($values as xs:anyAtomicType*) as xs:double {
  fn:number(fn:max($values ! fn:number(.)))
};

declare function exmath:lowest($nodes as node()*) as node()* {
  let $least := exmath:min($nodes) return $nodes[fn:number(.) eq $least]
};

declare function exmath:highest($nodes as node()*) as node()* {
  let $greatest := exmath:max($nodes) return $nodes[fn:number(.) eq $greatest]
};

(: The precision counts characters, the point among them. :)
declare function exmath:constant($name as xs:anyAtomicType*, $precision as xs:anyAtomicType*) as xs:double {
  let $value := switch (fn:string($name[1]))
    case "PI" return math:pi()
    case "E" return math:exp(1)
    case "SQRRT2" case "SQRT2" return math:sqrt(2)
    case "SQRT1_2" return math:sqrt(0.5)
    case "LN2" return math:log(2)
    case "LN10" return math:log(10)
    case "LOG2E" return 1 div math:log(2)
    default return ()
  return fn:number(fn:substring(fn:string($value), 1, fn:floor(fn:number($precision[1]))))
};

declare function exmath:power($base as xs:anyAtomicType*, $exponent as xs:anyAtomicType*) as xs:double {
  math:pow(fn:number($base[1]), fn:number($exponent[1]))
};

declare function exmath:atan2($y as xs:anyAtomicType*, $x as xs:anyAtomicType*) as xs:double {
  math:atan2(fn:number($y[1]), fn:number($x[1]))
};

declare function exmath:abs($number as xs:anyAtomicType*) as xs:double {
  fn:abs(fn:number($number[1]))
};

declare function exmath:sqrt($number as xs:anyAtomicType*) as xs:double {
  math:sqrt(fn:number($number[1]))
};

declare function exmath:log($number as xs:anyAtomicType*) as xs:double {
  math:log(fn:number($number[1]))
};

declare function exmath:exp($number as xs:anyAtomicType*) as xs:double {
  math:exp(fn:number($number[1]))
};

declare function exmath:sin($number as xs:anyAtomicType*) as xs:double {
  math:sin(fn:number($number[1]))
};

declare function exmath:cos($number as xs:anyAtomicType*) as xs:double {
  math:cos(fn:number($number[1]))
};

declare function exmath:tan($number as xs:anyAtomicType*) as xs:double {
  math:tan(fn:number($number[1]))
};

declare function exmath:asin($number as xs:anyAtomicType*) as xs:double {
  math:asin(fn:number($number[1]))
};

declare function exmath:acos($number as xs:anyAtomicType*) as xs:double {
  math:acos(fn:number($number[1]))
};

declare function exmath:atan($number as xs:anyAtomicType*) as xs:double {
  math:atan(fn:number($number[1]))
};
